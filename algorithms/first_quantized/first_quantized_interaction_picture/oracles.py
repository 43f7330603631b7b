"""A block encoding of sin(Hτ), from one truncated Dyson series for exp(-iHτ), with H = T + B.

The series has a term for each order κ and each κ times: B at each time, and exp(-iTt) between them. A qubit `conjugate`
chooses between i times that term and its conjugate, so the block is i(D - D†)/(2β), where β adds up the terms' weights.
"""

from typing import Any

from attrs import evolve, field, frozen

from tledger.algorithms.first_quantized.oracles import call_on_gradient
from tledger.algorithms.qubitization.walk import BlockEncoding
from tledger.gadgets.arithmetic import SortingNetwork, Subtract
from tledger.gadgets.controls import ControlledSwap
from tledger.gadgets.core import DATA, Builder, Gadget, Wires, at_least, split
from tledger.gadgets.electrons.momenta import components
from tledger.gadgets.rotations import PhaseProduct, gradient_qubits
from tledger.gadgets.states import TaylorOrder


@frozen
class DysonSelect(Gadget):
    """One term of the series, under `control`. It is its own inverse.

    There are `order` slots, each with a qubit of `active`, a time, and ancillas for the `potential`. Time v stands for
    (v + 1/2)·τ/2^time_bits. Over half of that spacing, T gives the phase exp(-2πi·energy/2^turn_bits).
    """

    potential: BlockEncoding
    order: int = field(validator=at_least(1))
    time_bits: int = field(validator=at_least(1))
    turn_bits: int = field(validator=at_least(1))

    @property
    def label(self) -> str:
        return "Select"

    @property
    def drawn(self) -> dict[str, int]:
        slots = self.order * self.potential.widths["ancilla"]
        return {"conjugate": 1, "active": self.order, "times": self.order * self.time_bits, "slots": slots}

    def registers(self) -> dict[str, int]:
        lasting = {name: width for name, width in self.potential.widths.items() if name != "ancilla"}
        return lasting | {"gradient": max(lasting["gradient"], gradient_qubits(self.turn_bits + 1))} | self.drawn

    def build(
        self, c: Builder, control: Wires, conjugate: Wires, active: Wires, times: Wires, slots: Wires, **lasting: Wires
    ) -> None:
        ancillas, gaps = components(slots, self.order), components(times, self.order)
        with c.compute() as schedule:
            self._sort(c, conjugate, active, gaps)
            last = c.allocate(self.time_bits)
            c.cx(gaps[-1], last)
            c.x(last)
            for slot in c.each(range(self.order - 1, 0, -1)):
                c.call(Subtract(self.time_bits), addend=gaps[slot - 1], target=gaps[slot])
        c.s(control)
        c.cz(control, conjugate)
        for slot in c.each(self.order):
            self._drift(c, control, conjugate, gaps[slot], not slot, lasting)
            with c.compute() as choice:
                applied = c.allocate()
                c.and_(control, active[slot], applied)
            c.sdg(applied)
            c.cz(applied, conjugate)
            call_on_gradient(c, self.potential, control=applied, ancilla=ancillas[slot], **lasting)
            c.undo(choice)
        self._drift(c, control, conjugate, last, True, lasting)
        c.undo(schedule)
        # The same term in reverse is this one's inverse.
        c.cx(control, [*conjugate, *times])
        for slot in c.each(self.order // 2):
            swap = ControlledSwap(len(ancillas[slot]))
            c.call(swap, control=control, first=ancillas[slot], second=ancillas[-1 - slot])

    def _sort(self, c: Builder, conjugate: Wires, active: Wires, times: list[Wires]) -> None:
        """Ties are broken so that the order is exactly reversed when `conjugate` and every time are flipped."""
        network = SortingNetwork(self.order, self.time_bits + 1)
        keys = [qubit for flag, time in zip(active, times, strict=True) for qubit in (flag, *time)]
        c.cx(conjugate, active)
        c.call(network, keys=keys, record=c.allocate(network.comparisons))
        c.cx(conjugate, active)

    def _drift(
        self, c: Builder, control: Wires, conjugate: Wires, gap: Wires, at_an_end: bool, lasting: dict[str, Wires]
    ) -> None:
        """The kinetic phase between two times. From an end of the step, it lasts half a spacing longer."""
        with c.compute() as gating:
            halves = c.allocate(1 + len(gap))
            c.xor(at_an_end, halves, control)
            for place in c.each(len(gap)):
                c.and_(control, gap[place], halves[1 + place])
            c.x(conjugate)
        phase = PhaseProduct(len(halves), len(lasting["energy"]), self.turn_bits)
        call_on_gradient(c, phase, lasting["gradient"], direction=conjugate, first=halves, second=lasting["energy"])
        c.undo(gating)


@frozen
class SineEncoding(BlockEncoding):
    """`weight` is τ times the potential's λ."""

    select: DysonSelect
    weight: float | None = field(default=None, metadata=DATA)

    def registers(self) -> dict[str, int]:
        lasting = {name: width for name, width in self.select.widths.items() if name not in self.select.drawn}
        return lasting | {"ancilla": sum(self.select.drawn.values())}

    def build(self, c: Builder, ancilla: Wires, **lasting: Wires) -> None:
        drawn = dict(zip(self.select.drawn, split(ancilla, *self.select.drawn.values()), strict=True))
        with c.compute() as preparation:
            c.h([*drawn["conjugate"], *drawn["times"]])
            c.call(TaylorOrder(self.select.order, self.weight), target=drawn["active"])
        c.call(self.select, **drawn, **lasting)
        c.undo(preparation)

    def setup(self) -> Gadget:
        """The potential's, with a gradient that is fine enough for the kinetic phases too."""
        setup: Any = self.select.potential.setup()
        return evolve(setup, bits=max(setup.bits, self.select.turn_bits + 1))
