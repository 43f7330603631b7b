"""One segment: exp(-iHτ) = exp(-i(U + V)τ) · 𝒯exp(-i∫ T(s) ds), where T(s) = exp(i(U + V)s)·T·exp(-i(U + V)s).

T(s) is sampled at the middles of M equal intervals. Sorting k such times gives exactly the k-th order of the product
of the M short evolutions, which is a second-order Trotter formula.
"""

from collections.abc import Mapping
from functools import cached_property
from math import prod

import numpy as np
from attrs import evolve, field, frozen

from tledger.algorithms.core.phase_estimation import Step
from tledger.algorithms.qubitization.walk import Prepare, PrepareSelect, Select
from tledger.algorithms.series.interaction_picture.paper import PaperTally
from tledger.algorithms.series.interaction_picture.potential import PotentialEnergy, PotentialEvolution
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.gadgets.arithmetic import SortingNetwork
from tledger.gadgets.controls import ObliviousAmplification
from tledger.gadgets.core import DATA, Builder, Gadget, Price, Wires, at_least, bits_for, split
from tledger.gadgets.fermions import FFFT
from tledger.gadgets.lookup import UnaryIterator
from tledger.gadgets.states import ArbitraryState, TaylorOrder, pad_weight


def sampling_error(kinetic_norm: float, potential_norm: float, duration: float) -> float:
    """M² times a bound on the error of M samples: τ³·(‖[T, [T, A]]‖/12 + ‖[A, [A, T]]‖/24), with A = U + V."""
    return duration**3 * kinetic_norm * potential_norm * (2 * kinetic_norm + potential_norm) / 6


@frozen
class KineticPrepare(Prepare):
    """A plane wave with probability in proportion to k², and either spin."""

    points: int
    state: tuple[float, ...] | None = field(default=None, metadata=DATA, repr=False)
    reflected = ("mode",)
    clean = reflected

    def registers(self) -> dict[str, int]:
        return {"mode": 1 + bits_for(self.points)}

    def build(self, c: Builder, mode: Wires) -> None:
        c.h(mode[0])
        c.call(ArbitraryState(len(mode) - 1, self.state), target=mode[1:])


@frozen
class KineticSelect(Select):
    """2n - 1 = -Z on that plane wave. Unlike n it is unitary, and it encodes (T - λ_T)/λ_T."""

    points: int

    def registers(self) -> dict[str, int]:
        return {"control": 1, "mode": 1 + bits_for(self.points), "system": 2 * self.points}

    def build(self, c: Builder, control: Wires, mode: Wires, system: Wires) -> None:
        c.z(control)
        c.call(UnaryIterator(2 * self.points, "z"), control=control, address=mode, target=system)


@frozen
class HamT(Gadget):
    """Under `control`, a block encoding on `mode` of (T(s) - λ_T)/λ_T, at the time s that `evolution` reads."""

    shape: tuple[int, ...]
    prepare: KineticPrepare
    evolution: Gadget

    def registers(self) -> dict[str, int]:
        return {"control": 1, "mode": self.prepare.reflected_bits} | self.evolution.widths

    def build(self, c: Builder, control: Wires, mode: Wires, direction: Wires, time: Wires, system: Wires) -> None:
        with c.compute() as frame:
            c.call(self.evolution, direction=direction, time=time, system=system)
        self._kinetic(c, control, mode, system)
        c.undo(frame)

    def _kinetic(self, c: Builder, control: Wires, mode: Wires, system: Wires) -> None:
        with c.compute() as plane_waves:
            c.call(FFFT(self.shape), system=system)
        kinetic = PrepareSelect(self.prepare, KineticSelect(prod(self.shape)))
        kinetic.build(c, control=control, ancilla=mode, system=system)
        c.undo(plane_waves)


@frozen
class OpenHamT(HamT):
    """HamT without its last evolution. It stays in the frame of its time, for the next one to go on from."""

    @property
    def label(self) -> str:
        return "HamT"

    def build(self, c: Builder, control: Wires, mode: Wires, **wires: Wires) -> None:  # type: ignore[override]
        c.call(self.evolution, **wires)
        self._kinetic(c, control, mode, wires["system"])


@frozen
class Coef(TaylorOrder):
    """The weights of the orders. Sorting loses no amplitude, so they are those of a Taylor series."""


