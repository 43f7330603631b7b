"""Ways to read a ledger: narrowed to a subroutine, summed by gadget, or beside another model's."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any

from tledger.chemistry.support.errors import InputError
from tledger.counting.ledger import GATE_NAMES, Ledger, merge
from tledger.counting.ledger import focus_on as focus_on
from tledger.options.keywords import choose
from tledger.render.document import Branch, Cell, Column, Notes, Table, ratio

SHARE_COLUMNS = [Column("Share", "share"), Column("", "bar", optional=True)]
RATIO_COLUMN = Column("Ratio", "ratio")
LEDGER_HELP = (
    "Each block is all the calls to a subroutine from one place, to scale with its T gates. "
    "Click a block, or a row of the table, to zoom in and read its exact counts."
)
LINES_TO_READ = 45
LINES_OF_DATA = 2000
"""Without a depth, a tree goes as deep as these allow."""


def check_view(depth: Any, focus: object, by: object) -> dict[str, Any]:
    """A caller's choice of what to show of a ledger."""
    by = choose("by", by, ("tree", "gadget"))
    if depth is not None and (isinstance(depth, bool) or not isinstance(depth, Integral) or depth < 0):
        raise InputError(f"`depth` must be a whole number, 0 or more, not {depth!r}.")
    if focus is not None and not isinstance(focus, str):
        raise InputError(f"`focus` must be a subroutine's name, not {focus!r:.60}.")
    return {"depth": depth and int(depth), "focus": focus or None, "by": by}


@dataclass
class GadgetTotal:
    name: str
    calls: int = 0
    t_count: int = 0
    """Of its own gates. These sum to the whole."""
    inclusive_t_count: int = 0
    """With its subroutines. A call from within itself is not counted twice."""


def by_gadget(root: Ledger) -> list[GadgetTotal]:
    """Each gadget's cost over the whole tree, dearest first."""
    totals: dict[str, GadgetTotal] = {}

    def visit(line: Ledger, above: frozenset[str]) -> None:
        subroutines = [child for child in line.children if child.children or child.name not in GATE_NAMES]
        total = totals.setdefault(line.name, GadgetTotal(line.name))
        total.calls += line.calls
        total.t_count += line.t_count - sum(child.t_count for child in subroutines)
        total.inclusive_t_count += 0 if line.name in above else line.t_count
        for child in subroutines:
            visit(child, above | {line.name})

    visit(root, frozenset())
    return sorted(totals.values(), key=lambda total: (-total.t_count, -total.inclusive_t_count, total.name))


@dataclass(frozen=True)
class AlignedLine:
    """One subroutine in each model's ledger, or None where a model does not have it at this place."""

    lines: tuple[Ledger | None, ...]

    @property
    def name(self) -> str:
        return next(line.name for line in self.lines if line)

    @cached_property
    def children(self) -> list["AlignedLine"]:
        """Matched by name, dearest first. Those with only Clifford gates are left out."""
        groups: dict[str, list[list[Ledger]]] = {}
        for side, line in enumerate(self.lines):
            for child in line.children if line else ():
                groups.setdefault(child.name, [[] for _ in self.lines])[side].append(child)
        children = [AlignedLine(tuple(merge(side) if side else None for side in group)) for group in groups.values()]
        costly = [child for child in children if any(line.t_count or line.rotations for line in child.lines if line)]
        return sorted(costly, key=lambda child: -max(line.t_count for line in child.lines if line))

    def walk(self, depth: int, last: tuple[bool, ...] = ()) -> Iterator[tuple["AlignedLine", tuple[bool, ...]]]:
        """This line and `depth` levels below it, each with its place as a `Branch` has it."""
        yield self, last
        for child in self.children if depth else ():
            yield from child.walk(depth - 1, (*last, child is self.children[-1]))

    def depth_within(self, most_lines: int) -> int:
        """The greatest depth, of at least 1, at which the tree has no more lines than that."""
        depth, level, lines = 1, self.children, 1 + len(self.children)
        while (level := [child for line in level for child in line.children]) and lines + len(level) <= most_lines:
            depth, lines = depth + 1, lines + len(level)
        return depth


