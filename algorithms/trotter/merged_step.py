"""The split-operator step with its half steps merged, and its rotations gathered by Hamming weight.

With K = exp(-iTτ) and V = exp(-i(U + V)τ), a run of steps V^½·K·V^½ is V^½·(K·V)^n·V^-½. The last factor is applied
once, at the start, and the first does not change what is read out. To turn round, a step leaves out its K, so that the
steps on either side of it cancel in pairs.
"""

from collections.abc import Callable, Iterator
from functools import partial
from math import prod
from typing import Any

import numpy as np
from attrs import evolve, field, frozen

from tledger.algorithms.core.phase_estimation import Step
from tledger.algorithms.trotter.orbits import Point, orbit_counts, orbits
from tledger.algorithms.trotter.split_step import Angles, split_angles
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.gadgets.core import DATA, Builder, Gadget, Wires, at_least
from tledger.gadgets.fermions import FFFT
from tledger.gadgets.rotations import HammingWeightPhasing, PauliRotation
from tledger.gadgets.rotations.hamming_weight import Term


@frozen
class Phasing:
    """How a grid's rotations are gathered."""

    shape: tuple[int, ...]
    cubic: bool
    batch: int = field(validator=at_least(1))
    """The most rotations that share one set of adders."""

    @property
    def points(self) -> int:
        return prod(self.shape)

    def site(self, point: Any) -> int:
        return int(np.ravel_multi_index(tuple(point), self.shape, mode="wrap"))

    def each_orbit(self, c: Builder, listed: bool) -> Iterator[tuple[int, list[Point]]]:
        """Each orbit's size, and its points if they are to be `listed`. The origin is left out."""
        for size, count in orbit_counts(self.shape, self.cubic).items():
            for index in c.each(count):
                yield size, orbits(self.shape, self.cubic)[size][index] if listed else []

    def shared_angle(self, angles: Angles | None, orbit: list[Point]) -> float | None:
        if angles is None:
            return None
        values = [angles[self.site(point)] for point in orbit]
        if np.ptp(values) > 1e-9 * np.abs(angles).max():
            raise ValueError("The grid's coefficients lack the symmetry that its rotations were gathered by.")
        return values[0]

    def rotate(
        self, c: Builder, count: int, terms: Callable[[], list[Term]], angle: float | None, **wires: Wires
    ) -> None:
        """exp(∓i·angle·Σ Z_term), but for the phase exp(-i·angle·count)."""
        listed, rest = None if angle is None else terms(), count % self.batch
        for first, last, size in ((0, count - rest, self.batch), (count - rest, count, rest)):
            for start in c.each(range(first, last, self.batch)):
                phasing = HammingWeightPhasing(
                    2 * self.points,
                    size,
                    None if listed is None else tuple(listed[start : start + size]),
                    None if angle is None else 2 * angle,
                    has_direction=True,
                    has_control="control" in wires,
                )
                c.call(phasing, **wires)


@frozen
class PhasedKinetic(Gadget):
    """exp(∓i Σ angles[k]·Z_kσ) under `control`. The angle at k = 0 is zero."""

    phasing: Phasing
    angles: Angles | None = field(default=None, metadata=DATA)

    @property
    def label(self) -> str:
        return "KineticEvolution"

    def registers(self) -> dict[str, int]:
        return {"control": 1, "direction": 1, "system": 2 * self.phasing.points}

    def build(self, c: Builder, **wires: Wires) -> None:
        for size, orbit in self.phasing.each_orbit(c, self.angles is not None):

            def modes(orbit: list[Point] = orbit) -> list[Term]:
                return [(2 * self.phasing.site(point) + spin,) for point in orbit for spin in (0, 1)]

            self.phasing.rotate(c, 2 * size, modes, self.phasing.shared_angle(self.angles, orbit), **wires)
        c.phase(wires["control"], None if self.angles is None else -2 * sum(self.angles))


