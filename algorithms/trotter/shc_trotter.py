"""Split-operator steps on a grid, sized by commutators at the number of electrons, as Su, Huang and Campbell do."""

from math import pi

from tledger.algorithms.trotter.split_method import SplitOperatorMethod, paper_kinetic_bound
from tledger.chemistry.parameters.trotter import Ranges


class SHCTrotter(SplitOperatorMethod):
    name, slack = "shc_trotter", 3

    def error_constant(self, ranges: Ranges, electrons: int) -> float:
        """For η electrons, T = Σ t_i and U + V = Σ u_i + Σ_{i≠j} v_ij, and operators on different electrons commute.

        With t, u and v half the ranges of one electron's or one pair's terms:

        - u_i meets only t_i, and v_ij only t_i + t_j, so ‖[T, [T, U + V]]‖ ≤ 4t²·ηu + 16t²·η(η - 1)v.
        - t_i meets only u_i + 2 Σ_j v_ij, so ‖[U + V, [U + V, T]]‖ ≤ 4ηt·(u + 2(η - 1)v)².
        """
        kinetic, external, pair = ranges.mode_energy_range / 2, ranges.external_range / 2, ranges.pair_range / 2
        twice_kinetic = 4 * electrons * kinetic**2 * (external + 4 * (electrons - 1) * pair)
        twice_potential = 4 * electrons * kinetic * (external + 2 * (electrons - 1) * pair) ** 2
        return twice_kinetic / 12 + twice_potential / 24

    def paper_error_constant(self, orbitals: int, electrons: int, volume: float) -> float:
        kinetic, potential = paper_kinetic_bound(orbitals, electrons, volume), electrons * volume ** (1 / 3) / pi
        twice_kinetic = 4 * kinetic**2 * potential * electrons * (4 * electrons + 1)
        twice_potential = 12 * kinetic * potential**2 * electrons**2 * (2 * electrons + 1)
        return (twice_kinetic + twice_potential) / 12


METHOD = SHCTrotter()
