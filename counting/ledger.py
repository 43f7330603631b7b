"""The breakdown of a cost by subroutine."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from html import escape
from itertools import islice
from typing import TYPE_CHECKING, Any

from tledger.chemistry.support.errors import InputWarning, suggestion

if TYPE_CHECKING:
    from tledger.counting.tally import Model, Node


GATE_NAMES = ("Toffoli", "T", "Rotation")
"""The lines that hold a subroutine's own gates, where it calls other subroutines too."""
PRICED = "its own call graph or stated cost, and not built"
"""The `source` of a line that is another library's bloq, and was not decomposed."""
_LINES_IN_A_NOTEBOOK = 1000
_LEVELS_UNFOLDED = 3
_MOST_LINES_SEARCHED = 100_000


class Ledger:
    """A subroutine, with the cost of all the calls to it from one place in the tree.

    The children sum exactly to their parent, and come dearest first. They are worked out when first read.
    `ledger.total("Uniform")` sums all the calls to a subroutine. `ledger["Uniform"]` is only the nearest of them.

    Attributes:
        name (str): The subroutine's name.
        calls (int): How many times it is called from this place.
        t_count (int): The T gates of all those calls, which sums up their `toffolis`, `t_gates` and `rotations`.
        children (tuple): The ledgers of the subroutines that it calls.
    """

    def __init__(
        self,
        name: str,
        calls: int,
        toffolis: int,
        t_gates: int,
        rotations: int,
        t_per_rotation: int,
        source: str = "",
        find_children: Callable[[], Sequence["Ledger"]] = tuple,
        toffoli_t: int = 4,
    ) -> None:
        self.name = name
        self.calls = calls
        self.toffolis = toffolis
        self.t_gates = t_gates
        self.rotations = rotations
        self.t_per_rotation = t_per_rotation
        self.toffoli_t = toffoli_t
        self.source = source
        self._find_children = find_children

    @property
    def t_count(self) -> int:
        return self.toffoli_t * self.toffolis + self.t_gates + self.t_per_rotation * self.rotations

    @property
    def priced(self) -> bool:
        """Whether it is a bloq that was taken at its own price, and not built."""
        return self.source == PRICED

    @cached_property
    def children(self) -> tuple["Ledger", ...]:
        return tuple(sorted(self._find_children(), key=lambda child: (-child.t_count, child.name)))

    def walk(self) -> Iterator["Ledger"]:
        """This line and all below it, parents first."""
        yield self
        for child in self.children:
            yield from child.walk()

    def total(self, name: str) -> "Ledger":
        """All the calls to a subroutine at or below this line, summed. "Prepare/QROAM" takes those within Prepare."""
        if (found := focus_on(self, name)) is None:
            raise self._lacks(name)
        return found

    def __getitem__(self, name: str) -> "Ledger":
        """The nearest line of that name at or below this one. It warns if that is not all the calls."""
        level = [self]
        while level and not (found := [line for line in level if line.name == name]):
            level = [child for line in level for child in line.children]
        if not level:
            raise self._lacks(name)
        if any(line.name == name for line in islice(self._apart_from(found[0]), _MOST_LINES_SEARCHED)):
            message = (
                f"{name} is called from several places, and this is only the nearest. Use total({name!r}) for all."
            )
            warnings.warn(message, InputWarning, stacklevel=2)
        return found[0]

    def _apart_from(self, skipped: "Ledger") -> Iterator["Ledger"]:
        if self is not skipped:
            yield self
            for child in self.children:
                yield from child._apart_from(skipped)

    def _lacks(self, name: object) -> KeyError:
        known = sorted({line.name for line in islice(self.walk(), _MOST_LINES_SEARCHED)})
        return KeyError(f"{self.name} has no subroutine {name!r}.{suggestion(str(name).rpartition('/')[2], known)}")

    def to_dict(self, depth: int | None = None) -> dict[str, Any]:
        below = () if depth == 0 else self.children
        return {
            "name": self.name,
            "calls": self.calls,
            "t_count": self.t_count,
            "toffolis": self.toffolis,
            "t_gates": self.t_gates,
            "rotations": self.rotations,
            **({"source": self.source} if self.source else {}),
            **({"priced": True} if self.priced else {}),
            "children": [child.to_dict(None if depth is None else depth - 1) for child in below],
        }

    def _lines(self, indent: str, total: int) -> Iterator[str]:
        for child in self.children:
            last = child is self.children[-1]
            yield indent + ("└─ " if last else "├─ ") + child._describe(total)
            yield from child._lines(indent + ("   " if last else "│  "), total)

    def _describe(self, total: int) -> str:
        mark = ", priced and not built" if self.priced else ""
        return f"{self.name} ×{self.calls:.4g}: {self.t_count:.4g} T ({self.t_count / (total or 1):.1%}){mark}"

    def __repr__(self) -> str:
        return "\n".join([self._describe(self.t_count), *self._lines("", self.t_count)])

    def _repr_html_(self) -> str:
        """A tree that folds, with no script. It has as many whole levels as a notebook shows with ease."""
        depth, level, lines = 1, self.children, 1 + len(self.children)
        while level := tuple(child for line in level for child in line.children):
            if (lines := lines + len(level)) > _LINES_IN_A_NOTEBOOK:
                break
            depth += 1
        # The classes keep MathJax from reading a pair of dollar signs.
        style = "max-width:46em;line-height:1.7;font-variant-numeric:tabular-nums"
        return f'<div class="tex2jax_ignore mathjax_ignore" style="{style}">{self._html(self.t_count, 0, depth)}</div>'

    def _html(self, total: int, level: int, depth: int) -> str:
        share = self.t_count / (total or 1)
        children = [child for child in self.children if child.t_count or child.rotations]
        bar = f"linear-gradient(to right,#2272c355 {share:.1%},#8882 {share:.1%})"
        row = (
            f'<span style="float:right;width:7em;text-align:right;background:{bar}">{share:.1%}</span>'
            f'<span style="float:right;margin:0 1em" title="{self.t_count:,}">{brief(self.t_count)} T</span>'
            f'{escape(self.name)} <span style="opacity:.65" title="{self.calls:,} calls">×{brief(self.calls)}</span>'
        )
        if not children or level == depth:
            return f'<div style="clear:both;padding-left:1em">{row}{" …" if children else ""}</div>'
        below = "".join(child._html(total, level + 1, depth) for child in children)
        return (
            f"<details{' open' if level < _LEVELS_UNFOLDED and share >= 0.01 else ''}>"
            f'<summary style="clear:both;display:list-item;cursor:pointer">{row}</summary>'
            f'<div style="margin-left:1em">{below}</div></details>'
        )


