"""Rotations about Pauli strings."""

from tledger.gadgets.rotations.pauli_rotation import PauliRotation

__all__ = ["PauliRotation"]
