"""Block encodings, and the walk that qubitization builds from one."""

from attrs import frozen

from tledger.algorithms.core.phase_estimation import Step
from tledger.gadgets.controls import Reflection
from tledger.gadgets.core import Builder, Gadget, Price, Wires


class Prepare(Gadget):
    """Takes all of its registers from |0⟩ to a superposition over the Hamiltonian's terms."""

    reflected: tuple[str, ...]
    """The registers that hold the superposition. The others are functions of these, so Prepare† always erases them."""

    @property
    def reflected_bits(self) -> int:
        return sum(self.widths[name] for name in self.reflected)

    def wires(self, c: Builder, ancilla: Wires) -> dict[str, Wires]:
        """Lays the reflected registers out in `ancilla`, and allocates the others."""
        wires: dict[str, Wires] = {}
        for name, width in self.widths.items():
            if name in self.reflected:
                wires[name], ancilla = ancilla[:width], ancilla[width:]
            else:
                wires[name] = c.allocate(width)
        return wires

    @property
    def label(self) -> str:
        return "Prepare"


class Select(Gadget):
    """Applies the term that Prepare chose, with its sign, if `control` is 1. It is its own inverse.

    Its registers are `control`, some of Prepare's under the same names, and those that last, such as `system`.
    """

    @property
    def label(self) -> str:
        return "Select"


class BlockEncoding(Step):
    """A self-inverse U under `control`, with ⟨0|U|0⟩ = (H - constant)/λ on `ancilla`. Its other registers last."""

    def paper_walk(self) -> Price | None:
        """The paper's tally of a whole step of the walk, with its reflection."""
        return None


@frozen
class PrepareSelect(BlockEncoding):
    """Prepare† · Select · Prepare."""

    prepare: Prepare
    select: Select
    paper_step: Price | None = None

    def registers(self) -> dict[str, int]:
        lasting = {name: width for name, width in self.select.widths.items() if name not in self.prepare.widths}
        return {"control": 1, "ancilla": self.prepare.reflected_bits} | lasting

    def build(self, c: Builder, ancilla: Wires, **lasting: Wires) -> None:
        with c.compute() as preparation:
            prepared = self.prepare.wires(c, ancilla)
            c.call(self.prepare, **prepared)
        c.call(self.select, **{name: (prepared | lasting)[name] for name in self.select.widths})
        c.undo(preparation)

    def paper_walk(self) -> Price | None:
        return self.paper_step


@frozen
class Walk(Step):
    """The block encoding under `control`, then a reflection of its ancillas under `reflect`.

    With both on, an energy E gives the eigenphases ±arccos(E/λ).
    """

    encoding: BlockEncoding

    def registers(self) -> dict[str, int]:
        return {"reflect": 1} | self.encoding.widths

    def build(self, c: Builder, reflect: Wires, **wires: Wires) -> None:
        self.encoding.build(c, **wires)
        c.call(Reflection(len(wires["ancilla"]), has_control=True), control=reflect, target=wires["ancilla"])

    def setup(self) -> Gadget | None:
        return self.encoding.setup()

    def paper(self) -> Price | None:
        return self.encoding.paper_walk()
