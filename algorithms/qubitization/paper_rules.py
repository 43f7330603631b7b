"""Size rules and prices that the TFermion paper's two qubitization methods share."""

from math import ceil, log2, sqrt

from tledger.algorithms.core.method import Plan
from tledger.gadgets import prices
from tledger.gadgets.core import Gadget, Price, bits_for
from tledger.gadgets.states import keep_bits_for


def keep_bits(plan: Plan, one_norm: float, samplers: int = 1) -> int:
    """μ. Each of the samplers that a term passes through rounds it, and the errors add."""
    if fixed := plan.settings.fixed_bits("keep_bits"):
        return fixed
    if plan.paper:
        return max(1, ceil(log2(0.51 * 2 * sqrt(2) * one_norm / plan.errors["qpe"])))
    return keep_bits_for(samplers * one_norm, plan.errors["rounding"])


def walk_price(prepare: Gadget, select: Gadget, spin_orbitals: int, keep_bits: int, appendix: str) -> Price:
    """The paper's reflection takes in the system's qubits too."""
    reflection = prices.mcx(2 * bits_for(spin_orbitals) + 2 * keep_bits + spin_orbitals, "Reflection")
    calls: list[tuple[Gadget | Price, int]] = [(prepare, 1), (select, 1), (prepare.adjoint(), 1), (reflection, 1)]
    return Price(calls=calls, source=f"{prices.TFERMION}, appendix {appendix}")
