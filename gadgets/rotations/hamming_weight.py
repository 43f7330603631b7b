"""Many rotations by one angle, for a Toffoli each (Gidney, arXiv:1709.06648; Kivlichan et al., arXiv:1902.10673)."""

import cmath
from collections.abc import Callable, Sequence

from attrs import Attribute, field, frozen

from tledger.gadgets.core import DATA, Builder, Gadget, Wires, at_least

Term = tuple[int, ...]
"""Some qubits, which stand for their parity."""
_Column = Callable[[int], Sequence[int]]
"""The wires whose parity is each bit of one place value."""


@frozen
class HammingWeightPhasing(Gadget):
    """The phase exp(i·angle·w), where w of the `count` terms have odd parity. With a `control`, only where that is 1.

    A term lists qubits of `system`, and the `direction` qubit, if there is one, joins every term. Adders bring w into
    binary, for `count` Toffolis less its number of ones. Each bit of w is then rotated once, and the adders are erased
    by measurement. No term is ever stored, so the ancillas are the carries, the bits of w and two more.
    """

    qubits: int = field(validator=at_least(1))
    count: int = field(validator=at_least(1))
    terms: tuple[Term, ...] | None = field(default=None, metadata=DATA, repr=False)
    angle: float | None = field(default=None, metadata=DATA)
    has_direction: bool = field(default=False, kw_only=True)
    has_control: bool = field(default=False, kw_only=True)

    @terms.validator
    def _fit(self, attribute: "Attribute[tuple[Term, ...] | None]", terms: tuple[Term, ...] | None) -> None:
        if terms is not None and (len(terms) != self.count or not {*sum(terms, ())} <= {*range(self.qubits)}):
            raise ValueError(f"HammingWeightPhasing needs {self.count} terms, each of qubits below {self.qubits}.")

    def registers(self) -> dict[str, int]:
        return {"control": int(self.has_control), "direction": int(self.has_direction), "system": self.qubits}

    def build(self, c: Builder, control: Wires, direction: Wires, system: Wires) -> None:
        def given(index: int) -> Sequence[int]:
            return [*direction, *(system[qubit] for qubit in (self.terms[index] if self.terms else (0,)))]

        with c.compute() as adders:
            weight, scratch = c.allocate(self.count.bit_length()), c.allocate(2 * (self.count > 1))
            term: _Column = given
            for place, bit in enumerate(weight):
                term = _add_column(c, term, self.count >> place, bit, scratch)
        for place in c.each(len(weight)):
            angle = None if self.angle is None else self.angle * 2**place
            if not control:
                c.phase(weight[place], angle)
                continue
            with c.ancillas() as both:
                c.and_(control, weight[place], both)
                c.phase(both, angle)
                c.unand(control, weight[place], both)
        c.undo(adders)

    def action(self, **values: int) -> dict[str, int]:
        return {}

    def phase(self, control: int, direction: int, system: int) -> complex:
        assert self.terms is not None and self.angle is not None
        odd = sum((direction + sum(system >> qubit & 1 for qubit in term)) % 2 for term in self.terms)
        return cmath.exp(1j * self.angle * odd * (control or not self.has_control))


def _add_column(c: Builder, term: _Column, count: int, total: int, scratch: Wires) -> _Column:
    """Adds `count` bits. Their parity is left in `total`, and the rest of the sum in the carries returned."""

    def xor(sources: Sequence[int], target: int) -> None:
        for source in sources:
            c.cx(source, target)

    carries = c.allocate(count // 2)
    if count % 2:
        xor(term(count - 1), total)
    for index in c.each(len(carries)):
        addends = term(2 * index), term(2 * index + 1)
        # The majority of s, a and b is s ⊕ (s ⊕ a)(s ⊕ b).
        with c.compute() as differences:
            for addend, difference in zip(addends, scratch, strict=True):
                xor([total, *addend], difference)
        c.and_(scratch[0], scratch[1], carries[index])
        c.undo(differences)
        c.cx(total, carries[index])
        xor([*addends[0], *addends[1]], total)
    return lambda index: [carries[index]]
