"""The block encoding of the first-quantized Hamiltonian, or of its potential alone (after arXiv:2105.12767)."""

from collections.abc import Mapping
from functools import lru_cache

from attrs import frozen

from tledger.algorithms.first_quantized.layout import Layout, Tables
from tledger.algorithms.qubitization.walk import BlockEncoding
from tledger.gadgets.arithmetic import Equal, LessThanConstant
from tledger.gadgets.arithmetic.kept import kept_and
from tledger.gadgets.core import Builder, Gadget, Wires, bits_for, split
from tledger.gadgets.electrons import KineticSign, ShiftMomentum, SwapElectron, TransferState
from tledger.gadgets.electrons.lengths import AXIS_PAIRS
from tledger.gadgets.electrons.momenta import components
from tledger.gadgets.lookup import QROM
from tledger.gadgets.rotations import AddToGradient, PhaseGradient, PhaseProduct, gradient_qubits


def call_on_gradient(c: Builder, gadget: Gadget, gradient: Wires, **wires: Wires) -> None:
    """Gives a gadget the top of a gradient that may be finer than it needs."""
    c.call(gadget, gradient=gradient[len(gradient) - gadget.widths["gradient"] :], **wires)


@frozen
class DrawTerm(Gadget):
    """Prepares all that chooses a term, but for its momentum transfer.

    `mix` shares the draws between the kinetic and potential terms. A Z on `cancel` makes a draw count for nothing, and
    `reverse` negates the transfer. Below twice the nuclear charge, `source` names a nucleus; above, it stands for the
    second electron of `pair`. `axis` and `places` name two bits of a momentum.
    """

    layout: Layout

    def registers(self) -> dict[str, int]:
        layout = self.layout
        drawn = {name: uniform.widths["target"] for name, uniform in layout.uniforms.items()}
        places = 2 * (layout.draw.bits - 1) * layout.has_kinetic
        coins = {"mix": int(layout.has_kinetic), "cancel": 1, "reverse": 1, "places": places}
        return coins | drawn | {"success": len(drawn), "gradient": gradient_qubits(layout.gradient_bits)}

    def build(
        self,
        c: Builder,
        mix: Wires,
        cancel: Wires,
        reverse: Wires,
        places: Wires,
        success: Wires,
        gradient: Wires,
        **drawn: Wires,
    ) -> None:
        c.h([*cancel, *reverse, *places])
        for flag, (name, uniform) in zip(success, self.layout.uniforms.items(), strict=True):
            call_on_gradient(c, uniform, gradient, target=drawn[name], success=[flag])
        if mix:
            with c.compute() as loading:
                angle = c.allocate(self.layout.angle_bits)
                c.xor((self.layout.tables or Tables()).angle, angle)
                c.h(mix)
            call_on_gradient(c, AddToGradient(len(angle), has_direction=True), gradient, direction=mix, addend=angle)
            c.undo(loading)


@frozen
class Prepare(Gadget):
    layout: Layout

    def registers(self) -> dict[str, int]:
        return self.layout.draw.inputs() | DrawTerm(self.layout).widths

    def build(self, c: Builder, coins: Wires, **wires: Wires) -> None:
        c.call(DrawTerm(self.layout), **wires)
        c.call(TransferState(self.layout.draw, self.layout.rounds), coins=coins)


@lru_cache(maxsize=256)
def _select_widths(layout: Layout) -> Mapping[str, int]:
    energy = 0 if layout.has_kinetic else layout.add_energy.total_bits
    lasting = {"system": layout.electrons * layout.electron_bits, "energy": energy}
    return {"control": 1, "overflow": 4 * layout.metric.axes} | Prepare(layout).widths | lasting


