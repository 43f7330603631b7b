"""The phase-gradient state, and addition into it (Gidney, arXiv:1709.06648).

With ω = exp(2πi/2^bits), adding x to Σ ω^(-k)|k⟩ multiplies it by ω^x and leaves it as it was. The top two bits of the
sum would only give powers of i, which Clifford gates supply. So the state is stored in bits - 2 qubits.

`gradient[j:]` is the gradient of bits - j, so one register serves every coarser phase too.
"""

from cmath import exp
from collections.abc import Iterator
from math import ldexp, pi, sqrt
from random import Random

from attrs import field, frozen

from tledger.gadgets.core import Amplitudes, Builder, Claim, Gadget, Values, Wires, at_least


def gradient_qubits(bits: int) -> int:
    """The qubits of the gradient for phases in units of 2π/2^bits."""
    return bits - 2


def _amplitude(value: int, bits: int) -> complex:
    return exp(-2j * pi * (value / (1 << bits)))


@frozen
class PhaseGradient(Gadget):
    """Prepares Σ exp(-2πi·k/2^bits)|k⟩, for one T gate and bits - 3 rotations. Prepare it once, and reuse it."""

    bits: int = field(validator=at_least(2))
    clean = ("gradient",)

    def registers(self) -> dict[str, int]:
        return {"gradient": gradient_qubits(self.bits)}

    def build(self, c: Builder, gradient: Wires) -> None:
        c.h(gradient)
        for place in c.each(len(gradient) - 1):
            c.phase(gradient[place], -ldexp(2 * pi, place - self.bits))
        c.tdg(gradient[-1:])

    def amplitudes(self, gradient: int) -> Amplitudes:
        size = 1 << self.width
        return [({"gradient": value}, _amplitude(value, self.bits) / sqrt(size)) for value in range(size)]


@frozen
class AddToGradient(Gadget):
    """The phase exp(2πi·addend/2^bits), where `gradient` holds a `PhaseGradient` of as many bits, for bits - 2 Ands.

    The addend is unsigned, and may be narrower than `bits`. A `direction` of 1 conjugates the phase, at no cost.
    A control costs one And for each bit of the addend below bit number bits - 1.
    """

    bits: int = field(validator=at_least(2))
    addend_bits: int = field(validator=at_least(0))
    has_control: bool = False
    has_direction: bool = False

    @addend_bits.default
    def _a_whole_turn(self) -> int:
        return self.bits

    def registers(self) -> dict[str, int]:
        return {
            "control": int(self.has_control),
            "direction": int(self.has_direction),
            "addend": self.addend_bits,
            "gradient": gradient_qubits(self.bits),
        }

    def build(self, c: Builder, control: Wires, direction: Wires, addend: Wires, gradient: Wires) -> None:
        c.cz(control, addend[self.bits - 1 : self.bits])
        addend = addend[: self.bits - 1]
        with c.compute() as inputs:
            if control:
                ungated, addend = addend, c.allocate(len(addend))
                for place in c.each(len(addend)):
                    c.and_(control, ungated[place], addend[place])
            if direction:
                c.cx(direction, gradient)
        with c.ancillas(len(gradient) + 1) as carries:
            full = min(len(addend), len(gradient))
            for i in c.each(full):
                c.cx(carries[i], (addend[i], gradient[i]))
                c.and_(addend[i], gradient[i], carries[i + 1])
                c.cx(carries[i], carries[i + 1])
            for i in c.each(range(full, len(gradient))):
                c.and_(carries[i], gradient[i], carries[i + 1])
            quarter_turns = [carries[-1], *addend[len(gradient) :]]
            c.s(quarter_turns)
            if direction:
                c.cz(direction, quarter_turns)
            for i in c.each(range(len(gradient) - 1, full - 1, -1)):
                c.unand(carries[i], gradient[i], carries[i + 1])
                c.cx(carries[i], gradient[i])
            for i in c.each(range(full - 1, -1, -1)):
                c.cx(carries[i], carries[i + 1])
                c.unand(addend[i], gradient[i], carries[i + 1])
                c.cx(carries[i], addend[i])
                c.cx(addend[i], gradient[i])
        c.undo(inputs)

    def _turns(self, control: int, direction: int, addend: int) -> int:
        return (control == self.has_control) * (-addend if direction else addend)

    def action(self, control: int, direction: int, addend: int, gradient: int) -> Values:
        return {"gradient": (gradient + self._turns(control, direction, addend)) % (1 << self.widths["gradient"])}

    def phase(self, control: int, direction: int, addend: int, gradient: int) -> complex:
        overflow = (gradient + self._turns(control, direction, addend)) >> self.widths["gradient"]
        return (1, 1j, -1, -1j)[overflow % 4]

    def claims(self, rng: Random) -> Iterator[Claim]:
        """Each amplitude of the gradient lands where the gradient times the wanted phase has the same one."""
        worst = 0.0
        for _ in range(32):
            values = self.random_input(rng)
            turns = self._turns(values["control"], values["direction"], values["addend"])
            found = _amplitude(values["gradient"], self.bits) * self.phase(**values)
            wanted = _amplitude(self.action(**values)["gradient"] - turns, self.bits)
            worst = max(worst, abs(found - wanted))
        yield "phase kicked back", worst, 1e-9
