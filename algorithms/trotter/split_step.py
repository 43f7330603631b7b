"""The split-operator step on a grid (arXiv:2110.05899, appendix E): potential, kinetic term, potential."""

from math import isqrt, prod

import numpy as np
from attrs import field, frozen

from tledger.algorithms.core.phase_estimation import Step
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.gadgets.core import DATA, Builder, Gadget, Price, Wires, bits_for
from tledger.gadgets.fermions import FFFT
from tledger.gadgets.prices import TFERMION, rotations
from tledger.gadgets.rotations import PauliRotation

Angles = tuple[float, ...]

_SOURCE = f"{TFERMION}, appendix E"


def split_angles(hamiltonian: DualPlaneWaveHamiltonian, time: float) -> list[Angles]:
    """Those of Z at each site, of ZZ at each displacement, and of Z on each plane wave."""
    # The Z strings of the Hamiltonian hold the diagonal of T as well, which the kinetic factor applies.
    sites = hamiltonian.z_coefficients + hamiltonian.kinetic.flat[0] / 2
    terms = (sites, hamiltonian.pair_potential / 2, -hamiltonian.mode_energies / 2)
    return [tuple((coefficients.ravel() * time).tolist()) for coefficients in terms]


def _rotate_each_mode(c: Builder, direction: Wires, system: Wires, angles: Angles | None) -> None:
    for qubit in c.each(len(system)):
        rotation = PauliRotation(1, "Z", None if angles is None else angles[qubit // 2])
        c.call(rotation, direction=direction, system=system[qubit])


@frozen
class KineticEvolution(Gadget):
    """exp(∓i Σ angles[k]·Z_kσ), on both spins of each plane wave."""

    points: int
    angles: Angles | None = field(default=None, metadata=DATA)

    def registers(self) -> dict[str, int]:
        return {"direction": 1, "system": 2 * self.points}

    def build(self, c: Builder, direction: Wires, system: Wires) -> None:
        _rotate_each_mode(c, direction, system, self.angles)


@frozen
class PotentialEvolution(Gadget):
    """A Z rotation on each qubit, by its site's angle, and a ZZ rotation on each pair, by their displacement's."""

    shape: tuple[int, ...]
    site_angles: Angles | None = field(default=None, metadata=DATA)
    pair_angles: Angles | None = field(default=None, metadata=DATA)

    def registers(self) -> dict[str, int]:
        return {"direction": 1, "system": 2 * prod(self.shape)}

    def build(self, c: Builder, direction: Wires, system: Wires) -> None:
        _rotate_each_mode(c, direction, system, self.site_angles)
        for pair in c.each(len(system) * (len(system) - 1) // 2):
            high = (1 + isqrt(8 * pair + 1)) // 2
            low = pair - high * (high - 1) // 2
            rotation = PauliRotation(2, "ZZ", self._pair_angle(low // 2, high // 2))
            c.call(rotation, direction=direction, system=(system[low], system[high]))

    def _pair_angle(self, first: int, second: int) -> float | None:
        if self.pair_angles is None:
            return None
        displacement = np.subtract(np.unravel_index(second, self.shape), np.unravel_index(first, self.shape))
        return self.pair_angles[int(np.ravel_multi_index(tuple(displacement), self.shape, mode="wrap"))]


@frozen
class SplitStep(Step):
    """exp(∓i(U + V)τ/2) · FFFT† exp(∓iTτ) FFFT · exp(∓i(U + V)τ/2), which is close to exp(∓i(H - offset)τ).

    One rotation of `direction` adds the constant, less the offset. An offset among the energies of the electrons
    keeps their phases small, however many more electrons the grid could hold.
    """

    potential: PotentialEvolution
    kinetic: KineticEvolution
    constant_angle: float | None = field(default=None, metadata=DATA)
    paper_spins: int = 2
    """The paper's N is this times the number of points."""

    @classmethod
    def of_size(cls, shape: tuple[int, ...], paper_spins: int = 2) -> "SplitStep":
        return cls(PotentialEvolution(shape), KineticEvolution(prod(shape)), paper_spins=paper_spins)

    @classmethod
    def of(cls, hamiltonian: DualPlaneWaveHamiltonian, step_time: float, offset: float = 0.0) -> "SplitStep":
        return cls(
            PotentialEvolution(hamiltonian.shape, *split_angles(hamiltonian, step_time / 2)[:2]),
            KineticEvolution(hamiltonian.points, split_angles(hamiltonian, step_time)[2]),
            (hamiltonian.constant - offset) * step_time,
        )

    def registers(self) -> dict[str, int]:
        return self.potential.widths

    def build(self, c: Builder, direction: Wires, system: Wires) -> None:
        transform = FFFT(self.potential.shape)
        c.call(self.potential, direction=direction, system=system)
        c.call(transform, system=system)
        c.call(self.kinetic, direction=direction, system=system)
        c.call(transform.adjoint(), system=system)
        c.call(self.potential, direction=direction, system=system)
        c.rz(direction, None if self.constant_angle is None else 2 * self.constant_angle)

    def paper(self) -> Price:
        orbitals = self.paper_spins * self.kinetic.points
        terms, stages = 8 * orbitals, bits_for(orbitals)
        singles, pairs = (rotations(1, "PauliRotation"), terms), (rotations(2, "PauliRotation"), terms * (terms - 1))
        potential = Price(name=self.potential.label, calls=[singles, pairs], source=_SOURCE)
        kinetic = Price(name=self.kinetic.label, calls=[singles], source=_SOURCE)
        twiddles = orbitals * max(stages - 1, 0) // 2
        transform = Price(name="FFFT", t_gates=orbitals * stages, rotations=twiddles, source=_SOURCE)
        return Price(calls=[(potential, 2), (kinetic, 1), (transform, 2)], source=_SOURCE)
