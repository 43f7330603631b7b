"""From an input to its Hamiltonians, and to the parameters that size a circuit."""
