"""Files that hold a molecule with its basis functions and orbitals."""
