"""An equal superposition by amplitude amplification with a rounded angle (after Lee et al., arXiv:2011.03494)."""

from cmath import exp
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache
from itertools import count
from math import ceil, cos, floor, pi, prod, sqrt
from random import Random

from attrs import field, frozen, validators

from tledger.gadgets.arithmetic import less_than
from tledger.gadgets.controls.multi_control import all_of
from tledger.gadgets.core import Amplitudes, Builder, Claim, Gadget, Wires, at_least, bits_for, split, split_value
from tledger.gadgets.rotations import AddToGradient, gradient_qubits
from tledger.gadgets.states.uniform import amplification_angle

_RARE = 2.0**-14
"""A failure rate whose extra steps cost about as much as one more bit of the angle, at 10⁴ to 10⁵ Toffolis a step."""


@cache
def angle_bits_for(*shape: int) -> int:
    """The fewest bits with which failure is rare."""
    return next(bits for bits in count(2) if 1 - RoundedUniform(shape, bits).success_probability <= _RARE)


@frozen
class RoundedUniform(Gadget):
    """Takes |0⟩ to an equal superposition of the values below `shape`, where `success` is 1.

    `target` holds one or two indices side by side. One round of amplitude amplification takes its phase φ, a multiple
    of 2π/2^bits, from the gradient. If a share p of all the values is wanted, it fails with probability
    (1 - p)(1 - 2p(1 - cos φ))².
    """

    shape: tuple[int, ...] = field(validator=validators.deep_iterable(at_least(1), validators.max_len(2)))
    bits: int = field(validator=at_least(2))
    clean = ("target", "success")

    @property
    def label(self) -> str:
        return "Uniform"

    @property
    def _index_bits(self) -> list[int]:
        return [bits_for(values) for values in self.shape]

    @property
    def _share(self) -> float:
        return prod(self.shape) / (1 << sum(self._index_bits))

    def _failure(self, units: int) -> float:
        return (1 - self._share) * (1 - 2 * self._share * (1 - cos(2 * pi * units / 2**self.bits))) ** 2

    @property
    def angle_units(self) -> int:
        exact = amplification_angle(self._share) / (2 * pi) * 2**self.bits
        return min(floor(exact), ceil(exact), key=self._failure)

    @property
    def success_probability(self) -> float:
        return 1 - self._failure(self.angle_units)

    def registers(self) -> dict[str, int]:
        return {"target": sum(self._index_bits), "success": 1, "gradient": gradient_qubits(self.bits)}

    def build(self, c: Builder, target: Wires, success: Wires, gradient: Wires) -> None:
        # Hadamard gates alone serve the factors of two.
        odd_parts = []
        for values, index in zip(self.shape, split(target, *self._index_bits), strict=True):
            twos = (values & -values).bit_length() - 1
            if values >> twos > 1:
                odd_parts.append((index[twos:], values >> twos))
        high = [wire for index, _ in odd_parts for wire in index]
        c.h(target)
        if high:
            with _all_below(c, odd_parts) as wanted:
                self._turn(c, wanted, gradient)
            c.h(high)
            c.x(high)
            with all_of(c, high) as zero:
                self._turn(c, zero, gradient)
            c.x(high)
            c.h(high)
        with _all_below(c, odd_parts) as wanted:
            c.cx(wanted, success)

    def _turn(self, c: Builder, control: Wires, gradient: Wires) -> None:
        with c.ancillas(self.bits) as angle:
            c.xor(self.angle_units, angle, control)
            c.call(AddToGradient(self.bits), addend=angle, gradient=gradient)
            c.xor(self.angle_units, angle, control)

    def on_gradient(self, target: int = 0, success: int = 0) -> Amplitudes:
        size, share = 1 << self.widths["target"], self._share
        turn = exp(2j * pi * self.angle_units / 2**self.bits) if share < 1 else 1
        reflected = (turn - 1) * (share * turn + 1 - share)
        for value in range(size):
            indices = split_value(value, *self._index_bits)
            wanted = all(index < values for index, values in zip(indices, self.shape, strict=True))
            yield {"target": value, "success": int(wanted)}, ((turn if wanted else 1) + reflected) / sqrt(size)

    def claims(self, rng: Random) -> Iterator[Claim]:
        found = sum(abs(amplitude) ** 2 for values, amplitude in self.on_gradient() if values["success"])
        yield "success probability", abs(found - self.success_probability), 1e-9


@contextmanager
def _all_below(c: Builder, bounds: Sequence[tuple[Wires, int]]) -> Iterator[Wires]:
    with c.compute() as loading:
        loaded = [c.allocate(len(index)) for index, _ in bounds]
        for register, (_, bound) in zip(loaded, bounds, strict=True):
            c.xor(bound, register)
    with ExitStack() as stack:
        flags = [stack.enter_context(less_than(c, index, to)) for (index, _), to in zip(bounds, loaded, strict=True)]
        yield stack.enter_context(all_of(c, *flags))
    c.undo(loading)
