"""Sample: one integrand at one point of the grid (arXiv:2110.05899, appendix B)."""

from functools import cached_property

from attrs import field, frozen

from tledger.gadgets.controls import ControlledSwap
from tledger.gadgets.core import DATA, Builder, Gadget, Wires, at_least, bits_for, join, split
from tledger.gadgets.electrons import BasisSizes, Q, Shell
from tledger.gadgets.fixed_point import Format, Multiply, SineCosine, copy_number
from tledger.gadgets.lookup import QROM

_POINT_ERROR = 9
"""In lowest bits, for a coordinate of the second electron: 1 from the first's, and under 8 from the polar offset."""


def sample_error(basis: BasisSizes) -> float:
    """A bound on a sample's error before its last rounding. No factor exceeds 1, so their errors add."""
    value, laplacian = basis.errors(_POINT_ERROR)
    return max(4 * value, value + laplacian) + 5 * 2.0**-basis.fraction


@frozen(cache_hash=True)
class SampleSizes:
    basis: BasisSizes
    nuclei: int = field(validator=at_least(1))
    length_bits: int = field(validator=at_least(1))
    """For each of x, y, z and r."""
    angle_bits: int = field(validator=at_least(1))
    """For each of θ and φ."""
    value_bits: int = field(validator=at_least(1))

    @property
    def point_values(self) -> tuple[int, ...]:
        """How many values each field of a point takes: the nucleus, x, y, z, r, θ and φ."""
        return self.nuclei, *[1 << self.length_bits] * 4, *[1 << self.angle_bits] * 2

    @property
    def value(self) -> Format:
        return Format(self.value_bits, self.value_bits - 1)

    @property
    def error(self) -> float:
        return sample_error(self.basis) + float(self.value.resolution)


@frozen(cache_hash=True)
class SampleData:
    """Lengths are in units of the half-side X, and orbitals, Laplacians and charges in units of their bounds."""

    shells: tuple[Shell, ...]
    nuclei: tuple[tuple[float, ...], ...]
    """Each has three coordinates and a charge."""


