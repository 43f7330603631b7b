"""Shares the allowed error, and the allowed probability of failure, among their sources."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from itertools import permutations, product
from math import fsum, inf, nextafter, sqrt

from tledger.algorithms.core.settings import Settings
from tledger.chemistry.support.errors import UnsupportedInput

TRUNCATION_SHARE = 0.1
"""The part of the accuracy that truncating the Hamiltonian may use. It is fixed, because a change redoes chemistry."""

_EQUAL_TOTAL = 0.75
_QUADRATURE_SHARE = 0.01
_FIRST_GUESS = -5.0
_MOVES = (4.0, 2.0, 1.0, 0.5, 0.25, 0.125)
_TRADES = (1.0, 2.0, 3.0)
_SMALLEST = -40.0

Shares = dict[str, float]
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
    if conventions.budget == "in quadrature":
        shifts = {name: _QUADRATURE_SHARE * accuracy for name in names if name != "qpe"}
        _require_room(available - sum(shifts.values()), reserved, accuracy)
        shifts |= reserved
        return {"qpe": sqrt(accuracy**2 - sum(shifts.values()) ** 2)} | shifts
    if conventions.budget == "equal":
        # The paper's errors keep the paper's shares. Any others divide what it leaves unspent.
        each = _EQUAL_TOTAL * accuracy / len(paper_names)
        others = [name for name in names if name not in paper_names]
        available -= each * (len(names) - len(others))
    _require_room(available, reserved, accuracy)
    if conventions.budget == "equal":
        shares = {name: available / len(others) if name in others else each for name in names}
    else:
        shares = optimise(names, available, cost, coupled=coupled)
    return _within(accuracy, shares | dict(reserved), others if conventions.budget == "equal" else names)


def share_both(
    settings: Settings,
    errors: Sequence[str],
    failures: Sequence[str],
    reserved: Mapping[str, float],
    cost: Callable[[Shares, Shares], float],
    *,
    coupled: bool = False,
) -> tuple[Shares, Shares]:
    """The shares of the accuracy and of `p_fail` that cost least together. Phase estimation has a share of each."""
    available = settings.accuracy - sum(reserved.values())
    _require_room(available, reserved, settings.accuracy)
    of_accuracy, of_failure = _search([(errors, available), (failures, settings.p_fail)], cost, coupled)
    return _within(settings.accuracy, of_accuracy | dict(reserved), errors), _within(
        settings.p_fail, of_failure, failures
    )


def _require_room(available: float, reserved: Mapping[str, float], accuracy: float) -> None:
    if available <= 0:
        raise UnsupportedInput(
            f"Truncation has cost {sum(reserved.values()):.2g} Ha, too much for an accuracy of {accuracy:g} Ha. "
            "Start from the molecule or its integrals, or allow a larger error."
        )


def _within(total: float, shares: Shares, free: Sequence[str]) -> Shares:
    """Rounding must not take the sum past the total."""
    while max(sum(shares.values()), fsum(shares.values())) > total:
        slack = max(free, key=shares.__getitem__)
        shares[slack] = nextafter(shares[slack], 0)
    return shares


def optimise(names: Sequence[str], total: float, cost: Cost, *, coupled: bool = False) -> dict[str, float]:
    """The shares of `total` with the least cost. `qpe` takes what the others leave."""
    return _search([(names, total)], cost, coupled)[0]


def _search(budgets: Sequence[tuple[Sequence[str], float]], cost: Callable[..., float], coupled: bool) -> list[Shares]:
    """A deterministic pattern search over several budgets, each given as its names and its total.

    The search moves the log₂ of one share at a time. Costs rise in steps, as bit widths and orders do, so it starts
    again from long moves until a whole round gains nothing. Under a limit on qubits the widths are `coupled`: one can
    grow only if another shrinks, so shares are also moved two at a time, in opposite directions.
    """
    others = [name for names, _ in budgets for name in names if name != "qpe"]

    def shares(point: tuple[float, ...]) -> list[Shares]:
        powers = iter(point)
        chosen = [{name: total * 2 ** next(powers) for name in names if name != "qpe"} for names, total in budgets]
        return [{"qpe": total - sum(part.values())} | part for part, (_, total) in zip(chosen, budgets, strict=True)]

    @cache
    def cost_at(point: tuple[float, ...]) -> float:
        parts = shares(point)
        return cost(*parts) if all(part["qpe"] > 0 for part in parts) and min(point, default=0) >= _SMALLEST else inf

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
