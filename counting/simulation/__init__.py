"""Simulators. Each runs the gates that the counter counts."""

from tledger.counting.simulation.composed import compose
from tledger.counting.simulation.errors import CannotSimulate, DirtyAncilla
from tledger.counting.simulation.gates import block, simulate

__all__ = ["CannotSimulate", "DirtyAncilla", "block", "compose", "simulate"]
