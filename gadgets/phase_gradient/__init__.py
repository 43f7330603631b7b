"""Phases by addition into a phase-gradient state."""

from tledger.gadgets.phase_gradient.gradient import AddToGradient, PhaseGradient, gradient_qubits

__all__ = ["AddToGradient", "PhaseGradient", "gradient_qubits"]
