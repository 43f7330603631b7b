"""Where one method's cost goes, in one model or both."""

from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

from tledger.counting.ledger import Ledger
from tledger.render.document import Branch, Cell, Column, Document, Notes, Table, ratio
from tledger.render.pictures.contents import Contents, Section
from tledger.results.estimates import Estimates
from tledger.results.ledger_views import RATIO_COLUMN, SHARE_COLUMNS, AlignedLine, GadgetTotal, by_gadget, gadget_blocks
from tledger.results.printable import Reportable
from tledger.results.report.sections import LEDGER_HELP, ledger_case

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LINES_TO_READ = 45
_LINES_OF_DATA = 2000
"""Without a depth, a tree goes as deep as these allow."""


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

    def content(self) -> dict[str, Any]:
        depth = self._tree(_LINES_OF_DATA)[1]
        content: dict[str, Any] = {"method": self.method, "focus": self.focus, "depth": depth}
        for prefix, (model, ledger) in zip(("", "paper_"), self.ledgers.items(), strict=False):
            content[f"{prefix}tree"] = ledger.to_dict(depth) if ledger else None
            if self.by == "gadget":
                content[f"{prefix}gadgets"] = list(map(asdict, self.gadgets(model)))
        return content | self.estimates.content()

    def records(self) -> list[dict[str, Any]]:
        records: list[dict[str, Any]] = []
        depth = self._tree(_LINES_OF_DATA)[1]
        for model, root in self.ledgers.items():
            if root is None:
                continue
            rows = list(map(asdict, self.gadgets(model))) if self.by == "gadget" else _tree_records(root, depth)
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
        return Document(title, [*opening, *self._focus_sentences(), *self._blocks(), self.estimates.assumption_notes()])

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
        return gadget_blocks(self.ledgers.values()) if self.by == "gadget" else self._tree_blocks()

    def _focus_sentences(self) -> list[str]:
        if not self.focus:
            return []
        shares = [
            f"{ratio(ledger.t_count, self.estimates[self.method, model].t_count) or 0:.1%} of the {model} model's total"
            for model, ledger in self.ledgers.items()
            if ledger
        ]
        return [f"The calls to {self.ledger.name} make up {' and '.join(shares)}."]

    def _tree_blocks(self) -> list[Table | Notes | str]:
        root, depth = self._tree(_LINES_TO_READ)
        lines = list(root.walk(depth))
        rows: list[list[Cell]] = [[Branch(line.name, last), *self._tree_cells(line)] for line, last in lines]
        if len(self.ledgers) == 1:
            columns = [Column(heading, "count") for heading in ("Calls", "T a call", "T count")] + SHARE_COLUMNS
        else:
            columns = [Column("Calls", "count", optional=True), Column("Circuit T", "count")]
            columns += [Column("Calls", "count", optional=True), Column("Paper T", "count"), RATIO_COLUMN]
        blocks: list[Table | Notes | str] = [Table([Column("Subroutine"), *columns], rows)]
        if any(line.children for line, last in lines if len(last) == depth):
            blocks.append(f"Shown to depth {depth}. Go further with --depth, or into a subroutine with --focus.")
        sources: dict[str, dict[str, None]] = {}
        for line, _ in lines:
            if (priced := line.lines[-1]) and priced.source:
                sources.setdefault(priced.source, {})[line.name] = None
        return [*blocks, Notes("Sources", [f"{', '.join(names)}: {source}" for source, names in sources.items()])]

    def _tree_cells(self, aligned: AlignedLine) -> list[Cell]:
        if len(aligned.lines) == 1 and (line := aligned.lines[0]):
            share = ratio(line.t_count, self.ledger.t_count)
            whole, remainder = divmod(line.t_count, line.calls or 1)
            return [line.calls, line.t_count / line.calls if remainder else whole, line.t_count, share, share]
        circuit, paper = ((line.calls, line.t_count) if line else (None, None) for line in aligned.lines)
        return [*circuit, *paper, ratio(circuit[1], paper[1])]


def _tree_records(line: Ledger, depth: int, above: tuple[str, ...] = ()) -> list[dict[str, Any]]:
    path = (*above, line.name)
    counts = {key: getattr(line, key) for key in ("calls", "t_count", "toffolis", "t_gates", "rotations", "source")}
    below = [record for child in (line.children if depth else ()) for record in _tree_records(child, depth - 1, path)]
    return [{"path": "/".join(path), "depth": len(above), "name": line.name} | counts, *below]
