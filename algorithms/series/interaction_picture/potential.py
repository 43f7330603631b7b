"""exp(-i(U + V)t), from the energy of the occupations.

With n_x electrons at point x, and h their transform by `RegisterFourier`,

    U + V = Σ_x (U(x) - V(0))·n_x + Σ_k W(k)·h_k²,      W(k) = Σ_d V(d)·cos(k·d).

The rounded energy depends on the occupations alone, and its phase is exact. So the circuit evolves exactly under a
potential that is within the rounding error of the true one, and that error does not grow with time.
"""

from math import ldexp, prod, sqrt

import numpy as np
from attrs import field, frozen

from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.gadgets.arithmetic import AddConstant, Subtract
from tledger.gadgets.core import DATA, Builder, Gadget, Wires, at_least
from tledger.gadgets.fixed_point import (
    HEADROOM,
    ExactProduct,
    Format,
    MultiplyConstant,
    RegisterFourier,
    Square,
    fourier_error,
    precision_for,
)


@frozen
class EnergyFormats:
    """The registers for h_k, h_k², W(k) and the energy."""

    density: Format
    square: Format
    weight: Format
    energy: Format


def energy_formats(shape: tuple[int, ...], potential_norm: float, error: float) -> EnergyFormats:
    """Formats with which the energy of any occupation is within `error`.

    On G points ‖h‖ ≤ 2√G. The 1-norm λ_UV bounds G·|W(k)|, and half of the energy, since the vacuum's is zero.
    The transform takes half of the error, and the three roundings that follow it a sixth each.
    """
    points = prod(shape)
    norm, weight = 2 * sqrt(points), potential_norm / points
    # An error δ in h moves the energy by at most max|W|·δ·(2‖h‖ + δ).
    drift = min(error / 2 / (weight * (2 * norm + 1)), 1)
    norm += drift
    return EnergyFormats(
        density=Format.holding(HEADROOM * norm, precision_for(drift / max(fourier_error(shape), 1))),
        square=Format.holding(norm**2, precision_for(error / 6 / potential_norm), signed=False),
        weight=Format.holding(weight, precision_for(error / 3 / norm**2)),
        energy=Format.holding(2 * potential_norm + error, precision_for(error / 12 / points)),
    )


def least_potential(grid: DualPlaneWaveHamiltonian, electrons: int | None) -> tuple[float, int]:
    """A low value of U + V, and its number of electrons, which is free if it is not given.

    Each electron goes where it costs least. Then each in turn moves to its best place, until none gains.
    """
    counts, felt, energy = np.zeros(grid.shape, dtype=int), grid.external.copy(), 0.0

    def best() -> tuple[int, ...]:
        return tuple(map(int, np.unravel_index(np.where(counts < 2, felt, np.inf).argmin(), grid.shape)))

    def put(site: tuple[int, ...], change: int) -> float:
        """Adds or removes an electron, and gives the change in energy."""
        before = felt[site]
        counts[site] += change
        felt[...] += 2 * change * np.roll(grid.pair_potential, site, range(len(site)))
        return float(before if change > 0 else -felt[site])

    for _ in range(grid.qubits if electrons is None else electrons):
        if electrons is None and felt[best()] >= 0:
            break
        energy += put(best(), 1)
    while True:
        start = energy
        for site in np.argwhere(counts).tolist():
            energy += put(tuple(site), -1)
            energy += put(best(), 1)
        if energy >= start - 1e-9 * abs(start):
            return energy, int(counts.sum())