@frozen
class Select(Gadget):
    """Applies the term that was drawn, under `control`, and flips `reverse`, which makes it its own inverse.

    `overflow` is left set where a momentum leaves the grid, so that such a move drops out of the block.
    """

    layout: Layout

    def registers(self) -> dict[str, int]:
        return dict(_select_widths(self.layout))

    def build(self, c: Builder, control: Wires, cancel: Wires, reverse: Wires, **wires: Wires) -> None:
        layout = self.layout
        with c.compute() as choice:
            transfer, accepted = layout.draw.apply(c, coins=wires["coins"])
            attraction, repulsion, potential, kinetic = self._kinds(c, control, accepted, wires)
            signs = [word[-1] for word in components(transfer, layout.metric.axes)]
            c.cx(reverse, signs)
            # The two are swapped back in the opposite order, which matters where they are the same electron.
            electrons = components(c.allocate(2 * layout.electron_bits), 2)
            for index, work in zip(components(wires["pair"], 2), electrons, strict=True):
                c.call(SwapElectron(layout.electrons, len(work)), index=index, system=wires["system"], work=work)
        c.cz([*control, potential], [*cancel, *cancel])
        if layout.has_kinetic:
            self._kinetic(c, kinetic, electrons[0], cancel, wires["axis"], wires["places"])
        if layout.charge:
            self._nuclear_phase(c, attraction, transfer, wires["source"], wires["gradient"])
        for moves, work, overflow in zip(
            (potential, repulsion), electrons, components(wires["overflow"], 2), strict=True
        ):
            self._move(c, moves, transfer, work, overflow, wires["energy"])
            c.x(signs)
        c.undo(choice)
        c.cx(control, reverse)

    def _kinds(self, c: Builder, control: Wires, accepted: Wires, wires: dict[str, Wires]) -> tuple[int, ...]:
        """Whether the term is a nucleus's attraction, two electrons' repulsion, either of those, or kinetic."""
        nuclear, alone, repulsion, for_potential, for_kinetic = c.allocate(5)
        if self.layout.charge:
            below = LessThanConstant(len(wires["source"]) - 1, self.layout.charge)
            c.call(below, value=wires["source"][1:], target=nuclear)
        first, second = components(wires["pair"], 2)
        c.call(Equal(len(first)), first=first, second=second, target=alone)
        c.x(nuclear)
        has_partner = kept_and(c, alone, nuclear)
        c.x([nuclear, has_partner, for_potential])
        if wires["mix"] and (self.layout.tables or Tables()).fills:
            c.cx(wires["mix"], for_potential)
            c.x(for_kinetic)
        elif wires["mix"]:
            c.cx(wires["mix"], for_kinetic)
        live = kept_and(c, *control, *wires["success"])
        potential = kept_and(c, live, *accepted, has_partner, for_potential)
        attraction = kept_and(c, potential, nuclear)
        c.cx(potential, [repulsion, live])
        c.cx(attraction, repulsion)
        return attraction, repulsion, potential, kept_and(c, live, for_kinetic)

    def _kinetic(self, c: Builder, control: int, momentum: Wires, cancel: Wires, axis: Wires, places: Wires) -> None:
        metric, tables = self.layout.metric, self.layout.tables
        sign = KineticSign(metric.axes, self.layout.draw.bits, skewed=metric.terms > metric.axes)
        with c.compute() as naming:
            # First in unary, with a 1 for the term that was drawn and for all after it.
            hot = c.allocate(metric.terms or metric.axes)
            c.x(hot[-1])
            for term in range(len(hot) - 1):
                bound = (tables.thresholds[term] if tables else None) if metric.terms else term + 1
                c.call(LessThanConstant(len(axis), bound), value=axis, target=hot[term])
            c.cx(hot[-2::-1], hot[:0:-1])
            named = {"axis": hot}
            if sign.skewed:
                named = {name: c.allocate(sign.widths[name]) for name in ("axis", "other_axis", "negative")}
                for term, (first, second) in enumerate(AXIS_PAIRS):
                    c.cx(hot[term], [named["axis"][first], named["other_axis"][second]])
                    c.xor(tables.negative[term] if tables else 0, named["negative"], hot[term])
        c.call(sign, control=control, places=places, momentum=momentum, target=cancel, **named)
        c.undo(naming)

    def _nuclear_phase(self, c: Builder, control: int, transfer: Wires, source: Wires, gradient: Wires) -> None:
        """-exp(-2πi·ν·X/2^position_bits), for the nucleus at X."""
        layout, bits, axes = self.layout, self.layout.position_bits, self.layout.metric.axes
        lookup = QROM(layout.charge, axes * bits, layout.tables.positions if layout.tables else None, has_control=True)
        with c.compute() as reading:
            position = c.allocate(lookup.bits)
            c.call(lookup, control=control, address=source[1 : 1 + bits_for(layout.charge)], target=position)
        c.z(control)
        for word, coordinate in zip(components(transfer, axes), components(position, axes), strict=True):
            c.x(word[-1])
            phase = PhaseProduct(len(word) - 1, bits, bits)
            call_on_gradient(c, phase, gradient, direction=word[-1:], first=word[:-1], second=coordinate)
            c.x(word[-1])
        c.undo(reading)

    def _move(self, c: Builder, control: int, transfer: Wires, momentum: Wires, overflow: Wires, energy: Wires) -> None:
        """`energy` follows the system's own qubits, so it stays a function of them even after an overflow."""
        if energy:
            c.call(self.layout.add_energy.adjoint(), vector=momentum, total=energy)
        parts = (components(wires, self.layout.metric.axes) for wires in (transfer, momentum, overflow))
        for step, word, top in zip(*parts, strict=True):
            c.call(ShiftMomentum(len(word)), control=control, transfer=step, momentum=word, overflow=top)
        if energy:
            c.call(self.layout.add_energy, vector=momentum, total=energy)


