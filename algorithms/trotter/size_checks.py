"""The checks of a product formula's number of steps, and of the bound that sets it."""

from collections.abc import Callable, Iterator
from itertools import combinations, product
from math import pi

import numpy as np

from tledger.algorithms.core.conventions import CONVENTIONS
from tledger.algorithms.core.estimation import Counted
from tledger.algorithms.core.loaded import Loaded
from tledger.algorithms.core.matrices import sector_matrix
from tledger.algorithms.core.method import Plan
from tledger.algorithms.core.phase_estimation import PhaseEstimation
from tledger.algorithms.core.runs.checks import counted_example
from tledger.algorithms.core.runs.simulation import load_step
from tledger.algorithms.core.settings import Settings
from tledger.algorithms.trotter.commutator_checks import nested_norms
from tledger.algorithms.trotter.random_step import channel_budget, round_steps
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.chemistry.loading import load_system
from tledger.chemistry.parameters.trotter import Ranges, grid_ranges
from tledger.chemistry.system import System
from tledger.counting.verification.check import EXACT, Check, Facts, all_hold, both_sides, worst_of_each

StepError = Callable[[Counted, Loaded], float]

_BOUND_SLACK = 1.1
"""The steps are rounded up."""


def check_steps(name: str, exact: StepError, slack: float, bound: StepError, *, random: bool) -> Iterator[Check]:
    """The errors of all the counted steps against their share: as measured on one step, and as bounded."""
    for conventions in ("default", "conservative"):
        counted = counted_example(name, conventions)
        result, loaded, tight = counted.result, load_step(counted), counted.plan.tight
        assert isinstance(result.circuit, PhaseEstimation)
        allowed = result.failures["simulation"] if tight and random else result.errors["simulation"]
        # A shift of the energy is the same in every step, whereas distances add up.
        times, what = (
            (1, "shift of an energy") if tight and not random else (result.circuit.steps, "error of all steps")
        )
        for kind, error, most in (("exact", exact, slack), ("bounded", bound, _BOUND_SLACK)):
            total, detail = times * error(counted, loaded), f"the {kind} {what}"
            yield from both_sides(f"steps, {kind} ({conventions})", total, allowed, most if tight else None, detail)
    yield _check_no_alias(name, random)
    if random:
        yield _check_channel_budget()
        yield all_hold("rounded steps", _rounded_steps(), "to a window with few significant bits")


def _rounded_steps() -> Facts:
    tight, conservative = (
        Plan(Settings(), {}, {"qpe": 0.1}),
        Plan(Settings(conventions=CONVENTIONS["conservative"]), {}),
    )
    for steps in (1, 4094, 4096, 123_456_789, 2**40):
        yield "other rules keep the steps", round_steps(steps, conservative) == steps
        rounded = round_steps(steps, tight)
        yield "they rise by at most 0.05%", steps <= rounded <= 1.0005 * steps
        yield "the window's values have 12 significant bits", len(f"{rounded + 1:b}".rstrip("0")) <= 12


def _check_channel_budget() -> Check:
    """Under the conservative rules the distance is charged to the accuracy, and also to half of `p_fail`."""
    gaps = []
    for conventions, p_fail, wanted in (("conservative", 0.1, 0.05), ("conservative", 0.9, 0.2), ("lee2021", 0.1, 0.2)):
        plan = Plan(Settings(p_fail=p_fail, conventions=CONVENTIONS[conventions]), {"simulation": 0.2})
        gaps.append(abs(channel_budget(plan) - wanted))
    return Check(check="channel's budget", deviation=max(gaps), level="classical", detail="within both of its limits")


def _check_no_alias(name: str, random: bool) -> Check:
    """Where the error allows very long steps, they must still turn each energy by less than π/2, or 1 if random."""
    counted = counted_example(name, p_fail=0.99)
    loaded, system = load_step(counted), counted.system
    hamiltonian, electrons = system.pauli_sum, system.get("grid_electrons", system.get("electrons"))
    states = [state for state in range(1 << hamiltonian.qubits) if state.bit_count() == electrons]
    energies = np.linalg.eigvalsh(sector_matrix(hamiltonian, states)) - loaded.offset
    # A split step's length is set by the spectrum's width, so its offset must lie within the spectrum.
    turn = np.abs(energies).max() * loaded.scale if random or energies[0] <= 0 <= energies[-1] else np.inf
    most = 1 if random else pi / 2
    return Check(check="no alias", deviation=turn, tolerance=most, level="classical", detail="the largest |E|τ")


def check_error_constant(error_constant: Callable[[Ranges, int], float], slack: float) -> list[Check]:
    """W against the exact commutators of a few electrons on two sites, where the bound is nearly attained.

    On a real grid the bound is so loose that it would hold if it were halved.
    """
    checks: list[Check] = []
    hops, potentials = (("potential", 0.02), ("kinetic", 50.0)), ((1.3, 0.0), (0.0, 0.7))
    for electrons, (larger, hop), (site, pair) in product((2, 3, 4), hops, potentials):
        states = np.arange(1 << electrons)
        signs = [1.0 - 2 * (states >> electron & 1) for electron in range(electrons)]
        kinetic = hop * np.sum([np.eye(len(states))[states ^ 1 << electron] for electron in range(electrons)], axis=0)
        energies = site * sum(signs) + 2 * pair * sum(first * second for first, second in combinations(signs, 2))
        exact = float(np.dot(nested_norms(kinetic, np.diag(energies)), (1 / 12, 1 / 24)))
        widths = {"kinetic_range": 2 * electrons * hop, "potential_range": float(np.ptp(energies))}
        ranges = Ranges(mode_energy_range=2 * hop, external_range=2 * site, pair_range=2 * pair, **widths)
        rule, bound = f"W ({larger}, {'site' if site else 'pair'})", (1 + EXACT) * error_constant(ranges, electrons)
        detail = f"the exact commutators of {electrons} electrons, with a large {larger} term"
        checks += both_sides(rule, exact, bound, slack if electrons == 2 else None, detail)
    deviation = abs(error_constant(Ranges(*np.divide(ranges, 100)), 3) / error_constant(ranges, 3) * 100**3 - 1)
    return [
        *worst_of_each(checks),
        Check(check="W's unit", deviation=deviation, level="classical", detail="an energy cubed"),
    ]


def check_bare_ranges(ranges_of: Callable[[System], Ranges]) -> Check:
    """Where parameters do not say where the nuclei are, against a nucleus on a grid point, which is the worst."""
    given = {"grid_points": 27, "grid_electrons": 3, "cell_volume": 64.0, "nuclear_charge": 2.0, "atoms": 1}
    grid, bounds = DualPlaneWaveHamiltonian.from_cell((3, 3, 3), 4.0, [2.0], [[0, 0, 0]]), ranges_of(load_system(given))
    # A potential anywhere is within the deepest one, on either side of zero.
    external, empty = 2 * float(np.abs(grid.external).max()), DualPlaneWaveHamiltonian.from_cell((3, 3, 3), 4.0)
    wanted = grid_ranges(empty, 3)
    wanted = wanted._replace(external_range=external, potential_range=wanted.potential_range + 3 * external)
    gap = np.abs(np.subtract(bounds, wanted)).max() + (max(np.divide(grid_ranges(grid, 3), bounds)) > 1 + EXACT)
    return Check(check="ranges without positions", deviation=gap, level="classical", detail="against the worst nucleus")
