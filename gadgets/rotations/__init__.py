"""Rotations and phases: about Pauli strings, by a phase gradient, by kickback and in the Fourier transform."""

from tledger.gadgets.rotations.catalysed import Catalysed
from tledger.gadgets.rotations.kickback import Kickback
from tledger.gadgets.rotations.pauli_rotation import PauliRotation
from tledger.gadgets.rotations.phase_gradient import AddToGradient, PhaseGradient, gradient_qubits
from tledger.gadgets.rotations.phase_product import PhaseProduct
from tledger.gadgets.rotations.qft import QFT

__all__ = [
    "QFT",
    "AddToGradient",
    "Catalysed",
    "Kickback",
    "PauliRotation",
    "PhaseGradient",
    "PhaseProduct",
    "gradient_qubits",
]
