"""The control states of phase estimation."""

from cmath import exp, phase
from functools import cached_property
from math import asin, ceil, comb, cos, pi, sin, sqrt

from attrs import field, frozen

from tledger.gadgets.core import Amplitudes, Builder, Gadget, Wires, at_least, bits_for
from tledger.gadgets.states.uniform import Uniform, phase_on_zero


class _Window(Gadget):
    """Takes |0⟩ to Σ cos^power(span·u) |x⟩, normalised, where u = (2x + 1 - D)/D for any number of values D.

    Each of `power` flags is rotated in proportion to u, and exact amplitude amplification leaves them all at 0.
    """

    values: int
    power: int
    span: float
    clean = ("target",)

    def registers(self) -> dict[str, int]:
        return {"target": bits_for(self.values)}

    @cached_property
    def success_probability(self) -> float:
        """Of one attempt: the mean of cos^(2·power), which is a sum of Dirichlet kernels."""
        total = float(comb(2 * self.power, self.power))
        for wave in range(1, self.power + 1):
            angle = 2 * wave * self.span
            total += 2 * comb(2 * self.power, self.power + wave) * sin(angle) / (self.values * sin(angle / self.values))
        return min(total / 4**self.power, 1.0)

    def build(self, c: Builder, target: Wires) -> None:
        amplitude = sqrt(self.success_probability)
        rounds = max(1, ceil(pi / (4 * asin(amplitude)) - 0.5))
        angle = 2 * asin(sin(pi / (4 * rounds + 2)) / amplitude)
        with c.ancillas(self.power) as flags:
            with c.compute() as attempt:
                self._attempt(c, target, flags)
            for _ in range(rounds):
                phase_on_zero(c, flags, angle)
                c.undo(attempt)
                phase_on_zero(c, [*target, *flags], angle)
                self._attempt(c, target, flags)
        c.global_phase(-_amplified_phase(amplitude, angle, rounds))

    def _attempt(self, c: Builder, target: Wires, flags: Wires) -> None:
        c.call(Uniform(self.values), target=target)
        # Each bit chooses the sign of half its angle, and the other halves are gathered in one rotation.
        c.ry(flags, 2 * self.span * (((1 << len(target)) - self.values) / self.values))
        for place in c.each(len(target)):
            c.cx(target[place], flags)
            c.ry(flags, -2 * self.span * ((1 << place) / self.values))
            c.cx(target[place], flags)

    def amplitude(self, value: int) -> float:
        height = cos(self.span * (2 * value + 1 - self.values) / self.values) ** self.power
        return height / sqrt(self.values * self.success_probability) if value < self.values else 0.0

    def amplitudes(self, target: int) -> Amplitudes:
        return [({"target": value}, self.amplitude(value)) for value in range(self.values)]


def _amplified_phase(amplitude: float, angle: float, rounds: int) -> float:
    """The global phase that the rounds leave, followed in the plane of the wanted state and the rest."""
    rest, turn = sqrt(1 - amplitude**2), exp(1j * angle)
    wanted, unwanted = complex(amplitude), complex(rest)
    for _ in range(rounds):
        kick = (turn - 1) * (amplitude * turn * wanted + rest * unwanted)
        wanted, unwanted = turn * wanted + kick * amplitude, unwanted + kick * rest
    return phase(wanted)


@frozen
class CosineWindow(_Window):
    """Takes |0⟩ to Σ cos^power(span·u) |x⟩, normalised, where u = (2x + 1 - D)/D and D is `values`.

    With a well-chosen power and span, its tails are nearly as light as those of the prolate window, the best of all.
    """

    values: int = field(validator=at_least(1))
    power: int = field(validator=at_least(1))
    span: float = field()

    @span.validator
    def _within_a_quarter_turn(self, attribute: object, span: float) -> None:
        if not 0 < span <= pi / 2:
            raise ValueError(f"CosineWindow needs a span above 0 and at most π/2, not {span!r}.")


@frozen
class SineWindow(_Window):
    """Takes |0⟩ to Σ sin(π(x + 1)/(D + 1)) |x⟩, normalised, for any number of values D."""

    values: int = field(validator=at_least(1))
    power = 1

    @property
    def span(self) -> float:  # type: ignore[override]
        return pi / 2 * (self.values / (self.values + 1))