@frozen
class Sample(Gadget):
    """Writes to `value` the integrand for `orbitals` (p, q, r, s), over its bound. With y = x + ξ, that is

    - φp(y)·φq(y)·φr(x)·φs(x)·|ξ|·sin θ, for (pq|rs);
    - -φp(x)·∇²φq(x), if `kinetic` is 1;
    - -Z·φp(y)·φq(y)·|ξ|·sin θ with x at the nucleus, if `nuclear` is 1.

    All three share one evaluation at x and one at y. The working stays in `scratch`, for the adjoint to erase.
    """

    sizes: SampleSizes
    data: SampleData | None = field(default=None, metadata=DATA, repr=False)
    clean = ("value", "scratch")

    @cached_property
    def _scratch(self) -> dict[str, int]:
        basis = self.sizes.basis
        coordinate, value, sine = basis.coordinate.bits, basis.value.bits, basis.fraction + 3
        midpoints = {"half_step": 1, "radius": self.sizes.length_bits + 1}
        angles = dict.fromkeys(("cos_polar", "sin_polar", "cos_azimuth", "sin_azimuth"), sine)
        points = {"position": 3 * coordinate, "site": 3 * coordinate + value, "arm": coordinate}
        factors = dict.fromkeys(("source", "laplacian", "weight", "minus_one", "density"), value)
        return midpoints | angles | points | {"at_x": 2 * value, "at_y": 2 * value} | factors

    def registers(self) -> dict[str, int]:
        sizes = self.sizes
        return {
            "kinetic": 1,
            "nuclear": 1,
            "orbitals": 4 * bits_for(sizes.basis.orbitals),
            "point": sum(map(bits_for, sizes.point_values)),
            "value": sizes.value_bits,
            "scratch": sum(self._scratch.values()),
        }

    def build(
        self, c: Builder, kinetic: Wires, nuclear: Wires, orbitals: Wires, point: Wires, value: Wires, scratch: Wires
    ) -> None:
        basis, shells = self.sizes.basis, self.data.shells if self.data else None
        work = dict(zip(self._scratch, split(scratch, *self._scratch.values()), strict=True))
        nucleus, *cube, radial, polar, azimuth = split(point, *map(bits_for, self.sizes.point_values))
        position, source, weight = work["position"], work["source"], work["weight"]
        number, pair = basis.value, len(orbitals) // 2
        product, swap = Multiply(number, number, number), ControlledSwap(number.bits)

        c.x(work["half_step"])  # As the lowest bit of a grid index, it gives the step's midpoint.
        midpoint = Format(self.sizes.length_bits + 1, self.sizes.length_bits)
        for index, coordinate in zip(cube, split(position, *[basis.coordinate.bits] * 3), strict=True):
            copy_number(c, [*work["half_step"], *index], midpoint, coordinate, basis.coordinate)
        c.call(Q(basis, shells, count=2), point=position, indices=orbitals[pair:], values=work["at_x"])
        c.call(product, first=work["at_x"][: number.bits], second=work["at_x"][number.bits :], result=source)
        c.call(self._nuclei, address=nucleus, target=work["site"])
        c.call(ControlledSwap(len(work["site"])), control=nuclear, first=[*position, *source], second=work["site"])

        self._add_offset(c, kinetic, radial, polar, azimuth, work)
        outputs = {"values": work["at_y"], "laplacian": work["laplacian"]}
        c.call(Q(basis, shells, count=2, has_laplacian=True), point=position, indices=orbitals[:pair], **outputs)
        jacobian = Format(basis.coordinate.bits, basis.fraction + 1)  # The arm over its bound, 2.
        c.call(Multiply(number, jacobian, number), first=source, second=work["arm"], result=weight)

        first, second = split(work["at_y"], number.bits, number.bits)
        c.xor(number.encode(-1), work["minus_one"])
        c.call(swap, control=kinetic, first=second, second=work["laplacian"])
        c.call(swap, control=kinetic, first=weight, second=work["minus_one"])
        c.call(product, first=first, second=second, result=work["density"])
        c.call(Multiply(number, number, self.sizes.value), first=work["density"], second=weight, result=value)

    @property
    def _nuclei(self) -> QROM:
        """Each nucleus's position, and minus its charge."""
        basis, words = self.sizes.basis, None
        formats = [basis.coordinate] * 3 + [basis.value]
        if self.data:
            rows = ((*position, -charge) for *position, charge in self.data.nuclei)
            words = [join(*((to.encode(x), to.bits) for to, x in zip(formats, row, strict=True))) for row in rows]
        return QROM(self.sizes.nuclei, sum(to.bits for to in formats), words)

    def _add_offset(
        self, c: Builder, kinetic: Wires, radial: Wires, polar: Wires, azimuth: Wires, work: dict[str, Wires]
    ) -> None:
        """Adds ξ to the position, unless the term is kinetic, and leaves |ξ|·sin θ in `arm`."""
        sizes, coordinate = self.sizes, self.sizes.basis.coordinate
        radius, midpoint = work["radius"], [*work["half_step"], *radial]
        c.x(kinetic)
        for bit in c.each(len(radius)):
            c.and_(kinetic, midpoint[bit], radius[bit])
        c.x(kinetic)
        for name, index, halvings in (("polar", polar, 1), ("azimuth", azimuth, 0)):
            turns = Format(sizes.angle_bits + 1, sizes.angle_bits + 1 + halvings, signed=False)
            cordic = SineCosine(turns, sizes.basis.fraction)
            c.call(cordic, value=[*work["half_step"], *index], cosine=work[f"cos_{name}"], sine=work[f"sin_{name}"])
        length = Format(len(radius), sizes.length_bits, signed=False)
        x, y, z = split(work["position"], *[coordinate.bits] * 3)
        for first, first_format, factor, result in (
            (radius, length, "cos_polar", z),
            (radius, length, "sin_polar", work["arm"]),
            (work["arm"], coordinate, "cos_azimuth", x),
            (work["arm"], coordinate, "sin_azimuth", y),
        ):
            step = Multiply(first_format, cordic.result, coordinate, accumulate=True)
            c.call(step, first=first, second=work[factor], result=result)
