"""The first-quantized Hamiltonian in the frame of its kinetic term."""
