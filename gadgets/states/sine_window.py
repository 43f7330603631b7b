"""The control state of phase estimation, and the transform that reads it."""

from math import pi, sin, sqrt

from attrs import field, frozen

from tledger.gadgets.core import Amplitudes, Builder, Gadget, Wires, at_least, bits_for
from tledger.gadgets.states.uniform import Uniform, amplification_angle, phase_on_zero


@frozen
class SineWindow(Gadget):
    """Takes |0⟩ to Σ sin(π(x + 1)/(D + 1)) |x⟩, normalised, for any number of values D.

    A flag is rotated in proportion to x, and one round of amplitude amplification makes it certain.
    """

    values: int = field(validator=at_least(1))
    clean = ("target",)

    def registers(self) -> dict[str, int]:
        return {"target": bits_for(self.values)}

    def build(self, c: Builder, target: Wires) -> None:
        angle = amplification_angle((self.values + 1) / (2 * self.values))
        with c.ancillas() as flag:
            with c.compute() as attempt:
                self._attempt(c, target, flag)
            c.phase(flag, angle)
            c.undo(attempt)
            phase_on_zero(c, [*target, *flag], angle)
            self._attempt(c, target, flag)
            c.x(flag)
        c.global_phase(-(angle + pi) / 2)

    def _attempt(self, c: Builder, target: Wires, flag: Wires) -> None:
        c.call(Uniform(self.values), target=target)
        # Each bit chooses the sign of half its angle, and the other halves are gathered in one rotation.
        c.ry(flag, pi * (((1 << len(target)) + 1) / (self.values + 1)))
        for place in c.each(len(target)):
            c.cx(target[place], flag)
            c.ry(flag, -pi * ((1 << place) / (self.values + 1)))
            c.cx(target[place], flag)

    def amplitudes(self, target: int) -> Amplitudes:
        period = self.values + 1
        return [({"target": x}, sqrt(2 / period) * sin(pi * (x + 1) / period)) for x in range(self.values)]
