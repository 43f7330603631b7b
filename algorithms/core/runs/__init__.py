"""The simulation of a whole run of phase estimation, from a system to the energy that is read out."""
