"""Shares the allowed error among its sources."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from itertools import permutations, product
from math import fsum, inf, nextafter

from tledger.algorithms.core.settings import Settings
from tledger.chemistry.support.errors import UnsupportedInput

TRUNCATION_SHARE = 0.1
"""The part of the accuracy that truncating the Hamiltonian may use. It is fixed, because a change redoes chemistry."""

_EQUAL_TOTAL = 0.75
_FIRST_GUESS = -5.0
_MOVES = (4.0, 2.0, 1.0, 0.5, 0.25, 0.125)
_TRADES = (1.0, 2.0, 3.0)
_SMALLEST = -40.0

Cost = Callable[[Mapping[str, float]], float]


def share_errors(
    settings: Settings,
    names: Sequence[str],
    paper_names: Sequence[str],
    reserved: Mapping[str, float],
    cost: Cost,
    *,
    coupled: bool = False,
) -> dict[str, float]:
    """The share of each of `names` under the settings' conventions, followed by those already `reserved`."""
    conventions, accuracy = settings.conventions, settings.accuracy
    if conventions.budget == "on top":
        phase_error = conventions.phase_error or accuracy
        return {name: phase_error if name == "qpe" else phase_error / 10 for name in names} | dict(reserved)
    available = accuracy - sum(reserved.values())
    if conventions.budget == "equal":
        # The paper's errors keep the paper's shares. Any others divide what it leaves unspent.
        each = _EQUAL_TOTAL * accuracy / len(paper_names)
        others = [name for name in names if name not in paper_names]
        available -= each * (len(names) - len(others))
    if available <= 0:
        raise UnsupportedInput(
            f"Truncation has cost {sum(reserved.values()):.2g} Ha, too much for an accuracy of {accuracy:g} Ha. "
            "Start from the molecule or its integrals, or allow a larger error."
        )
    if conventions.budget == "equal":
        shares = {name: available / len(others) if name in others else each for name in names}
    else:
        shares = optimise(names, available, cost, coupled=coupled)
    shares |= reserved
    # Rounding must not take the sum past the accuracy.
    while max(sum(shares.values()), fsum(shares.values())) > accuracy:
        slack = max(others if conventions.budget == "equal" else names, key=shares.__getitem__)
        shares[slack] = nextafter(shares[slack], 0)
    return shares


def optimise(names: Sequence[str], total: float, cost: Cost, *, coupled: bool = False) -> dict[str, float]:
    """The shares of `total` with the least cost, by a deterministic pattern search. `qpe` takes what the others leave.

    The search moves the log₂ of one share at a time. Costs rise in steps, as bit widths and orders do, so it starts
    again from long moves until a whole round gains nothing. Under a limit on qubits the widths are `coupled`: one can
    grow only if another shrinks, so shares are also moved two at a time, in opposite directions.
    """
    others = [name for name in names if name != "qpe"]

    def shares(point: tuple[float, ...]) -> dict[str, float]:
        chosen = {name: total * 2**power for name, power in zip(others, point, strict=True)}
        return {"qpe": total - sum(chosen.values())} | chosen

    @cache
    def cost_at(point: tuple[float, ...]) -> float:
        errors = shares(point)
        return cost(errors) if errors["qpe"] > 0 and min(point, default=0) >= _SMALLEST else inf

    best = (_FIRST_GUESS,) * len(others)
    while True:
        start = best
        for move in _MOVES:
            for axis in range(len(others)):
                for step in (-move, move):
                    while cost_at(trial := (*best[:axis], best[axis] + step, *best[axis + 1 :])) < cost_at(best):
                        best = trial
        if coupled:
            trades = (
                tuple(power + (axis == up) * rise - (axis == down) * fall for axis, power in enumerate(best))
                for up, down in permutations(range(len(others)), 2)
                for rise, fall in product(_TRADES, repeat=2)
            )
            best = min([best, *trades], key=cost_at)
        if best == start or (not coupled and cost_at(best) >= 0.999 * cost_at(start)):
            return shares(best)
