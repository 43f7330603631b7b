"""Rotations and phases: about Pauli strings, by a gradient, kickback or Hamming weight, and the Fourier transform."""

from tledger.gadgets.rotations.catalysed import Catalysed
from tledger.gadgets.rotations.hamming_weight import HammingWeightPhasing
from tledger.gadgets.rotations.kickback import Kickback
from tledger.gadgets.rotations.pauli_rotation import PauliRotation
from tledger.gadgets.rotations.phase_gradient import AddToGradient, PhaseGradient, gradient_qubits
from tledger.gadgets.rotations.phase_product import PhaseProduct
from tledger.gadgets.rotations.qft import QFT

__all__ = [
    "QFT",
    "AddToGradient",
    "Catalysed",
    "HammingWeightPhasing",
    "Kickback",
    "PauliRotation",
    "PhaseGradient",
    "PhaseProduct",
    "gradient_qubits",
]
