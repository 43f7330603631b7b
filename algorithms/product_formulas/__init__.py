"""What the Trotter methods share: randomised products of Pauli rotations, and the split-operator step on a grid."""
