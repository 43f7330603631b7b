"""Time evolution by a truncated Taylor series (arXiv:2110.05899, appendix B)."""

from collections.abc import Mapping
from functools import cached_property

from attrs import field, frozen

from tledger.algorithms.core.phase_estimation import Step
from tledger.algorithms.qubitization.walk import Prepare, PrepareSelect, Select
from tledger.gadgets import prices
from tledger.gadgets.controls import ObliviousAmplification
from tledger.gadgets.core import DATA, Builder, Gadget, Price, Wires, at_least, split
from tledger.gadgets.states import TaylorOrder, pad_weight

_SOURCE = f"{prices.TFERMION}, appendix B"


@frozen
class TaylorSeries(Gadget):
    """The paper's W: ⟨0|W|0⟩ = ½ Σ (∓i·x·B)^k/k! up to k = K, with B = ⟨0|Prepare†·Select·Prepare|0⟩.

    `ancilla` holds a qubit that pads the weight to 2, the order in unary, and K copies of Prepare's reflected
    registers. Each copy is prepared and unprepared in its turn, so one set of Prepare's other registers serves all.
    """

    prepare: Prepare
    select: Select
    order: int = field(validator=at_least(1))
    weight: float | None = field(default=None, metadata=DATA)

    def registers(self) -> dict[str, int]:
        lasting = {name: width for name, width in self.select.widths.items() if name not in self.prepare.widths}
        del lasting["control"]
        return {"direction": 1, "ancilla": 1 + self.order * (1 + self.prepare.reflected_bits)} | lasting

    def build(self, c: Builder, direction: Wires, ancilla: Wires, **lasting: Wires) -> None:
        bits, factor = self.prepare.reflected_bits, PrepareSelect(self.prepare, self.select)
        pad, unary, indices = split(ancilla, 1, self.order, self.order * bits)
        pad_weight(c, pad, self.order, self.weight)
        with c.compute() as weights:
            c.call(TaylorOrder(self.order, self.weight), target=unary)
        c.sdg(unary)
        c.cz(direction, unary)
        for k in c.each(self.order):
            factor.build(c, control=unary[k : k + 1], ancilla=indices[k * bits : (k + 1) * bits], **lasting)
        c.undo(weights)

    def paper(self) -> Price:
        """2 Prepare(β) + Select(V), written out."""
        calls: list[tuple[Gadget | Price, int]] = [
            (TaylorOrder(self.order), 2),
            (self.prepare, 2 * self.order),
            (self.select, self.order),
            (prices.mcx((self.order + 1) // 2 + 1, "Direction"), 1),
        ]
        return Price(calls=calls, source=_SOURCE)


@frozen
class TaylorSegment(Step):
    """exp(-iHτ) where `direction` is 0 and exp(+iHτ) where it is 1, to within `segment_error(order, weight)`.

    H/λ is the block of Prepare†·Select·Prepare, which must be Hermitian. Select itself need be neither Hermitian nor
    its own inverse: any unitary under `control` will do, as long as it leaves Prepare's registers such that Prepare†
    erases those that are not reflected. The paper model takes the annotations of `prepare` and `select`.

    `ancilla` starts in |0⟩ and returns there within the same error, so it lasts from one segment to the next.
    """

    prepare: Prepare
    select: Select
    order: int = field(validator=at_least(1))
    """K."""
    weight: float | None = field(default=None, metadata=DATA)
    """τλ, at most ln 2."""
    paper_reflected: int = field(default=0, validator=at_least(0), kw_only=True)
    """The number of qubits that the paper reflects."""

    @cached_property
    def series(self) -> TaylorSeries:
        return TaylorSeries(self.prepare, self.select, self.order, self.weight)

    def registers(self) -> Mapping[str, int]:
        return self.series.widths

    def build(self, c: Builder, **wires: Wires) -> None:
        ObliviousAmplification(self.series).build(c, **wires)

    def paper(self) -> Price:
        return Price(calls=[(self.series, 3), (prices.mcx(self.paper_reflected, "Reflection"), 2)], source=_SOURCE)
