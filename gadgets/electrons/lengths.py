"""The squared length of a vector of integers, in the metric of a cell."""

from collections.abc import Sequence
from typing import Any

from attrs import field, frozen, validators

from tledger.gadgets.arithmetic import Add
from tledger.gadgets.arithmetic.kept import Keeping, kept_add, kept_and, kept_sum
from tledger.gadgets.core import DATA, Builder, Gadget, Values, Wires, at_least, bits_for
from tledger.gadgets.electrons.momenta import components, decoded
from tledger.gadgets.lookup import QROM

AXIS_PAIRS = ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2))
"""The terms of a quadratic form, in order. A cell with right angles has only the first three."""

_WINDOW = 4
"""The bits of a product that one lookup multiplies by a coefficient."""


@frozen
class Metric:
    """The form Σ coefficient·v_w·v_w' over the first `terms` of `AXIS_PAIRS`. With no terms it is a cube's, Σ v_w².

    The coefficients are in units of 2^-fraction_bits, and their magnitudes add up to at most 2^whole_bits.
    """

    terms: int = field(default=0, validator=validators.in_((0, 3, 6)))
    whole_bits: int = field(default=0, validator=at_least(0))
    fraction_bits: int = field(default=0, validator=at_least(0))
    coefficients: tuple[int, ...] | None = field(default=(), metadata=DATA)
    axes: int = field(default=3, validator=at_least(1))

    def length_bits(self, magnitude_bits: int) -> int:
        return 2 * magnitude_bits + (self.whole_bits + self.fraction_bits if self.terms else bits_for(self.axes))

    def length(self, vector: Sequence[Any]) -> Any:
        """The components are integers, or arrays of them."""
        if not self.terms:
            return sum(value**2 for value in vector)
        pairs = zip(self.coefficients or (), AXIS_PAIRS, strict=False)
        return sum(coefficient * vector[first] * vector[second] for coefficient, (first, second) in pairs)


@frozen
class SquaredLength(Keeping):
    """The form `metric` of a vector whose magnitudes have `bits` bits. A cube takes about 3·bits² Ands."""

    bits: int = field(validator=at_least(1))
    metric: Metric = field(factory=Metric)

    def inputs(self) -> dict[str, int]:
        return {"vector": self.metric.axes * (self.bits + 1)}

    def outputs(self) -> dict[str, int]:
        return {"length": self.metric.length_bits(self.bits)}

    def compute(self, c: Builder, vector: Wires, length: Wires) -> None:
        words = components(vector, self.metric.axes)
        if not self.metric.terms:
            kept_sum(c, _partial_products(c, [(word[:-1], word[:-1]) for word in words]), length)
            return
        multiple = c.allocate(len(length))
        for term, (first, second) in enumerate(AXIS_PAIRS[: self.metric.terms]):
            product = c.allocate(2 * self.bits)
            kept_sum(c, _partial_products(c, [(words[first][:-1], words[second][:-1])]), product)
            with c.compute() as subtracting:
                if first != second:
                    c.cx(words[first][-1], length)
                    c.cx(words[second][-1], length)
            for shift in range(0, len(product), _WINDOW):
                self._add_multiple(c, term, product[shift : shift + _WINDOW], multiple[shift:], length[shift:])
            c.undo(subtracting)

    def _add_multiple(self, c: Builder, term: int, factor: Wires, multiple: Wires, target: Wires) -> None:
        entries, known = range(1 << len(factor)), self.metric.coefficients
        table = [value * known[term] % (1 << len(target)) for value in entries] if known else None
        with c.compute() as lookup:
            c.call(QROM(len(entries), len(target), table), address=factor, target=multiple)
        kept_add(c, multiple, target)
        c.undo(lookup)

    def results(self, vector: int) -> Values:
        return {"length": self.metric.length(decoded(vector, self.metric.axes, self.bits))}


def _partial_products(c: Builder, pairs: list[tuple[Wires, Wires]]) -> list[list[int]]:
    """New qubits, by their place, whose sum is that of the pairs' products."""
    columns: list[list[int]] = [[] for _ in range(2 * len(pairs[0][0]))]
    for first, second in pairs:
        for low, one in enumerate(first):
            for high, other in enumerate(second):
                if one == other:
                    columns[2 * low] += c.allocate()
                    c.cx(one, columns[2 * low][-1])
                elif first != second or low < high:
                    columns[low + high + (first == second)].append(kept_and(c, one, other))
    return columns


@frozen
class AddSquaredLength(Gadget):
    """total += the squared length of `vector`, modulo 2^total_bits."""

    square: SquaredLength
    total_bits: int = field(validator=at_least(1))

    def registers(self) -> dict[str, int]:
        return self.square.inputs() | {"total": self.total_bits}

    def build(self, c: Builder, vector: Wires, total: Wires) -> None:
        with c.compute() as squaring:
            (length,) = self.square.apply(c, vector=vector)
        c.call(Add(len(total), len(length)), addend=length, target=total)
        c.undo(squaring)

    def action(self, vector: int, total: int) -> Values:
        return {"total": (total + self.square.results(vector)["length"]) % (1 << self.total_bits)}
