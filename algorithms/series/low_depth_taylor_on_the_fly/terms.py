"""The cases of W. Each XORs its own into `value` where `active` is 1. `layout` defines g and h."""

from fractions import Fraction

from attrs import evolve, field, frozen

from tledger.algorithms.series.low_depth_taylor_on_the_fly.layout import Constants, Layout
from tledger.gadgets.core import DATA, Builder, Gadget, Wires
from tledger.gadgets.fixed_point import Format, Multiply, MultiplyConstant, SignedAdd
from tledger.gadgets.fixed_point.wiring import Stack


def _halved(number: Format) -> Format:
    return evolve(number, fraction=number.fraction + 1)


def _write_if(c: Builder, active: Wires, term: Wires, value: Wires) -> None:
    """Both are signed and below 1, so their top bits line up."""
    for place in c.each(min(len(term), len(value))):
        c.ccx(active, term[-1 - place], value[-1 - place])


@frozen
class DiagonalTerm(Gadget):
    """g·(1/2 + Σ Z_j cos k·(R_j - r)) - h/2, given the signed ν in `momentum` and -k·r in `angle`."""

    layout: Layout
    value_bits: int
    constants: Constants | None = field(default=None, metadata=DATA)

    def registers(self) -> dict[str, int]:
        layout = self.layout
        return {
            "active": 1,
            "momentum": layout.site_bits,
            "angle": layout.angle.bits,
            "coulomb": layout.coulomb.bits,
            "kinetic": layout.kinetic.bits,
            "value": self.value_bits,
        }

    def build(
        self, c: Builder, active: Wires, momentum: Wires, angle: Wires, coulomb: Wires, kinetic: Wires, value: Wires
    ) -> None:
        layout = self.layout
        with c.compute() as block:
            total, term = self._sum_over_nuclei(c, momentum, angle), c.allocate(layout.term.bits)
            c.call(Multiply(layout.coulomb, layout.charges, layout.term), first=coulomb, second=total, result=term)
            c.call(SignedAdd(_halved(layout.kinetic), layout.term, subtract=True), addend=kinetic, target=term)
        _write_if(c, active, term, value)
        c.undo(block)

    def _sum_over_nuclei(self, c: Builder, momentum: Wires, angle: Wires) -> Wires:
        layout, constants, cordic = self.layout, self.constants, self.layout.cordic
        total = c.allocate(layout.charges.bits)
        c.xor(layout.charges.encode(Fraction(1, 2)), total)
        angles, cosines, sines = (
            Stack(c.allocate(layout.atoms * bits), bits) for bits in (len(angle), *[cordic.result.bits] * 2)
        )
        for atom in c.each(layout.atoms):
            c.cx(angle, angles[atom])
            for axis, component in enumerate(layout.coordinates(momentum)):
                place = constants.nuclei[atom][axis] if constants else None
                advance = MultiplyConstant(Format(len(component)), layout.turns, layout.angle, place, accumulate=True)
                c.call(advance, value=component, result=angles[atom])
            c.call(cordic, value=angles[atom], cosine=cosines[atom], sine=sines[atom])
            charge = constants.charges[atom] if constants else None
            weigh = MultiplyConstant(cordic.result, layout.charges, layout.charges, charge, accumulate=True)
            c.call(weigh, value=cosines[atom], result=total)
        return total


@frozen
class _WaveTerm(Gadget):
    """`weight` times `cosine`."""

    layout: Layout
    value_bits: int

    @property
    def _weight(self) -> Format:
        raise NotImplementedError

    def registers(self) -> dict[str, int]:
        cosine = self.layout.cordic.result
        return {"active": 1, "weight": self._weight.bits, "cosine": cosine.bits, "value": self.value_bits}

    def build(self, c: Builder, active: Wires, weight: Wires, cosine: Wires, value: Wires) -> None:
        multiply = Multiply(self._weight, self.layout.cordic.result, self.layout.term)
        with c.compute() as block:
            term = c.allocate(multiply.result.bits)
            c.call(multiply, first=weight, second=cosine, result=term)
        _write_if(c, active, term, value)
        c.undo(block)


@frozen
class PairTerm(_WaveTerm):
    """g·cos(k·d)/2, with g in `weight`."""

    @property
    def _weight(self) -> Format:
        return _halved(self.layout.coulomb)


@frozen
class HoppingTerm(_WaveTerm):
    """h·cos(k·d), with h in `weight`."""

    @property
    def _weight(self) -> Format:
        return self.layout.kinetic