def gadget_blocks(ledgers: Collection[Ledger | None]) -> list[Table | Notes | str]:
    """The table of each gadget's cost in one model, or in the circuit's and the paper's."""
    totals = [{total.name: total for total in by_gadget(ledger)} if ledger else {} for ledger in ledgers]
    names = dict.fromkeys(name for side in totals for name, total in side.items() if total.inclusive_t_count)
    rows: list[list[Cell]] = []
    if len(totals) == 1:
        columns = [Column(heading, "count") for heading in ("Calls", "Whole T", "Own T")] + SHARE_COLUMNS
        whole = sum(ledger.t_count for ledger in ledgers if ledger)
        for total in map(totals[0].__getitem__, names):
            share = ratio(total.t_count, whole)
            rows.append([total.name, total.calls, total.inclusive_t_count, total.t_count, share, share])
        remark = "Whole T includes a gadget's subroutines. Own T leaves them out, and sums to the total."
    else:
        columns = [Column("Circuit T", "count"), Column("Paper T", "count"), RATIO_COLUMN]
        costs = {name: [side[name].inclusive_t_count if name in side else None for side in totals] for name in names}
        for name in sorted(names, key=lambda name: -max(cost or 0 for cost in costs[name])):
            rows.append([name, *costs[name], ratio(*costs[name])])
        remark = "Each count includes the gadget's subroutines, so the rows overlap."
    return [Table([Column("Gadget"), *columns], rows), remark]


def tree_blocks(root: AlignedLine, depth: int) -> list[Table | Notes | str]:
    """The table of the tree in one model, or in the circuit's and the paper's."""
    lines = list(root.walk(depth))
    total = next(line.t_count for line in root.lines if line)
    rows: list[list[Cell]] = [[Branch(_marked(line), last), *_tree_cells(line, total)] for line, last in lines]
    if len(root.lines) == 1:
        columns = [Column(heading, "count") for heading in ("Calls", "T a call", "T count")] + SHARE_COLUMNS
    else:
        columns = [Column("Calls", "count", optional=True), Column("Circuit T", "count")]
        columns += [Column("Calls", "count", optional=True), Column("Paper T", "count"), RATIO_COLUMN]
    blocks: list[Table | Notes | str] = [Table([Column("Subroutine"), *columns], rows)]
    if any(line.children for line, last in lines if len(last) == depth):
        blocks.append(f"Shown to depth {depth}. Go further with --depth, or into a subroutine with --focus.")
    sources: dict[str, dict[str, None]] = {}
    for line, _ in lines:
        if (priced := line.lines[-1]) and priced.source and not priced.priced:
            sources.setdefault(priced.source, {})[line.name] = None
    return [*blocks, Notes("Sources", [f"{', '.join(names)}: {source}" for source, names in sources.items()])]


def _marked(aligned: AlignedLine) -> str:
    return f"{aligned.name} (priced, not built)" if any(line.priced for line in aligned.lines if line) else aligned.name


def _tree_cells(aligned: AlignedLine, total: int) -> list[Cell]:
    if len(aligned.lines) == 1 and (line := aligned.lines[0]):
        share = ratio(line.t_count, total)
        whole, remainder = divmod(line.t_count, line.calls or 1)
        return [line.calls, line.t_count / line.calls if remainder else whole, line.t_count, share, share]
    circuit, paper = ((line.calls, line.t_count) if line else (None, None) for line in aligned.lines)
    return [*circuit, *paper, ratio(circuit[1], paper[1])]


def tree_records(line: Ledger, depth: int, above: tuple[str, ...] = ()) -> list[dict[str, Any]]:
    path = (*above, line.name)
    counts = {key: getattr(line, key) for key in ("calls", "t_count", "toffolis", "t_gates", "rotations", "source")}
    below = [record for child in (line.children if depth else ()) for record in tree_records(child, depth - 1, path)]
    return [{"path": "/".join(path), "depth": len(above), "name": line.name} | counts, *below]
