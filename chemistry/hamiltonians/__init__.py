"""The forms of a Hamiltonian: nuclei, integrals, Pauli sums and plane waves."""