@frozen
class PhasedPotential(Gadget):
    """A Z rotation on each qubit, by its site's angle, and a ZZ rotation on each pair, by their displacement's.

    Without nuclei, the sites share their angle too. One rotation of `direction` adds the constant.
    """

    phasing: Phasing
    has_nuclei: bool
    site_angles: Angles | None = field(default=None, metadata=DATA)
    pair_angles: Angles | None = field(default=None, metadata=DATA)
    constant_angle: float | None = field(default=None, metadata=DATA)

    @property
    def label(self) -> str:
        return "PotentialEvolution"

    def registers(self) -> dict[str, int]:
        return {"direction": 1, "system": 2 * self.phasing.points}

    def scaled(self, factor: float) -> "PhasedPotential":
        if self.site_angles is None or self.pair_angles is None or self.constant_angle is None:
            return self
        sites, pairs = (tuple(factor * angle for angle in angles) for angles in (self.site_angles, self.pair_angles))
        return evolve(self, site_angles=sites, pair_angles=pairs, constant_angle=factor * self.constant_angle)

    def build(self, c: Builder, direction: Wires, system: Wires) -> None:
        phasing, listed = self.phasing, self.pair_angles is not None

        def rotate(count: int, terms: Callable[[], list[Term]], angle: float | None) -> None:
            phasing.rotate(c, count, terms, angle, direction=direction, system=system)
            c.global_phase(None if angle is None else -angle * count)

        if self.has_nuclei:
            for qubit in c.each(len(system)):
                rotation = PauliRotation(1, "Z", None if self.site_angles is None else self.site_angles[qubit // 2])
                c.call(rotation, direction=direction, system=system[qubit])
        else:
            angle = phasing.shared_angle(self.site_angles, list(np.ndindex(phasing.shape)) if listed else [])
            rotate(len(system), lambda: [(qubit,) for qubit in range(len(system))], angle)
        origin = [(0,) * len(phasing.shape)]
        rotate(phasing.points, lambda: self._pairs(origin), phasing.shared_angle(self.pair_angles, origin))
        for size, orbit in phasing.each_orbit(c, listed):
            rotate(size * len(system), partial(self._pairs, orbit), phasing.shared_angle(self.pair_angles, orbit))
        c.rz(direction, None if self.constant_angle is None else 2 * self.constant_angle)

    def _pairs(self, orbit: list[Point]) -> list[Term]:
        site = self.phasing.site
        ends = (
            (site(point), site(np.add(point, shift))) for point in np.ndindex(self.phasing.shape) for shift in orbit
        )
        pairs = (
            (2 * first + spin, 2 * second + other) for first, second in ends for spin in (0, 1) for other in (0, 1)
        )
        return [pair for pair in pairs if pair[0] < pair[1]]


@frozen
class HalfStepBack(Gadget):
    """V^-½, which turns an eigenstate of the symmetric step into one of the merged step."""

    potential: PhasedPotential

    def registers(self) -> dict[str, int]:
        return {"system": self.potential.widths["system"]}

    def build(self, c: Builder, system: Wires) -> None:
        with c.ancillas() as forwards:
            c.call(self.potential.scaled(-1 / 2), direction=forwards, system=system)


@frozen
class MergedStep(Step):
    """K and then V, each backwards where `direction` is 1. K is left out where `turn` is 1."""

    potential: PhasedPotential
    kinetic: PhasedKinetic

    @classmethod
    def of_size(cls, phasing: Phasing, has_nuclei: bool) -> "MergedStep":
        return cls(PhasedPotential(phasing, has_nuclei), PhasedKinetic(phasing))

    def with_data(self, hamiltonian: DualPlaneWaveHamiltonian, step_time: float, offset: float = 0.0) -> "MergedStep":
        sites, pairs, modes = split_angles(hamiltonian, step_time)
        constant = (hamiltonian.constant - offset) * step_time
        potential = evolve(self.potential, site_angles=sites, pair_angles=pairs, constant_angle=constant)
        return MergedStep(potential, evolve(self.kinetic, angles=modes))

    @property
    def label(self) -> str:
        return "SplitStep"

    def setup(self) -> Gadget:
        return HalfStepBack(self.potential)

    def registers(self) -> dict[str, int]:
        return {"turn": 1} | self.potential.widths

    def build(self, c: Builder, turn: Wires, direction: Wires, system: Wires) -> None:
        with c.compute() as into_plane_waves:
            c.x(turn)
            c.call(FFFT(self.potential.phasing.shape), system=system)
        c.call(self.kinetic, control=turn, direction=direction, system=system)
        c.undo(into_plane_waves)
        c.call(self.potential, direction=direction, system=system)