@frozen
class Setup(Gadget):
    """Prepares a gradient of `bits` bits, and if the layout has one, adds up the register `energy`."""

    layout: Layout
    bits: int

    def registers(self) -> dict[str, int]:
        select = _select_widths(self.layout)
        return {"gradient": gradient_qubits(self.bits)} | {name: select[name] for name in ("system", "energy")}

    def build(self, c: Builder, gradient: Wires, system: Wires, energy: Wires) -> None:
        c.call(PhaseGradient(self.bits), gradient=gradient)
        for start in c.each(range(0, len(system) if energy else 0, self.layout.electron_bits)):
            c.call(self.layout.add_energy, vector=system[start : start + self.layout.electron_bits], total=energy)


@frozen
class Encoding(BlockEncoding):
    """Prepare† · Select · Prepare. Each electron also has a qubit in `spins`, which H leaves alone."""

    layout: Layout

    @property
    def label(self) -> str:
        return "Encoding" if self.layout.has_kinetic else "Potential"

    @property
    def reflected(self) -> dict[str, int]:
        """The registers that make up `ancilla`."""
        others = ("control", "success", "gradient", "system", "energy")
        return {name: width for name, width in _select_widths(self.layout).items() if name not in others}

    def registers(self) -> dict[str, int]:
        lasting = {name: _select_widths(self.layout)[name] for name in ("system", "energy", "gradient")}
        return {"control": 1, "ancilla": sum(self.reflected.values()), "spins": self.layout.electrons} | lasting

    def build(self, c: Builder, ancilla: Wires, spins: Wires, **wires: Wires) -> None:
        prepare = Prepare(self.layout)
        wires |= zip(self.reflected, split(ancilla, *self.reflected.values()), strict=True)
        with c.compute() as preparation:
            wires["success"] = c.allocate(prepare.widths["success"])
            c.call(prepare, **{name: wires[name] for name in prepare.widths})
        c.call(Select(self.layout), **wires)
        c.undo(preparation)

    def setup(self) -> Gadget:
        bits = self.layout.gradient_bits
        return PhaseGradient(bits) if self.layout.has_kinetic else Setup(self.layout, bits)
