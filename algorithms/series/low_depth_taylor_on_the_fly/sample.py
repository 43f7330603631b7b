"""Sample(W): one plane wave's part of one Pauli string's coefficient, by arithmetic."""

from fractions import Fraction

from attrs import field, frozen

from tledger.algorithms.series.low_depth_taylor_on_the_fly.layout import Constants, Layout
from tledger.algorithms.series.low_depth_taylor_on_the_fly.terms import DiagonalTerm, HoppingTerm, PairTerm
from tledger.gadgets import prices
from tledger.gadgets.arithmetic import AddConstant, Equal
from tledger.gadgets.controls import MultiControlledX
from tledger.gadgets.core import DATA, Builder, Gadget, Price, Wires, at_least
from tledger.gadgets.fixed_point import Divide, Format, Multiply, MultiplyConstant, SineCosine, Square

SOURCE = f"{prices.TFERMION}, appendix E"


@frozen
class Sample(Gadget):
    """value ^= W/w, a signed fraction, for spin orbitals p = `first` and q = `second`, b = `kind` and a plane wave.

    Along an axis of m points, `momentum` holds ν + ⌊m/2⌋. With d = r_p - r_q, W is:

    - p = q:                          π/(Ωk²)·(1/2 + Σ Z_j cos k·(R_j - r_p)) - k²/(8G)
    - p ≠ q, b = 0:                   π/(2Ωk²)·cos k·d
    - p ≠ q, b = 1, the same spin:    k²/(4G)·cos k·d
    - otherwise, and for k = 0:       0
    """

    layout: Layout
    value_bits: int = field(validator=at_least(1))
    constants: Constants | None = field(default=None, metadata=DATA)

    def registers(self) -> dict[str, int]:
        site = self.layout.site_bits
        return {"first": 1 + site, "second": 1 + site, "kind": 1, "momentum": site, "value": self.value_bits}

    def build(self, c: Builder, first: Wires, second: Wires, kind: Wires, momentum: Wires, value: Wires) -> None:
        layout, bits, cordic = self.layout, self.value_bits, self.layout.cordic
        with c.compute() as block:
            is_zero = self._centre(c, momentum)
            coulomb, kinetic = self._weights(c, momentum, is_zero)
            angle, between = c.allocate(layout.angle.bits), c.allocate(layout.angle.bits)
            self._add_angle(c, momentum, first[1:], -1, angle)
            c.cx(angle, between)
            self._add_angle(c, momentum, second[1:], 1, between)
            cosine, sine = c.allocate(cordic.result.bits), c.allocate(cordic.result.bits)
            c.call(cordic, value=between, cosine=cosine, sine=sine)
            diagonal, pair, hop = _cases(c, first, second, kind, is_zero)
        c.call(
            DiagonalTerm(layout, bits, self.constants),
            active=diagonal,
            momentum=momentum,
            angle=angle,
            coulomb=coulomb,
            kinetic=kinetic,
            value=value,
        )
        c.call(PairTerm(layout, bits), active=pair, weight=coulomb, cosine=cosine, value=value)
        c.call(HoppingTerm(layout, bits), active=hop, weight=kinetic, cosine=cosine, value=value)
        c.undo(block)

    def _centre(self, c: Builder, momentum: Wires) -> Wires:
        """Turns `momentum` into the signed ν, and gives a qubit that is 1 where that is zero."""
        for points, component in zip(self.layout.axes, self.layout.coordinates(momentum), strict=True):
            c.call(AddConstant(len(component), -(points // 2)), target=component)
        is_zero = c.allocate()
        c.x(momentum)
        c.call(MultiControlledX(len(momentum)), controls=momentum, target=is_zero)
        c.x(momentum)
        return is_zero

    def _weights(self, c: Builder, momentum: Wires, is_zero: Wires) -> tuple[Wires, Wires]:
        """g and h."""
        layout, constants = self.layout, self.constants
        square = c.allocate(layout.square.bits)
        c.cx(is_zero, square[layout.fraction])  # Nothing is then divided by zero.
        for axis, component in enumerate(layout.coordinates(momentum)):
            whole = Format(2 * len(component) - 1, signed=False)
            squared, stretch = c.allocate(whole.bits), constants.stretches[axis] if constants else None
            c.call(Square(Format(len(component)), whole), value=component, result=squared)
            add = MultiplyConstant(whole, layout.square, layout.square, stretch, accumulate=True)
            c.call(add, value=squared, result=square)
        dividend, coulomb = c.allocate(layout.coulomb.bits), c.allocate(layout.coulomb.bits)
        c.xor(layout.coulomb.encode(constants.coulomb if constants else 0), dividend)
        c.call(Divide(layout.coulomb, layout.square, layout.coulomb), dividend=dividend, divisor=square, result=coulomb)
        kinetic, factor = c.allocate(layout.kinetic.bits), Format(layout.square.bits + 1, layout.square.bits, False)
        scale = MultiplyConstant(layout.square, factor, layout.kinetic, constants.kinetic if constants else None)
        c.call(scale, value=square, result=kinetic)
        return coulomb, kinetic

    def _add_angle(self, c: Builder, momentum: Wires, site: Wires, sign: int, angle: Wires) -> None:
        """angle += sign·k·r in turns, with r measured from the grid's first point."""
        layout = self.layout
        for points, component, place in zip(layout.axes, *map(layout.coordinates, (momentum, site)), strict=True):
            whole = Format(2 * len(place))
            product = c.allocate(whole.bits)
            multiply = Multiply(Format(len(place)), Format(len(place), signed=False), whole)
            c.call(multiply, first=component, second=place, result=product)
            step = Fraction(sign, points) if self.constants else None
            c.call(MultiplyConstant(whole, layout.turns, layout.angle, step, True), value=product, result=angle)

    def adjoint(self) -> Gadget:
        return self

    def paper(self) -> Price:
        bits, atoms = self.layout.fraction, self.layout.atoms
        steps = (prices.multiply(bits), prices.add(bits), prices.divide(bits), SineCosine.price(bits))
        cases = {
            "DiagonalTerm": (7 + 4 * atoms, 5 + 2 * atoms, 1 + atoms, atoms),
            "PairTerm": (7, 2, 1, 1),
            "HoppingTerm": (2, 0, 0, 0),
        }
        calls = [
            (Price(name=name, calls=zip(steps, times, strict=True), source=SOURCE), 1) for name, times in cases.items()
        ]
        return Price(calls=calls, source=SOURCE)


def _cases(c: Builder, first: Wires, second: Wires, kind: Wires, is_zero: Wires) -> tuple[int, int, int]:
    """Qubits that mark the diagonal, pair and hopping terms. At most one is 1."""
    same, diagonal, pair, other_kind, same_spin, hop = c.allocate(6)
    c.call(Equal(len(first)), first=first, second=second, target=same)
    c.x(is_zero)
    c.and_(is_zero, same, diagonal)
    c.cx(is_zero, pair)
    c.cx(diagonal, pair)
    c.and_(pair, kind, other_kind)
    c.cx(other_kind, pair)
    c.x(same_spin)
    c.cx(first[0], same_spin)
    c.cx(second[0], same_spin)
    c.and_(other_kind, same_spin, hop)
    return diagonal, pair, hop
