"""One step: exp(-iT(1 - u)τ) · exp(-iBτ) · exp(-iTuτ), where B = U + V, and the cut u is uniform from 0 to 1.

With z = λτ and cos θ = B/λ, exp(-iBτ) = J₀(z) + 2 Σ (-i)^k·J_k(z)·cos kθ, and k steps of B's walk encode cos kθ.
"""

from functools import cached_property
from math import acos, atan, fsum, prod, sqrt
from random import Random

from attrs import evolve, field, frozen

from tledger.algorithms.core.phase_estimation import Step
from tledger.algorithms.qubitization.grid_oracles import GridPrepare, GridSelect
from tledger.algorithms.qubitization.grid_terms import term_table
from tledger.algorithms.qubitization.walk import PrepareSelect, Walk
from tledger.algorithms.trotter.split_step import Angles, KineticEvolution
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.gadgets.controls import ObliviousAmplification
from tledger.gadgets.core import DATA, Amplitudes, Builder, Gadget, Wires, at_least, split
from tledger.gadgets.fermions import FFFT
from tledger.gadgets.states import AliasTable, TaylorOrder

MAX_WEIGHT = 1.1
"""The largest z. There the Bessel weights add up to 1.994, and one round of amplification needs at most 2."""


def bessel_weights(order: int, weight: float) -> list[float]:
    """J₀(z), and 2·J_k(z) up to the order. All are positive."""
    from scipy.special import jv

    if not 0 < weight <= MAX_WEIGHT * (1 + 1e-12):
        raise ValueError(f"One round of amplification needs τλ above 0 and at most {MAX_WEIGHT}, not {weight}.")
    return [(2 if power else 1) * float(jv(power, weight)) for power in range(order + 1)]


@frozen
class BesselOrder(TaylorOrder):
    """The number of the walk's steps in unary, with probability in proportion to its Bessel weight."""

    def _half_angle(self, power: int) -> float | None:
        if self.weight is None:
            return None
        weights = bessel_weights(self.order, self.weight)
        return atan(sqrt(fsum(weights[power:]) / weights[power - 1]))

    def amplitudes(self, target: int) -> Amplitudes:
        assert self.weight is not None
        weights = bessel_weights(self.order, self.weight)
        return [({"target": (1 << power) - 1}, sqrt(each / fsum(weights))) for power, each in enumerate(weights)]


@frozen
class BesselSeries(Gadget):
    """Its block on `ancilla` is half of the series for exp(∓iBτ), up to `order`. `weight` is z.

    `ancilla` holds a qubit that pads the weights to 2, the order in unary, and the one set of ancillas of the walk.
    """

    walk: Walk
    order: int = field(validator=at_least(1))
    weight: float | None = field(default=None, metadata=DATA)

    def registers(self) -> dict[str, int]:
        each = self.walk.widths
        return {"direction": 1, "ancilla": 1 + self.order + each["ancilla"], "system": each["system"]}

    def build(self, c: Builder, direction: Wires, ancilla: Wires, system: Wires) -> None:
        pad, unary, index = split(ancilla, 1, self.order, self.walk.widths["ancilla"])
        c.ry(pad, None if self.weight is None else 2 * acos(fsum(bessel_weights(self.order, self.weight)) / 2))
        with c.compute() as weights:
            c.call(BesselOrder(self.order, self.weight), target=unary)
        c.sdg(unary)
        c.cz(direction, unary)
        # A reflection matters only if another step follows it, so any qubit may drive the last.
        follows = [*unary[1:], *pad]
        for k in c.each(self.order):
            c.call(self.walk, control=unary[k], reflect=follows[k], ancilla=index, system=system)
        c.undo(weights)


@frozen
class PotentialEvolution(ObliviousAmplification):
    """exp(∓iBτ), but for B's constant."""


@frozen
class HybridStep(Step):
    """On average over `cut`, close to exp(∓i(H - offset)τ), on a `system` that is held in plane waves.

    `ancilla` starts in |0⟩ and returns there within the series' error, so it lasts from one step to the next.
    """

    shape: tuple[int, ...]
    series: BesselSeries
    mode_angles: Angles | None = field(default=None, metadata=DATA, repr=False)
    """Of Z on each plane wave, for the whole of τ."""
    constant_angle: float | None = field(default=None, metadata=DATA)
    cut: float | None = field(default=None, metadata=DATA)
    seed: int = 0

    @classmethod
    def of_size(cls, shape: tuple[int, ...], keep_bits: int, order: int) -> "HybridStep":
        return cls(shape, BesselSeries(_walk(shape, keep_bits), order))

    @classmethod
    def of(
        cls, grid: DualPlaneWaveHamiltonian, keep_bits: int, order: int, duration: float, offset: float = 0.0
    ) -> "HybridStep":
        potential = grid.without_kinetic()
        walk = _walk(grid.shape, keep_bits, term_table(potential, keep_bits))
        angles = tuple((-duration * grid.mode_energies.ravel() / 2).tolist())
        series = BesselSeries(walk, order, potential.one_norm * duration)
        return cls(grid.shape, series, angles, (grid.constant - offset) * duration).at(0)

    def at(self, index: int) -> "HybridStep":
        """An independent cut for each seed and place, and the same on every run."""
        return self if self.mode_angles is None else evolve(self, cut=Random(f"{self.seed}/{index}").random())

    def setup(self) -> Gadget:
        return FFFT(self.shape)

    @cached_property
    def potential(self) -> PotentialEvolution:
        return PotentialEvolution(self.series)

    def _kinetic(self, part: float) -> KineticEvolution:
        angles = None if self.mode_angles is None else tuple(part * angle for angle in self.mode_angles)
        return KineticEvolution(prod(self.shape), angles)

    def registers(self) -> dict[str, int]:
        return self.series.widths

    def build(self, c: Builder, direction: Wires, ancilla: Wires, system: Wires) -> None:
        cut, transform = self.cut or 0.0, FFFT(self.shape)
        c.call(self._kinetic(cut), direction=direction, system=system)
        c.call(transform.adjoint(), system=system)
        c.call(self.potential, direction=direction, ancilla=ancilla, system=system)
        c.call(transform, system=system)
        c.call(self._kinetic(1 - cut), direction=direction, system=system)
        c.rz(direction, None if self.constant_angle is None else 2 * self.constant_angle)


def _walk(shape: tuple[int, ...], keep_bits: int, table: AliasTable | None = None) -> Walk:
    paper_orbitals = 2 * prod(shape)
    return Walk(PrepareSelect(GridPrepare(shape, keep_bits, paper_orbitals, table), GridSelect(shape, paper_orbitals)))
