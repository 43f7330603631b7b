"""The number of segments, r, and their order, K."""

from math import ceil, exp, lgamma, log

from tledger.algorithms.core.method import Plan
from tledger.chemistry.support.errors import UnsupportedInput
from tledger.gadgets.controls import amplified_error

MAX_WEIGHT = log(2)
"""The largest τλ of a segment: there the whole series weighs 2."""


def segments_for(one_norm: float, plan: Plan) -> int:
    """r = ⌈λt/ln 2⌉, in both models."""
    return max(1, ceil(one_norm * plan.time / MAX_WEIGHT))


def require_circuit_model(plan: Plan) -> None:
    """For a method whose widths in the paper model carry its prices, and are not those of a circuit that works."""
    if plan.paper:
        raise UnsupportedInput("The paper's widths for this method do not make a working circuit. Use --model circuit.")


def series_tail(order: int, weight: float = MAX_WEIGHT) -> float:
    """A bound on Σ x^k/k! over k > K: the geometric series with the same first two terms."""
    if not weight:
        return 0.0
    return exp((order + 1) * log(weight) - lgamma(order + 2)) / (1 - weight / (order + 2))


def segment_error(order: int, weight: float = MAX_WEIGHT) -> float:
    """How far one segment's output can be from |0⟩·exp(∓iHτ)|ψ⟩."""
    return amplified_error(series_tail(order, weight))


def least_order(segments: int, error: float) -> int:
    """The least K with which all the segments together stay within `error`."""
    order = 1
    while segment_error(order) > error / segments:
        order += 1
    return order


def paper_order(segments: float, error: float) -> int:
    """K = ⌈-1 + 2·ln x/ln(ln x + 1)⌉, with x = 2r/ε_HS."""
    size = log(2) + log(segments) - log(error)
    return max(1, ceil(-1 + 2 * size / log(size + 1)))


def order_for(segments: int, plan: Plan) -> int:
    """K by the rule of the plan's model, from its share `simulation`."""
    return (paper_order if plan.paper else least_order)(segments, plan.evolution_error)
