"""The classical energies by which a truncated Hamiltonian is judged."""
