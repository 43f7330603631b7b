"""An equal superposition of any number of values (Babbush et al., arXiv:1805.03662, section III D)."""

from math import acos, pi, sqrt

from attrs import field, frozen

from tledger.gadgets import prices
from tledger.gadgets.arithmetic.comparators import less_than
from tledger.gadgets.controls.multi_control import all_of
from tledger.gadgets.controls.single_control import ControlledHadamard
from tledger.gadgets.core import Amplitudes, Builder, Gadget, Price, Wires, at_least, bits_for


def amplification_angle(probability: float) -> float:
    """The phase θ with which one round of amplitude amplification is exact, from a probability of 1/4 or more.

    The round leaves a global phase of (θ + π)/2.
    """
    return acos(1 - 0.5 / probability)


def phase_on_zero(c: Builder, register: Wires, angle: float, control: Wires = ()) -> None:
    c.x(register)
    with all_of(c, control, register) as zero:
        c.phase(zero, angle)
    c.x(register)


@frozen
class Uniform(Gadget):
    """Takes |0⟩ to an equal superposition of 0 to values - 1, exactly.

    Hadamard gates serve the factors of two, and one round of amplitude amplification the odd part.
    """

    values: int = field(validator=at_least(1))
    has_control: bool = False
    clean = ("target",)

    def registers(self) -> dict[str, int]:
        return {"control": int(self.has_control), "target": bits_for(self.values)}

    def build(self, c: Builder, control: Wires, target: Wires) -> None:
        if control:
            c.call(ControlledHadamard(len(target)), control=control, target=target)
        else:
            c.h(target)
        twos = (self.values & -self.values).bit_length() - 1
        odd, high = self.values >> twos, target[twos:]
        if odd == 1:
            return
        angle = amplification_angle(odd / (1 << len(high)))
        with c.ancillas(len(high)) as bound:
            c.xor(odd, bound, control)
            with less_than(c, high, bound) as wanted:
                c.phase(wanted, angle)
            c.xor(odd, bound, control)
        c.h(high)
        phase_on_zero(c, high, angle, control)
        c.h(high)
        if control:
            c.phase(control, -(angle + pi) / 2)
        else:
            c.global_phase(-(angle + pi) / 2)

    def amplitudes(self, control: int, target: int) -> Amplitudes:
        values = self.values if control == self.has_control else 1
        return [({"target": value}, 1 / sqrt(values)) for value in range(values)]

    def paper(self) -> Price:
        return prices.uniform(self.values, controlled=self.has_control)
