"""The checks of a product formula's number of steps, and of the bound that sets it."""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np

from tledger.algorithms.core.estimation import Counted
from tledger.algorithms.core.loaded import Loaded
from tledger.algorithms.core.matrices import sector_matrix
from tledger.algorithms.core.phase_estimation import PhaseEstimation
from tledger.algorithms.core.runs.checks import counted_example
from tledger.algorithms.core.runs.simulation import load_step
from tledger.chemistry.parameters.trotter import Ranges
from tledger.counting.verification.check import EXACT, Check, both_sides

StepError = Callable[[Counted, Loaded], float]

_BOUND_SLACK = 1.1
"""The steps are rounded up."""


def check_steps(name: str, exact: StepError, slack: float, bound: StepError, *, random: bool) -> Iterator[Check]:
    """The errors of all the counted steps against their share: as measured on one step, and as bounded."""
    for conventions in ("default", "conservative"):
        counted = counted_example(name, conventions)
        result, loaded, tight = counted.result, load_step(counted), counted.plan.tight
        assert isinstance(result.circuit, PhaseEstimation)
        allowed = result.errors["simulation"]
        if tight:
            allowed = result.failures["simulation"] if random else counted.plan.evolution_error
        for kind, error, most in (("exact", exact, slack), ("bounded", bound, _BOUND_SLACK)):
            total, detail = result.circuit.steps * error(counted, loaded), f"the {kind} error of each step, added up"
            yield from both_sides(f"steps, {kind} ({conventions})", total, allowed, most if tight else None, detail)
    yield _check_no_alias(name)


def _check_no_alias(name: str) -> Check:
    """Where the error allows very long steps, they must still turn each energy by at most a radian."""
    counted = counted_example(name, p_fail=0.99)
    loaded, system = load_step(counted), counted.system
    hamiltonian, electrons = system.pauli_sum, system.get("grid_electrons", system.get("electrons"))
    states = [state for state in range(1 << hamiltonian.qubits) if state.bit_count() == electrons]
    turn = np.abs(np.linalg.eigvalsh(sector_matrix(hamiltonian, states)) - loaded.offset).max() * loaded.scale
    return Check(check="no alias", deviation=turn, tolerance=1, level="classical", detail="the largest |E|τ")


def check_error_constant(error_constant: Callable[[Ranges, int], float], slack: float) -> Iterator[Check]:
    """W against the exact commutators of two electrons on two sites, where the bound is nearly attained.

    On a real grid the bound is so loose that it would hold if it were halved.
    """
    one, z, x = np.eye(2), np.diag([1.0, -1.0]), np.array([[0.0, 1.0], [1.0, 0.0]])
    for (larger, hop), (site, pair) in product((("potential", 0.02), ("kinetic", 50.0)), ((1.0, 0.0), (0.0, 1.0))):
        kinetic = hop * (np.kron(x, one) + np.kron(one, x))
        potential = site * (np.kron(z, one) + np.kron(one, z)) + 2 * pair * np.kron(z, z)
        exact = _twice(kinetic, potential) / 12 + _twice(potential, kinetic) / 24
        widths = {"kinetic_range": 4 * hop, "potential_range": 4 * (site + pair)}
        ranges = Ranges(mode_energy_range=2 * hop, external_range=2 * site, pair_range=2 * pair, **widths)
        rule, bound = f"W ({larger}, {'site' if site else 'pair'})", (1 + EXACT) * error_constant(ranges, 2)
        yield from both_sides(rule, exact, bound, slack, f"the exact commutators, with a large {larger} term")


def _twice(outer: np.ndarray, inner: np.ndarray) -> float:
    once = outer @ inner - inner @ outer
    return float(np.linalg.norm(outer @ once - once @ outer, 2))
