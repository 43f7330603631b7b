"""Phases by addition into a phase-gradient state."""

from tledger.gadgets.phase_gradient.catalysed import Catalysed
from tledger.gadgets.phase_gradient.gradient import AddToGradient, PhaseGradient, gradient_qubits

__all__ = ["AddToGradient", "Catalysed", "PhaseGradient", "gradient_qubits"]
