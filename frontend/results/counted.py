"""The cost of a user's own circuit."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any

from tledger.chemistry.support.errors import InputError, suggestion
from tledger.counting.count import Count
from tledger.counting.ledger import Ledger
from tledger.render.document import Cell, Column, Document, Notes, Table, format_number, ratio
from tledger.render.pictures.contents import Case, Contents, Section
from tledger.results.ledger_views import (
    LEDGER_HELP,
    LINES_OF_DATA,
    LINES_TO_READ,
    AlignedLine,
    by_gadget,
    focus_on,
    gadget_blocks,
    tree_blocks,
    tree_records,
)
from tledger.results.printable import Reportable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TOTALS = {
    "t_count": "T count",
    "toffolis": "Toffolis",
    "t_gates": "Bare T",
    "rotations": "Rotations",
    "logical_qubits": "Logical qubits",
}
_MOST_LINES_SEARCHED = 100_000


@dataclass(frozen=True, repr=False)
class CircuitCount(Reportable, Count):
    """The outcome of `count`.

    Attributes:
        t_count (int): The total: `toffoli_t` for each Toffoli, the bare T gates, and the synthesis of the rotations.
        toffolis (int): The Toffolis, which include Ands and controlled swaps.
        t_gates (int): The bare T gates.
        rotations (int): The rotations that are not by a multiple of π/4.
        logical_qubits (int | None): Those that a circuit declares, or the most that a bloq uses at once. It is None in
            the paper model, and where a bloq was priced and not built.
        ledger (Ledger): The tree of costs.
        priced_t_count (int): The part of `t_count` that is in bloqs that were priced and not built.
        warnings (tuple): What could make the count wrong.
    """

    kind = "count"

    synthesis: str = "selinger"
    synthesis_error: float = 1e-4
    depth: int | None = field(default=None, compare=False)
    focus: str | None = field(default=None, compare=False)
    by: str = field(default="tree", compare=False)

    def __post_init__(self) -> None:
        if (self.focus or self.by == "gadget") and any(islice(self.ledger.walk(), _MOST_LINES_SEARCHED, None)):
            raise InputError(
                f"The ledger has more than {_MOST_LINES_SEARCHED:,} lines, too many for `focus` or `by`. Use `depth`."
            )
        self._shown  # noqa: B018  A wrong focus is refused at once.

    @property
    def priced_share(self) -> float:
        """The fraction of `t_count` that was priced and not built."""
        return ratio(self.priced_t_count, self.t_count) or 0.0

    @cached_property
    def _shown(self) -> Ledger:
        if found := focus_on(self.ledger, self.focus) if self.focus else self.ledger:
            return found
        names = sorted({line.name for line in self.ledger.walk()})
        hint = suggestion(str(self.focus).rpartition("/")[2], names) or " --by gadget lists them."
        raise InputError(f"{self.ledger.name} has no subroutine {self.focus!r}.{hint}")

    def _depth(self, most_lines: int) -> int:
        return AlignedLine((self._shown,)).depth_within(most_lines) if self.depth is None else self.depth

    def _assumptions(self) -> list[str]:
        rotations = (
            f"A rotation is {self.ledger.t_per_rotation} T gates, by the rule {self.synthesis}, with an error of "
            f"{self.synthesis_error:g} shared among all of them."
        )
        return [f"A Toffoli is {self.ledger.toffoli_t} T gates.", *[rotations] * bool(self.rotations), *self.notes]

    def content(self) -> dict[str, Any]:
        keys = (*_TOTALS, "priced_t_count", "priced_share", "synthesis", "synthesis_error", "focus")
        content = {"name": self.ledger.name} | {key: getattr(self, key) for key in keys}
        content |= {"toffoli_t": self.ledger.toffoli_t, "t_per_rotation": self.ledger.t_per_rotation}
        content |= {"warnings": list(self.warnings), "assumptions": self._assumptions()}
        if self.by == "gadget":
            content["gadgets"] = list(map(asdict, by_gadget(self._shown)))
        depth = self._depth(LINES_OF_DATA)
        return content | {"depth": depth, "tree": self._shown.to_dict(depth)}

    def records(self) -> list[dict[str, Any]]:
        root, depth = self._shown, self._depth(LINES_OF_DATA)
        rows = list(map(asdict, by_gadget(root))) if self.by == "gadget" else tree_records(root, depth)
        rows = [row | {"share": ratio(row["t_count"], root.t_count)} for row in rows]
        rows[0] |= {"logical_qubits": self.logical_qubits, "priced_share": self.priced_share}
        rows[0] |= {"warnings": " ".join(self.warnings) or None, "assumptions": " ".join(self._assumptions())}
        return rows

    def _totals(self) -> Table:
        # As text, so that every digit is shown.
        rows: list[list[Cell]] = [[name, _in_full(getattr(self, key))] for key, name in _TOTALS.items()]
        return Table([Column("Quantity"), Column("Value", "count")], rows)

    def _blocks(self) -> Sequence[Table | Notes | str]:
        share = ratio(self._shown.t_count, self.t_count) or 0
        focus = [f"The calls to {self._shown.name} make up {share:.1%} of the total."] if self.focus else []
        if self.by == "gadget":
            return [*focus, *gadget_blocks([self._shown])]
        return [*focus, *tree_blocks(AlignedLine((self._shown,)), self._depth(LINES_TO_READ))]

    def document(self) -> Document:
        blocks = [Notes("Warnings", self.warnings), self._totals(), *self._blocks()]
        return Document(f"T gates of {self.ledger.name}", [*blocks, Notes("Assumptions", self._assumptions())])

    def _report_contents(self) -> Contents:
        return Contents(
            title=f"T gates of {self.ledger.name}",
            warnings=self.warnings,
            headlines=[(name, format_number(value)) for key, name in _TOTALS.items() if (value := getattr(self, key))],
            sections=[
                Section("ledger", "Where the cost goes", [LEDGER_HELP]),
                Section("table", "The counts", [self._totals(), *self._blocks()]),
                Section("assumptions", "Assumptions", [Notes("", self._assumptions())]),
            ],
            cases={0: Case(self.ledger.name, {"circuit": self}, {"circuit": self._shown}, [])},
        )

    def _figure(self) -> "Figure":
        from tledger.render.pictures.figures import draw_icicles, draw_shares

        title = f"T gates of {f'{self._shown.name} in ' if self.focus else ''}{self.ledger.name}"
        if self.by != "gadget":
            return draw_icicles(title, {"circuit": self._shown}, self.depth)
        own = [(item.name, item.t_count) for item in by_gadget(self._shown) if item.t_count]
        return draw_shares(title, {"circuit": own}, {"circuit": self._shown.t_count})

    def _command(self) -> tuple[str, str]:
        return "", "The counts come from the circuit alone, under the assumptions above."


def _in_full(count: int | None) -> Cell:
    return f"{count:,}" if count is not None and count < 10**30 else count
