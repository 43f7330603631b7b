"""Split-operator steps on a grid, sized by commutators at the number of electrons, as Su, Huang and Campbell do."""

from collections.abc import Iterable
from math import pi
from random import Random

from tledger.algorithms.core.method import Plan
from tledger.algorithms.trotter.commutator_checks import check_row_sums
from tledger.algorithms.trotter.split_method import SplitOperatorMethod, SplitSizes, paper_kinetic_bound
from tledger.chemistry.hamiltonians.commutators import is_fine
from tledger.chemistry.parameters.trotter import Ranges
from tledger.chemistry.system import System
from tledger.counting.verification.check import Check

_ROW_SUMS = ("kinetic_commutator", "potential_commutator")


class SHCTrotter(SplitOperatorMethod):
    name, slack, shift_slack = "shc_trotter", 3, 12

    def error_constant(self, ranges: Ranges, electrons: int) -> float:
        twice_kinetic, twice_potential = _commutators(ranges, electrons)
        return twice_kinetic / 12 + twice_potential / 24

    def shift_constant(self, system: System, ranges: Ranges) -> float:
        """V^½·K·V^½ and K^½·V·K^½ have the same eigenphases, so the larger commutator may take the smaller weight."""
        bounds = zip(_ROW_SUMS, _commutators(ranges, system["grid_electrons"]), strict=True)
        smaller, larger = sorted(min(system.get(key, bound), bound) for key, bound in bounds)
        return smaller / 12 + larger / 24

    def checks(self, size: int, rng: Random) -> Iterable[Check]:
        yield from super().checks(size, rng)
        yield from check_row_sums(self.shift_constant)

    def assumptions(self, system: System, sizes: SplitSizes, plan: Plan) -> Iterable[str]:
        yield from super().assumptions(system, sizes, plan)
        if plan.tight and (missing := [key for key in _ROW_SUMS if key not in system]):
            yield f"Without {' and '.join(missing)}, the commutators have a looser bound, from the terms' ranges."
        elif plan.tight and not is_fine(sizes.grid):
            yield "On a grid this large, the commutators have a coarser bound, which is quicker and still valid."

    def paper_error_constant(self, orbitals: int, electrons: int, volume: float) -> float:
        kinetic, potential = paper_kinetic_bound(orbitals, electrons, volume), electrons * volume ** (1 / 3) / pi
        twice_kinetic = 4 * kinetic**2 * potential * electrons * (4 * electrons + 1)
        twice_potential = 12 * kinetic * potential**2 * electrons**2 * (2 * electrons + 1)
        return (twice_kinetic + twice_potential) / 12


def _commutators(ranges: Ranges, electrons: int) -> tuple[float, float]:
    """For η electrons, T = Σ t_i and U + V = Σ u_i + Σ_{i≠j} v_ij, and operators on different electrons commute.

    With t, u and v half the ranges of one electron's or one pair's terms:

    - u_i meets only t_i, and v_ij only t_i + t_j, so ‖[T, [T, U + V]]‖ ≤ 4t²·ηu + 16t²·η(η - 1)v.
    - t_i meets only u_i + 2 Σ_j v_ij, so ‖[U + V, [U + V, T]]‖ ≤ 4ηt·(u + 2(η - 1)v)².
    """
    kinetic, external, pair = ranges.mode_energy_range / 2, ranges.external_range / 2, ranges.pair_range / 2
    twice_kinetic = 4 * electrons * kinetic**2 * (external + 4 * (electrons - 1) * pair)
    return twice_kinetic, 4 * electrons * kinetic * (external + 2 * (electrons - 1) * pair) ** 2


METHOD = SHCTrotter()
