"""A phase that is the product of two registers."""

from cmath import exp
from math import pi

from attrs import field, frozen

from tledger.gadgets.core import Amplitudes, Builder, Gadget, Wires, at_least
from tledger.gadgets.rotations.phase_gradient import AddToGradient, gradient_qubits


@frozen
class PhaseProduct(Gadget):
    """The phase exp(2πi·first·second/2^bits) of unsigned integers, conjugated if `direction` is 1.

    With a digit d = ±1 for each of the m bits of the first factor a, 2a = Σ d_i·2^i - 1 + 2^m. So there are m + 2
    additions of the second factor, with no controls, into a gradient of bits + 1.
    """

    first_bits: int = field(validator=at_least(1))
    second_bits: int = field(validator=at_least(1))
    bits: int = field(validator=at_least(1))

    def registers(self) -> dict[str, int]:
        gradient = gradient_qubits(self.bits + 1)
        return {"direction": 1, "first": self.first_bits, "second": self.second_bits, "gradient": gradient}

    def build(self, c: Builder, direction: Wires, first: Wires, second: Wires, gradient: Wires) -> None:
        def add(shift: int) -> None:
            if shift == self.bits:
                c.z(second[0])
            elif shift < self.bits:
                adder = AddToGradient(self.bits + 1 - shift, len(second), has_direction=True)
                c.call(adder, direction=direction, addend=second, gradient=gradient[shift:])

        add(len(first))
        c.x(direction)
        add(0)
        for shift, bit in enumerate(first):
            c.cx(bit, direction)
            add(shift)
            c.cx(bit, direction)
        c.x(direction)

    def on_gradient(self, direction: int, first: int, second: int) -> Amplitudes:
        turns = first * second % (1 << self.bits) / (1 << self.bits)
        return [({}, exp(2j * pi * (-turns if direction else turns)))]
