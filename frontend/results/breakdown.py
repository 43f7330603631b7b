"""Where one method's cost goes, in one model or both."""

from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

from tledger.counting.ledger import Ledger
from tledger.render.document import Document, Notes, Table, ratio
from tledger.render.pictures.contents import Contents, Section
from tledger.results.estimates import Estimates
from tledger.results.ledger_views import (
    LEDGER_HELP,
    LINES_OF_DATA,
    LINES_TO_READ,
    AlignedLine,
    GadgetTotal,
    by_gadget,
    gadget_blocks,
    tree_blocks,
    tree_records,
)
from tledger.results.printable import Reportable
from tledger.results.report.sections import ledger_case

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, repr=False)
class Breakdown(Reportable):
    """One method's cost by subroutine, in one model or both. `ledger` is the tree, and `gadgets()` sums over it."""

    kind = "breakdown"

    estimates: Estimates
    """One method's results, with their whole ledgers."""
    ledgers: dict[str, Ledger | None]
    """The tree of each model, narrowed to the focus. It is None where a model has no such subroutine."""
    depth: int | None = None
    focus: str | None = None
    by: str = "tree"

    @property
    def method(self) -> str:
        return self.estimates.methods[0]

    @property
    def ledger(self) -> Ledger:
        """The tree of costs. Where there are two models, it is the circuit model's."""
        return next(ledger for ledger in self.ledgers.values() if ledger)

    def gadgets(self, model: str | None = None) -> list[GadgetTotal]:
        """The cost of each gadget over the whole tree, dearest first."""
        ledger = self.ledgers[model] if model else self.ledger
        return by_gadget(ledger) if ledger else []

    def _tree(self, most_lines: int) -> tuple[AlignedLine, int]:
        root = AlignedLine(tuple(self.ledgers.values()))
        return root, root.depth_within(most_lines) if self.depth is None else self.depth

    def cite(self) -> str:
        """BibTeX for the methods, data and libraries that it rests on."""
        return self.estimates.cite()

    def content(self) -> dict[str, Any]:
        depth = self._tree(LINES_OF_DATA)[1]
        content: dict[str, Any] = {"method": self.method, "focus": self.focus, "depth": depth}
        for prefix, (model, ledger) in zip(("", "paper_"), self.ledgers.items(), strict=False):
            content[f"{prefix}tree"] = ledger.to_dict(depth) if ledger else None
            if self.by == "gadget":
                content[f"{prefix}gadgets"] = list(map(asdict, self.gadgets(model)))
        return content | self.estimates.content()

    def records(self) -> list[dict[str, Any]]:
        records: list[dict[str, Any]] = []
        depth = self._tree(LINES_OF_DATA)[1]
        for model, root in self.ledgers.items():
            if root is None:
                continue
            rows = list(map(asdict, self.gadgets(model))) if self.by == "gadget" else tree_records(root, depth)
            start = {"system": self.estimates.system["name"], "method": self.method, "model": model}
            rows = [start | row | {"share": ratio(row["t_count"], root.t_count)} for row in rows]
            result = self.estimates[self.method, model]
            rows[0]["assumptions"] = " ".join([*self.estimates.common_assumptions, *result.assumptions])
            rows[0] |= {"problem": result.problem, "warnings": " ".join(result.warnings) or None}
            records += rows
        return records

    def document(self) -> Document:
        models = " and ".join(self.ledgers) + (" models" if len(self.ledgers) > 1 else " model")
        title = f"T gates of {self.method} for {self.estimates.subject}, in the {models}"
        opening: list[Notes | str] = [
            Notes("Warnings", self.estimates.warnings),
            *filter(None, self.estimates.problems),
        ]
        return Document(
            title,
            [*opening, *self._focus_sentences(), *self._blocks(), self.estimates.assumption_notes()],
            self.estimates.caption,
        )

    def _report_contents(self) -> Contents:
        contents = self.estimates._report_contents()
        tables = [block for block in self._blocks() if not isinstance(block, Notes)]
        return replace(
            contents,
            title=f"{self.method} for {self.estimates.system['name']}",
            sections=[
                Section("ledger", "Where the cost goes", [*self._focus_sentences(), LEDGER_HELP]),
                Section("table", "By gadget" if self.by == "gadget" else "By subroutine", tables),
                *(section for section in contents.sections if section.anchor != "ledger"),
            ],
            cases={0: ledger_case(self.method, self.estimates.results, self._found())},
        )

    def _figure(self) -> "Figure":
        from tledger.render.pictures.figures import draw_icicles, draw_shares

        ledgers, within = self._found(), f"{self.ledger.name} in " if self.focus else ""
        title = f"T gates of {within}{self.method} for {self.estimates[0].problem or self.estimates.subject}"
        title += f", to {sum(self.estimates[0].errors.values()):.2g} Ha"
        if self.by != "gadget":
            return draw_icicles(title, ledgers, self.depth)
        own = {model: [(item.name, item.t_count) for item in self.gadgets(model) if item.t_count] for model in ledgers}
        return draw_shares(title, own, {model: ledger.t_count for model, ledger in ledgers.items()})

    def _command(self) -> tuple[str, str]:
        by = None if self.by == "tree" else self.by
        return self.estimates._command_for(self.kind, depth=self.depth, focus=self.focus, by=by)

    def _found(self) -> dict[str, Ledger]:
        return {model: ledger for model, ledger in self.ledgers.items() if ledger}

    def _blocks(self) -> list[Table | Notes | str]:
        return gadget_blocks(self.ledgers.values()) if self.by == "gadget" else tree_blocks(*self._tree(LINES_TO_READ))

    def _focus_sentences(self) -> list[str]:
        if not self.focus:
            return []
        shares = [
            f"{ratio(ledger.t_count, self.estimates[self.method, model].t_count) or 0:.1%} of the {model} model's total"
            for model, ledger in self.ledgers.items()
            if ledger
        ]
        return [f"The calls to {self.ledger.name} make up {' and '.join(shares)}."]
