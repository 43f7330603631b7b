"""Arithmetic that keeps the result of every And. It takes a qubit for each, and undoing it then costs no Toffoli."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from random import Random
from typing import TYPE_CHECKING

from attrs import field, frozen

from tledger.gadgets.core import Builder, Gadget, Values, Wires, at_least
from tledger.gadgets.core.operations import Allocate


class Keeping(Gadget):
    """Writes its `outputs`, and leaves its working in `junk` until the adjoint erases it. The inputs are kept.

    A subclass's `compute` allocates as it goes, and frees nothing. Its `results` states the outputs' values.
    """

    if TYPE_CHECKING:
        compute: Callable[..., None]
        results: Callable[..., Values]

    def inputs(self) -> dict[str, int]:
        raise NotImplementedError

    def outputs(self) -> dict[str, int]:
        raise NotImplementedError

    def registers(self) -> dict[str, int]:
        return self.inputs() | self.outputs() | {"junk": _junk_qubits(self)}

    def build(self, c: Builder, junk: Wires, **wires: Wires) -> None:
        # `junk` is the last register, so a builder that starts there allocates just its qubits.
        inner = Builder(self.width - len(junk), folded=c.folded)
        self.compute(inner, **wires)
        for step, times in inner.steps:
            if not isinstance(step, Allocate):
                c.add(step, times)

    def apply(self, c: Builder, **inputs: Wires) -> tuple[Wires, ...]:
        """Allocates and returns the outputs. Use it inside `c.compute()`, or in another such gadget."""
        outputs = {name: c.allocate(width) for name, width in self.outputs().items()}
        c.call(self, junk=c.allocate(self.widths["junk"]), **inputs, **outputs)
        return tuple(outputs.values())


@lru_cache(maxsize=1024)
def _junk_qubits(gadget: Keeping) -> int:
    rehearsal = Builder(0, folded=True)
    gadget.compute(rehearsal, **{name: range(width) for name, width in (gadget.inputs() | gadget.outputs()).items()})
    return sum(len(step.wires) * times for step, times in rehearsal.steps if isinstance(step, Allocate))


@frozen
class Copied(Gadget):
    """A `Keeping` gadget, a copy of its outputs, and its adjoint. That has no junk, so its behaviour can be checked."""

    gadget: Keeping

    @property
    def label(self) -> str:
        return self.gadget.label

    def registers(self) -> Mapping[str, int]:
        return self.gadget.inputs() | self.gadget.outputs()

    def build(self, c: Builder, **wires: Wires) -> None:
        inputs = {name: wires[name] for name in self.gadget.inputs()}
        # These phases cancel only if the inputs hold their values while the outputs are in use.
        for register in inputs.values():
            c.sdg(register)
        with c.compute() as working:
            outputs = self.gadget.apply(c, **inputs)
        for register in inputs.values():
            c.s(register)
        for name, output in zip(self.gadget.outputs(), outputs, strict=True):
            c.cx(output, wires[name])
        c.undo(working)

    def action(self, **values: int) -> Values:
        results = self.gadget.results(**{name: values[name] for name in self.gadget.inputs()})
        return {name: values[name] ^ value for name, value in results.items()}

    def random_input(self, rng: Random) -> Values:
        return {name: value for name, value in self.gadget.random_input(rng).items() if name != "junk"}


def kept_and(c: Builder, *qubits: int) -> int:
    """A qubit that is 1 where all of these are. A single one is returned itself."""
    result, rungs = qubits[0], c.allocate(len(qubits) - 1)
    for index in c.each(len(rungs)):
        c.and_(rungs[index - 1] if index else result, qubits[index + 1], rungs[index])
    return rungs[-1] if rungs else result


def kept_add(c: Builder, addend: Wires, target: Wires) -> None:
    """target += addend, modulo its width, for one And a bit after the first. The addend may be narrower."""
    carries = c.allocate(len(target) - 1)
    full = min(len(addend), len(carries))
    if carries:
        c.and_(addend[0], target[0], carries[0])
    for i in c.each(range(1, full)):
        c.cx(carries[i - 1], (addend[i], target[i]))
        c.and_(addend[i], target[i], carries[i])
        c.cx(carries[i - 1], (carries[i], addend[i], target[i]))
    for i in c.each(range(full, len(carries))):
        c.and_(carries[i - 1], target[i], carries[i])
    c.cx(carries, target[1:])
    c.cx(addend[: len(target)], target[: len(addend)])


def kept_sum(c: Builder, columns: Sequence[Sequence[int]], result: Wires) -> None:
    """Writes the sum of some bits, for about one And each, and scrambles them. Those in columns[i] count 2^i."""
    carries: list[int] = []
    for place, target in enumerate(result):
        bits, carries = [*(columns[place] if place < len(columns) else ()), *carries], []
        while len(bits) > 1 and place < len(result) - 1:
            first, second, *third = bits[:3]
            (carry,) = c.allocate()
            if third:
                c.cx(third, (first, second))
            c.and_(first, second, carry)
            if third:
                c.cx(third, (carry, first))
            c.cx(second, first)
            bits = [*bits[3:], first]
            carries.append(carry)
        for bit in bits:
            c.cx(bit, target)


@frozen
class KeptProduct(Keeping):
    """result = first·second for unsigned integers of m and n bits, for (m + 2)(n + 1) - 2 Ands.

    With a digit d = ±1 for each bit of the first factor a, 2a = Σ d_i·2^i - 1 + 2^m. So each row adds or subtracts the
    second factor, and none needs a control.
    """

    first_bits: int = field(validator=at_least(1))
    second_bits: int = field(validator=at_least(1))

    def inputs(self) -> dict[str, int]:
        return {"first": self.first_bits, "second": self.second_bits}

    def outputs(self) -> dict[str, int]:
        return {"result": self.first_bits + self.second_bits}

    def compute(self, c: Builder, first: Wires, second: Wires, result: Wires) -> None:
        doubled, span = [*c.allocate(), *result], len(second) + 2
        c.x(doubled[: span - 1])
        kept_add(c, second, doubled[: span - 1])
        c.x(doubled[: span - 1])
        c.x(first)
        for row in c.each(len(first)):
            window = doubled[row : row + span]
            c.cx(window[-2], window[-1])
            c.cx(first[row], window)
            kept_add(c, second, window)
            c.cx(first[row], window)
        c.x(first)
        kept_add(c, second, doubled[len(first) :])

    def results(self, first: int, second: int) -> Values:
        return {"result": first * second}
