"""Any Qualtran bloq as a tree of routines. Another library's bloq that cannot be built is taken at its own price."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from qualtran import Bloq, CtrlSpec, DecomposeNotImplementedError, DecomposeTypeError
from qualtran.bloqs.bookkeeping import ArbitraryClifford
from qualtran.resource_counting import QECGatesCost, get_bloq_callee_counts, get_cost_value

from tledger.chemistry.support.errors import InputError
from tledger.counting.count import Routine
from tledger.counting.flatten import flatten
from tledger.counting.ledger import PRICED
from tledger.counting.reading.recorder import Recorder
from tledger.counting.simulation.errors import CannotSimulate
from tledger.counting.tally import Model, Node, parts, tally_gates
from tledger.gadgets.core import CircuitTooLarge, Gadget, Price, StubError
from tledger.gadgets.core.summary import Summary, summarize, summarize_steps
from tledger.gadgets.interop.from_qualtran import Foreign, as_gadget, as_power, declared_calls, is_elementary, label_of

WIDE, MOST_BUILT, MOST_WIRING = 500, 50_000, 1_000_000
"""Qualtran decomposes slowly. A bloq of more than `WIDE` qubits is taken at its call graph if its qubits times its
calls exceed `MOST_WIRING`, or once the bloqs that were built add up to `MOST_BUILT` qubits."""
_SLOW_STUB = "QROAMCleanAdjointWrapper"
"""It simulates its whole table in order to decompose, and then holds only a bloq that has no decomposition."""


@contextmanager
def naming(bloq: Bloq, action: str = "counted") -> Iterator[None]:
    """Turns an error from the bloq's own code, or from Qualtran's, into one that says which bloq it was."""
    try:
        yield
    except (InputError, StubError, CircuitTooLarge, CannotSimulate, MemoryError):
        raise
    except Exception as error:
        cause = str(error) if type(error) is ValueError else f"{type(error).__name__}: {error}"
        raise InputError(f"The bloq {label_of(bloq)} cannot be {action}. {cause:.300}") from error


class BloqReader:
    def __init__(self, model: Model = "circuit", *, strict: bool = False) -> None:
        self.model, self.strict = model, strict
        self.priced: dict[str, None] = {}
        """The names of the bloqs that were not built."""
        self._built = 0
        self._routines: dict[Any, Routine] = {}
        self._summaries: dict[Gadget, Summary] = {}

    def qubits(self, bloq: Bloq) -> int | None:
        """Of a bloq that has been read."""
        if self.priced or self.model == "paper":
            return None
        return (gadget := as_gadget(bloq)).width + self._summary(gadget).ancillas

    def read(self, node: Bloq | Price) -> Routine:
        node = node.bloq if isinstance(node, Foreign) else node
        if isinstance(node, Gadget | Price):
            known = self._routines.get(node)
        else:
            with naming(node):
                known = self._routines.get(node)
        if known is None:
            known = self._routines[node] = self._own(node) if isinstance(node, Gadget | Price) else self._foreign(node)
        return known

    def _summary(self, gadget: Gadget) -> Summary:
        self.read(gadget)
        if isinstance(gadget, Foreign) or self.model == "paper":
            return self._summaries.get(gadget, Summary({}, {}, 0))
        return summarize(gadget)

    def _own(self, node: Node) -> Routine:
        own, calls = parts(node, self.model)
        price = node if isinstance(node, Price) else node.paper() if self.model == "paper" else None
        name = node.name if isinstance(node, Price) else node.label
        return self._with_calls(Routine(name, own, price.source if price else ""), calls)

    def _with_calls(self, routine: Routine, calls: Any) -> Routine:
        for callee, times in calls:
            if times:
                routine.add(self.read(callee), times)
        return routine

    def _foreign(self, bloq: Bloq) -> Routine:
        try:
            with naming(bloq):
                gadget = Foreign(bloq)
                trusted = gadget.trusted_calls or self._calls_if_slow(gadget)
                self._built += 0 if trusted else gadget.width
                steps = None if trusted else gadget.operations(folded=True)
        except (InputError, StubError) as error:
            if self.strict:
                raise
            return self._at_its_price(bloq, error)
        if steps is None:
            self.priced[gadget.label] = None
            return self._with_calls(Routine(gadget.label, source=PRICED), trusted)
        summary = self._summaries[gadget] = summarize_steps(gadget, steps, self._summary)
        return self._with_calls(Routine(gadget.label, tally_gates(summary.gates)), summary.calls.items())

    def _calls_if_slow(self, gadget: Foreign) -> list[tuple[Bloq, int]] | None:
        is_stub = gadget.label == _SLOW_STUB
        if self.strict or not (is_stub or gadget.width > WIDE) or is_elementary(gadget.bloq) or as_power(gadget.bloq):
            return None
        calls = declared_calls(gadget.bloq)
        wiring = gadget.width * sum(times for _, times in calls or ())
        return calls if is_stub or self._built > MOST_BUILT or wiring > MOST_WIRING else None

    def _at_its_price(self, bloq: Bloq, failure: Exception) -> Routine:
        """As Qualtran's `QECGatesCost` does: a stated cost, or else the call graph."""
        own, calls = (0, 0, 0), []
        try:
            with naming(bloq):
                cost = bloq.my_static_costs(QECGatesCost())
                if cost is NotImplemented:
                    try:
                        callees = get_bloq_callee_counts(bloq, ignore_decomp_failure=False)
                        calls = [(callee, _whole(n)) for callee, n in callees if type(callee) is not ArbitraryClifford]
                    except (DecomposeNotImplementedError, DecomposeTypeError):
                        cost = get_cost_value(bloq, QECGatesCost())
                if cost is not NotImplemented:
                    own = _whole(cost.toffoli + cost.and_bloq + cost.cswap), _whole(cost.t), _whole(cost.rotation)
        except InputError as error:
            no_price = isinstance(error.__cause__, DecomposeNotImplementedError | DecomposeTypeError)
            raise failure if no_price or isinstance(failure, InputError) else error from failure.__cause__
        self.priced[label_of(bloq)] = None
        return self._with_calls(Routine(label_of(bloq), own, PRICED), calls)


def _whole(count: Any) -> int:
    if getattr(count, "free_symbols", None):
        raise ValueError("It has symbolic sizes. Give it numbers.")
    if count < 0:
        raise ValueError(f"It prices something at {count} gates or calls.")
    return int(-(-count // 1))


def record_bloq(bloq: Bloq, controls: int, recorder: Recorder) -> None:
    """A bloq that is a gate of a Cirq circuit."""
    with naming(bloq):
        bloq = bloq.controlled(CtrlSpec(cvs=[1] * controls)) if controls else bloq

    def body() -> None:
        if recorder.flat:
            recorder.written.update(gate.name for gate in flatten(as_gadget(bloq)).gates)
            return
        routine, read = recorder.current, BloqReader(strict=recorder.strict).read(bloq)
        routine.own, routine.total, routine.calls, routine.source = read.own, read.total, read.calls, read.source
        routine.size = read.size + sum(read.total)
        recorder.remark("ancillas")

    recorder.call(label_of(bloq), (bloq,), body)