@frozen
class Dys(Gadget):
    """Where `unary` holds k, a block encoding of the mean of T(s_k)…T(s_1)/λ_T^k, each set of times taken in order."""

    ham_t: HamT
    order: int = field(validator=at_least(1))
    frame_change: Gadget | None = None
    """The evolution from one time to another. With it, the frames merge, for K + 1 evolutions in place of 2K."""

    @cached_property
    def open_factors(self) -> tuple[OpenHamT, OpenHamT]:
        """Where the frames merge: the first factor, and each later one."""
        assert self.frame_change is not None
        first = OpenHamT(self.ham_t.shape, self.ham_t.prepare, self.ham_t.evolution)
        return first, evolve(first, evolution=self.frame_change)

    def registers(self) -> dict[str, int]:
        each = self.ham_t.widths
        repeated = {"unary": self.order, "times": self.order * each["time"], "modes": self.order * each["mode"]}
        return {"direction": 1} | repeated | {"system": each["system"]}

    def build(self, c: Builder, direction: Wires, unary: Wires, times: Wires, modes: Wires, system: Wires) -> None:
        each = self.ham_t.widths
        time, mode = split(times, *[each["time"]] * self.order), split(modes, *[each["mode"]] * self.order)
        network = SortingNetwork(self.order, each["time"] + 1)
        with c.compute() as ordering:
            c.h(times)
            # A key's top bit marks it as unused. Those bits are already in order, so the first k times stay first.
            keys = [wire for k in range(self.order) for wire in (*time[k], unary[k])]
            c.x(unary)
            c.call(network, keys=keys, record=c.allocate(network.comparisons))
            c.x(unary)
        shared = {"direction": direction, "system": system}
        if self.frame_change is None:
            for k in c.each(self.order):
                c.call(self.ham_t, control=unary[k], mode=mode[k], time=time[k], **shared)
        else:
            first, later = self.open_factors
            c.call(first, control=unary[0], mode=mode[0], time=time[0], **shared)
            for k in c.each(range(1, self.order)):
                c.call(later, control=unary[k], mode=mode[k], time=time[k], earlier=time[k - 1], **shared)
            c.call(self.ham_t.evolution.adjoint(), time=time[-1], **shared)
        c.undo(ordering)


@frozen
class DysonSeries(Gadget):
    """COEF†·DYS·COEF, whose block on `ancilla` is half of the series. `weight` is τλ_T."""

    dys: Dys
    weight: float | None = field(default=None, metadata=DATA)

    @property
    def _parts(self) -> list[int]:
        return [1, *(self.dys.widths[name] for name in ("unary", "times", "modes"))]

    def registers(self) -> dict[str, int]:
        return {"direction": 1, "ancilla": sum(self._parts), "system": self.dys.widths["system"]}

    def build(self, c: Builder, direction: Wires, ancilla: Wires, system: Wires) -> None:
        pad, unary, times, modes = split(ancilla, *self._parts)
        pad_weight(c, pad, len(unary), self.weight)
        with c.compute() as weights:
            c.call(Coef(len(unary), self.weight), target=unary)
        c.sdg(unary)
        c.cz(direction, unary)
        c.call(self.dys, direction=direction, unary=unary, times=times, modes=modes, system=system)
        c.undo(weights)


@frozen
class DysonSegment(Step):
    """exp(-i(H - λ_T)τ) where `direction` is 0, and its inverse where it is 1."""

    ham_t: HamT
    evolution: Gadget
    """exp(∓i(U + V)τ)."""
    order: int = field(validator=at_least(1))
    weight: float | None = field(default=None, metadata=DATA)
    """τλ_T, at most ln 2."""
    paper_orbitals: int | None = field(default=None, kw_only=True)
    """The paper's N, where it is not the number of spin orbitals."""
    frame_change: Gadget | None = field(default=None, kw_only=True)
    """As `Dys` takes it."""

    @cached_property
    def series(self) -> DysonSeries:
        return DysonSeries(Dys(self.ham_t, self.order, self.frame_change), self.weight)

    def merged(self) -> "DysonSegment":
        """The same operator, with one evolution between each two factors."""
        assert isinstance(self.ham_t.evolution, PotentialEvolution)
        return evolve(self, frame_change=evolve(self.ham_t.evolution, relative=True))

    def registers(self) -> Mapping[str, int]:
        return self.series.widths

    def build(self, c: Builder, direction: Wires, ancilla: Wires, system: Wires) -> None:
        ObliviousAmplification(self.series).build(c, direction=direction, ancilla=ancilla, system=system)
        c.call(self.evolution, direction=direction, system=system)

    def paper(self) -> Price:
        return PaperTally(self.paper_orbitals or self.widths["system"], self.order, self.ham_t.widths["time"]).segment


def dyson_segment(
    grid: DualPlaneWaveHamiltonian, order: int, time_bits: int, weight: float, arithmetic_error: float
) -> DysonSegment:
    """The segment of τλ_T = `weight`, with its data."""
    return segment_around(PotentialEnergy.of(grid, arithmetic_error), grid, order, time_bits, weight)


def segment_around(
    potential: PotentialEnergy,
    grid: DualPlaneWaveHamiltonian,
    order: int,
    time_bits: int,
    weight: float,
    shift: float = 0.0,
) -> DysonSegment:
    """It evolves by H - λ_T - `shift`."""
    duration = weight / grid.kinetic_one_norm
    state = np.pad(np.sqrt(grid.mode_energies.ravel()), (0, (1 << bits_for(grid.points)) - grid.points))
    frame = PotentialEvolution(potential, time_bits, duration / (2 << time_bits))
    ham_t = HamT(grid.shape, KineticPrepare(grid.points, tuple(state.tolist())), frame)
    return DysonSegment(ham_t, PotentialEvolution(potential, 0, duration, shift=shift), order, weight)
