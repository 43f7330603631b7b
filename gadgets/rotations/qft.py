"""The quantum Fourier transform."""

from cmath import exp
from math import pi, sqrt

from attrs import field, frozen

from tledger.gadgets.core import Amplitudes, Builder, Gadget, Wires, at_least


@frozen
class QFT(Gadget):
    """|x⟩ to Σ exp(2πixy/2^bits) |y⟩, normalised. Each controlled phase is an And and one rotation."""

    bits: int = field(validator=at_least(0))

    def registers(self) -> dict[str, int]:
        return {"target": self.bits}

    def build(self, c: Builder, target: Wires) -> None:
        for high in reversed(range(self.bits)):
            c.h(target[high])
            for low in c.each(high):
                with c.ancillas() as both:
                    c.and_(target[low], target[high], both)
                    c.phase(both, pi * 0.5 ** (high - low))
                    c.unand(target[low], target[high], both)
        half = self.bits // 2
        c.swap(target[:half], target[::-1][:half])

    def amplitudes(self, target: int) -> Amplitudes:
        size = 1 << self.bits
        return [({"target": y}, exp(2j * pi * (target * y % size) / size) / sqrt(size)) for y in range(size)]