def merge(lines: Sequence[Ledger]) -> Ledger:
    """The sum of lines of one name, with their children merged by name in turn."""
    if len(lines) == 1:
        return lines[0]

    def children() -> list[Ledger]:
        groups: dict[str, list[Ledger]] = {}
        for line in lines:
            # Beside calls that have subroutines, the gates of a call that has none need lines of their own.
            parts = line.children or (_own_gates(line) if any(other.children for other in lines) else ())
            for child in parts:
                groups.setdefault(child.name, []).append(child)
        return [merge(group) for group in groups.values()]

    calls, toffolis, t_gates, rotations = (
        sum(getattr(line, kind) for line in lines) for kind in ("calls", "toffolis", "t_gates", "rotations")
    )
    first = lines[0]
    gates = toffolis, t_gates, rotations
    return Ledger(first.name, calls, *gates, first.t_per_rotation, first.source, children, first.toffoli_t)


def _own_gates(line: Ledger) -> Iterator[Ledger]:
    for kind, count in enumerate((line.toffolis, line.t_gates, line.rotations)):
        if count:
            toffolis, t_gates, rotations = (count * (kind == other) for other in range(3))
            yield Ledger(
                GATE_NAMES[kind], count, toffolis, t_gates, rotations, line.t_per_rotation, toffoli_t=line.toffoli_t
            )


def _key(name: str) -> str:
    return "".join(char for char in name.casefold() if char not in " _-")


def focus_on(root: Ledger, path: str) -> Ledger | None:
    """All calls to one subroutine, summed. "Prepare/QROAM" is the calls to QROAM from within Prepare."""

    def outermost(line: Ledger, key: str) -> list[Ledger]:
        return [line] if _key(line.name) == key else [hit for child in line.children for hit in outermost(child, key)]

    found = outermost(root, _key(path))
    if not found and "/" in path:
        within: Sequence[Ledger] = [root]
        for name in path.split("/"):
            found = [hit for line in within for hit in outermost(line, _key(name))]
            within = [child for line in found for child in line.children]
    return merge(found) if found else None


def brief(count: int) -> str:
    return f"{count:,}" if count < 10**6 else f"{count:.2e}".replace("e+0", "e").replace("e+", "e")


def build_ledger(root: "Node", model: "Model", t_per_rotation: int) -> Ledger:
    # Imported here so that a saved ledger can be read without Qualtran.
    from tledger.counting.tally import Tally, parts, tally
    from tledger.gadgets.core import Price

    def name_of(node: "Node") -> str:
        return node.name if isinstance(node, Price) else node.label

    def line(name: str, members: dict["Node", int]) -> Ledger:
        total = Tally()
        for node, calls in members.items():
            total = total.plus(tally(node, model), calls)
        first = next(iter(members))
        price = first if isinstance(first, Price) else first.paper() if model == "paper" else None
        source = price.source if price else ""
        return Ledger(name, sum(members.values()), *total, t_per_rotation, source, lambda: children(members))

    def children(members: dict["Node", int]) -> list[Ledger]:
        own = Tally()
        by_name: dict[str, dict[Node, int]] = {}
        for node, calls in members.items():
            gates, callees = parts(node, model)
            own = own.plus(gates, calls)
            for callee, times in callees:
                group = by_name.setdefault(name_of(callee), {})
                group[callee] = group.get(callee, 0) + calls * times
        lines = [line(name, group) for name, group in by_name.items()]
        if lines:
            for kind, count in enumerate(own):
                if count:
                    toffolis, t_gates, rotations = (count * (kind == other) for other in range(3))
                    lines.append(Ledger(GATE_NAMES[kind], count, toffolis, t_gates, rotations, t_per_rotation))
        return lines

    return line(name_of(root), {root: 1})