@frozen
class PotentialEnergy(Gadget):
    """Writes U + V to `energy`, and leaves the transformed occupations in `densities` for its adjoint to erase."""

    shape: tuple[int, ...]
    formats: EnergyFormats
    fields: tuple[float, ...] | None = field(default=None, metadata=DATA, repr=False)
    """U(x) - V(0), in C order."""
    weights: tuple[float, ...] | None = field(default=None, metadata=DATA, repr=False)
    """W(k)."""
    clean = ("energy", "densities")

    @classmethod
    def of(cls, grid: DualPlaneWaveHamiltonian, error: float) -> "PotentialEnergy":
        return cls.in_formats(grid, energy_formats(grid.shape, grid.potential_one_norm, error))

    @classmethod
    def in_formats(cls, grid: DualPlaneWaveHamiltonian, formats: EnergyFormats) -> "PotentialEnergy":
        fields, weights = grid.external - grid.pair_potential.flat[0], np.fft.fftn(grid.pair_potential).real
        return cls(grid.shape, formats, tuple(fields.ravel().tolist()), tuple(weights.ravel().tolist()))

    def registers(self) -> dict[str, int]:
        points, formats = prod(self.shape), self.formats
        return {"system": 2 * points, "energy": formats.energy.bits, "densities": points * formats.density.bits}

    def build(self, c: Builder, system: Wires, energy: Wires, densities: Wires) -> None:
        formats, points = self.formats, prod(self.shape)
        bits = formats.density.bits
        for point in c.each(points):
            ones, twos = densities[point * bits + formats.density.fraction :][:2]
            add_field = AddConstant(len(energy), self._field(point), has_control=True)
            c.and_(system[2 * point], system[2 * point + 1], twos)
            for occupied in system[2 * point : 2 * point + 2]:
                c.cx(occupied, ones)
                c.call(add_field, control=occupied, target=energy)
        c.call(RegisterFourier(self.shape, bits), values=densities)
        for point in c.each(points):
            weight = self.weights[point] if self.weights else None
            add_term = MultiplyConstant(formats.square, formats.weight, formats.energy, weight, accumulate=True)
            with c.compute() as squaring:
                square, density = c.allocate(formats.square.bits), densities[point * bits : (point + 1) * bits]
                c.call(Square(formats.density, formats.square), value=density, result=square)
            c.call(add_term, value=square, result=energy)
            c.undo(squaring)

    def _field(self, point: int) -> int | None:
        return round(ldexp(self.fields[point], self.formats.energy.fraction)) if self.fields else None


@frozen
class PotentialEvolution(Gadget):
    """exp(-i(U + V)·t), or its inverse where `direction` is 1, for t = (2·`time` + 1)·`tick`.

    The energy is computed once and multiplied by the time. Each bit of the product then takes one rotation.
    """

    potential: PotentialEnergy
    time_bits: int = field(validator=at_least(0))
    tick: float | None = field(default=None, metadata=DATA)
    shift: float | None = field(default=0.0, metadata=DATA, kw_only=True)
    """An energy that is taken from U + V, where there are no time bits. It costs no gate."""
    relative: bool = field(default=False, kw_only=True)
    """Whether it goes on from the time in `earlier`, so that t = 2·(`time` - `earlier`)·`tick`, of either sign."""

    def registers(self) -> dict[str, int]:
        times = dict.fromkeys(("time", "earlier") if self.relative else ("time",), self.time_bits)
        return {"direction": 1} | times | {"system": self.potential.widths["system"]}

    def build(self, c: Builder, direction: Wires, time: Wires, system: Wires, earlier: Wires = ()) -> None:
        with c.compute() as exponent:
            product, densities = (c.allocate(self.potential.widths[name]) for name in ("energy", "densities"))
            c.call(self.potential, system=system, energy=product, densities=densities)
            if time:
                one, sign = c.allocate(2)
                if earlier:
                    c.call(Subtract(len(time) + 1, len(earlier)), addend=earlier, target=[*time, sign])
                else:
                    c.x(one)
                energy, product = product, c.allocate(len(time) + 2 + len(product))
                c.call(
                    ExactProduct(len(time) + 2, len(energy)), first=[one, *time, sign], second=energy, result=product
                )
            c.cx(direction, product)
        # NOT p is -p - 1, so the direction qubit makes up the last unit.
        unit, turn = self._angle(0, -1), (self.shift or 0) * (self.tick or 0)
        c.phase(direction, None if unit is None else unit - 2 * turn)
        c.global_phase(None if unit is None else turn)
        for place in c.each(len(product)):
            c.phase(product[place], self._angle(place, 1 if place == len(product) - 1 else -1))
        c.undo(exponent)

    def _angle(self, place: int, sign: int) -> float | None:
        return None if self.tick is None else ldexp(sign * self.tick, place - self.potential.formats.energy.fraction)
