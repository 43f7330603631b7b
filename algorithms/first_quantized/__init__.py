"""Methods in which each electron holds the momentum of a plane wave."""
