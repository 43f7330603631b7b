"""A sum of Slater determinants (Fomichev et al., arXiv:2310.18410)."""

from functools import cached_property
from itertools import count
from math import hypot
from random import Random

from attrs import field, frozen

from tledger.gadgets.controls.multi_control import all_of
from tledger.gadgets.core import DATA, Amplitudes, Builder, Gadget, Wires, at_least, bits_for
from tledger.gadgets.lookup import iterate
from tledger.gadgets.states import ArbitraryState


@frozen
class DeterminantSum(Gadget):
    """Takes |0⟩ to the normalised sum of `terms`, each a distinct basis state with its real amplitude.

    The amplitudes go on an index, which looks up the determinants. A short label, made of parities of their qubits,
    tells them apart and so clears the index. For D determinants that is about 2D·log₂D Toffolis and D rotations.
    """

    qubits: int = field(validator=at_least(1))
    determinants: int = field(validator=at_least(1))
    terms: tuple[tuple[int, float], ...] | None = field(default=None, metadata=DATA, repr=False)
    clean = ("system",)

    def __attrs_post_init__(self) -> None:
        if self.terms is not None:
            states = {state for state, _ in self.terms if 0 <= state < 1 << self.qubits}
            if not len(self.terms) == len(states) == self.determinants:
                raise ValueError(f"DeterminantSum needs {self.determinants} distinct states of {self.qubits} qubits.")

    @property
    def label_bits(self) -> int:
        return min(2 * bits_for(self.determinants) - 1, self.qubits)

    @cached_property
    def _masks(self) -> list[int]:
        """Random parities leave fewer than one pair alike on average, so a few draws find some that leave none."""
        if self.terms is None or self.label_bits == self.qubits:
            return [1 << place for place in range(self.label_bits)]
        draws = ([rng.getrandbits(self.qubits) for _ in range(self.label_bits)] for rng in map(Random, count()))
        terms = self.terms
        return next(masks for masks in draws if len({_label(state, masks) for state, _ in terms}) == len(terms))

    def registers(self) -> dict[str, int]:
        return {"system": self.qubits}

    def _term(self, index: int) -> tuple[int, float]:
        return self.terms[index] if self.terms else (0, 1.0)

    def build(self, c: Builder, system: Wires) -> None:
        bits = bits_for(self.determinants)
        padding = [0.0] * ((1 << bits) - self.determinants) if self.terms else []
        sizes = [abs(size) for _, size in self.terms] + padding if self.terms else None
        with c.ancillas(bits) as index:
            c.call(ArbitraryState(bits, sizes), target=index)
            for place, active in iterate(c, index, self.determinants):
                state, amplitude = self._term(place)
                c.xor(state, system, active)
                if amplitude < 0:
                    c.z(active)
            if index:
                self._clear(c, index, system)

    def _clear(self, c: Builder, index: Wires, system: Wires) -> None:
        with c.compute() as labelling:
            label = c.allocate(self.label_bits)
            for mask, bit in () if c.folded else zip(self._masks, label, strict=True):
                for place in (place for place in range(self.qubits) if mask >> place & 1):
                    c.cx(system[place], bit)
        for place in c.each(range(1, self.determinants)):
            zeros = ~_label(self._term(place)[0], self._masks)
            c.xor(zeros, label)
            with all_of(c, label) as found:
                c.xor(place, index, found)
            c.xor(zeros, label)
        c.undo(labelling)

    def amplitudes(self, system: int) -> Amplitudes:
        assert self.terms is not None
        norm = hypot(*(amplitude for _, amplitude in self.terms))
        return [({"system": state}, amplitude / norm) for state, amplitude in self.terms]


def _label(state: int, masks: list[int]) -> int:
    return sum((state & mask).bit_count() % 2 << place for place, mask in enumerate(masks))
