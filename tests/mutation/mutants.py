"""The faults that can be planted, each as one edit of a file's text."""

import ast
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from hashlib import sha256
from itertools import accumulate, combinations, pairwise

from scope import Unit, name_of, readers, sources, units

KINDS = WIRES, SIGN, OFF_BY_ONE, HALVED, DROPPED = "wires", "sign", "off-by-one", "halved", "dropped"

_SWAPPABLE = {"cx": (0, 1), "cy": (0, 1), "ccx": (1, 2), "and_": (1, 2), "unand": (1, 2), "cswap": (0, 1)}
"""The arguments of a gate whose order matters."""
_SYMMETRIC = re.compile(r"(ControlledSwap|Equal|all_of)\b")
"""Of these, `first` and `second`, or all the wires, can be exchanged with no effect."""
_OPPOSITES = {"s": "sdg", "sdg": "s", "t": "tdg", "tdg": "t"}
_ROTATIONS = {"rx", "ry", "rz", "phase", "global_phase"}
_BOUNDARIES = {ast.Lt: "<=", ast.LtE: "<", ast.Gt: ">=", ast.GtE: ">"}
_MAYBE_NUMBERS = ast.Name | ast.Attribute | ast.BinOp | ast.Call | ast.Subscript

Edit = tuple[str, ast.AST, str]
"""A kind, a node, and the text to put in its place."""


@dataclass(frozen=True, eq=False)
class Mutant:
    unit: Unit
    kind: str
    original: str
    mutated: str
    """The lines that change, before and after."""
    occurrence: int
    """Tells apart equal lines of one function."""
    lines: range
    span: tuple[int, int]
    replacement: str

    @property
    def file(self) -> str:
        return self.unit.file

    @cached_property
    def id(self) -> str:
        return identify(self.file, self.unit.name, self.original, self.mutated, self.occurrence)

    @cached_property
    def reached_by(self) -> set[tuple[str, int]]:
        """A run that executes any of these lines uses the mutated code."""
        return readers(self.unit) if self.unit.is_constant else {(self.file, line) for line in self.lines}

    def source(self) -> bytes:
        text = sources()[self.file].encode()
        return text[: self.span[0]] + self.replacement.encode() + text[self.span[1] :]

    def __str__(self) -> str:
        place = f"{self.id} {self.file}:{self.lines[-1]} {self.unit.name} ({self.kind})"
        return f"{place}\n    - {self.original}\n    + {self.mutated}"


def identify(file: str, function: str, original: str, mutated: str, occurrence: int = 0) -> str:
    return sha256(repr((file, function, original, mutated, occurrence)).encode()).hexdigest()[:8]


def mutants_of(files: list[str]) -> list[Mutant]:
    return [mutant for unit in units() if unit.file in files for mutant in _mutants(unit)]


@cache
def _lines(file: str) -> tuple[bytes, list[int]]:
    text = sources()[file].encode()
    return text, [0, *accumulate(map(len, text.splitlines(keepends=True)))]


def _mutants(unit: Unit) -> Iterator[Mutant]:
    text, starts = _lines(unit.file)
    seen: Counter[tuple[str, str]] = Counter()
    results = set()
    for node, parent, statement in unit.nodes:
        for kind, old, new in _edits(node, parent, unit):
            first, last = starts[old.lineno - 1], starts[old.end_lineno]
            start, end = first + old.col_offset, starts[old.end_lineno - 1] + old.end_col_offset
            changed = text[first:start] + new.encode() + text[end:last]
            original, mutated = (" ".join(part.decode().split()) for part in (text[first:last], changed))
            if original != mutated and (first, mutated) not in results:
                results.add((first, mutated))
                lines = range(statement.lineno, old.end_lineno + 1)
                yield Mutant(unit, kind, original, mutated, seen[original, mutated], lines, (start, end), new)
                seen[original, mutated] += 1


def _edits(node: ast.AST, parent: ast.AST, unit: Unit) -> Iterator[Edit]:
    yield from _swapped_wires(node, parent, unit)
    yield from _flipped_signs(node)
    yield from _off_by_one(node, parent)
    yield from _halved(node, parent, unit)
    if isinstance(node, ast.Expr) and _writes_gates(node.value) and _gate(node.value) not in ("free", "require_zero"):
        yield DROPPED, node, "pass"


def _gate(node: ast.AST) -> str:
    """The method of the builder, which is always named `c`, that this calls."""
    called = node.func if isinstance(node, ast.Call) else None
    return called.attr if isinstance(called, ast.Attribute) and name_of(called.value) == "c" else ""


def _writes_gates(node: ast.AST) -> bool:
    return isinstance(node, ast.Call) and bool(_gate(node) or "c" in map(name_of, node.args))


def _with(node: ast.AST, **fields: object) -> str:
    text = ast.unparse(type(node)(**dict(ast.iter_fields(node)) | fields))
    return f"({text})" if isinstance(node, ast.BinOp) else text


def _exchanged(items: list, first: int, second: int) -> list:
    items = list(items)
    items[first], items[second] = items[second], items[first]
    return items


def _is_number(node: ast.AST, kind: type | tuple[type, ...] = (int, float)) -> bool:
    return isinstance(node, ast.Constant) and isinstance(node.value, kind) and not isinstance(node.value, bool)


def _swapped_wires(node: ast.AST, parent: ast.AST, unit: Unit) -> Iterator[Edit]:
    if _gate(node) in _SWAPPABLE and len(node.args) > max(pair := _SWAPPABLE[_gate(node)]):
        yield WIRES, node, _with(node, args=_exchanged(node.args, *pair))
    elif _gate(node) == "call":
        names, values = [word.arg for word in node.keywords], [word.value for word in node.keywords]
        for first, second in combinations([index for index, name in enumerate(names) if name], 2):
            if (names[first], names[second]) != ("first", "second") or not _SYMMETRIC.match(ast.unparse(node.args[0])):
                words = list(map(ast.keyword, names, _exchanged(values, first, second)))
                yield WIRES, node, _with(node, keywords=words)
    elif _writes_gates(node) and not _gate(node) and not _SYMMETRIC.match(name_of(node.func)):
        for pair in pairwise(range(1, len(node.args))):
            yield WIRES, node, _with(node, args=_exchanged(node.args, *pair))
    elif isinstance(node, ast.List | ast.Tuple) and not (
        _writes_gates(parent) and _SYMMETRIC.match(name_of(parent.func))
    ):
        in_circuit = any(argument.arg == "c" for argument in getattr(getattr(unit.node, "args", None), "args", ()))
        unpacks_wires = isinstance(parent, ast.Assign) and re.search(r"split\(|^\w+$", ast.unparse(parent.value))
        joins_wires = isinstance(node, ast.List) and _gate(parent) not in ("x", "z", "h", "free")
        if isinstance(parent, ast.Subscript) or (in_circuit and (unpacks_wires or joins_wires)):
            for pair in pairwise(range(len(node.elts))):
                text = _with(node, elts=_exchanged(node.elts, *pair))
                yield WIRES, node, text[1:-1] if isinstance(parent, ast.Subscript) and text[0] == "(" else text
    elif isinstance(node, ast.Attribute | ast.Subscript) and ast.unparse(node).endswith((".T", "[::-1]")):
        yield WIRES, node, f"({ast.unparse(node.value)})"


def _flipped_signs(node: ast.AST) -> Iterator[Edit]:
    if isinstance(node, ast.BinOp | ast.AugAssign) and isinstance(node.op, ast.Add | ast.Sub):
        yield SIGN, node, _with(node, op=ast.Sub() if isinstance(node.op, ast.Add) else ast.Add())
    elif isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
        yield SIGN, node, f"({ast.unparse(node.operand)})"
    elif _gate(node) in _OPPOSITES:
        yield SIGN, node.func, f"c.{_OPPOSITES[_gate(node)]}"
    elif _gate(node) in _ROTATIONS and ast.unparse(node.args[-1]) != "pi":
        yield SIGN, node.args[-1], f"negated({ast.unparse(node.args[-1])})"
    elif isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute) and node.func.attr in ("conj", "adjoint"):
        yield SIGN, node, f"({ast.unparse(node.func.value)})"
    elif _is_number(node, complex):
        yield SIGN, node, f"(-{node.value})"
    elif isinstance(node, ast.keyword) and node.arg in ("subtract", "signed"):
        yield SIGN, node.value, f"not ({ast.unparse(node.value)})"


def _off_by_one(node: ast.AST, parent: ast.AST) -> Iterator[Edit]:
    if _is_number(node, int) and not (isinstance(parent, ast.keyword) and parent.arg in ("axis", "maxsize")):
        yield OFF_BY_ONE, node, str(node.value + 1)
        if node.value:
            yield OFF_BY_ONE, node, str(node.value - 1)
    elif isinstance(node, ast.Call) and name_of(node.func) in ("range", "each") and 1 <= len(node.args) <= 2:
        if not isinstance(last := node.args[-1], ast.Starred) and not ast.unparse(last).startswith("range"):
            yield OFF_BY_ONE, last, f"({ast.unparse(last)}) - 1"
    elif isinstance(node, ast.Call) and name_of(node.func) in ("ceil", "bits_for", "bit_length"):
        yield OFF_BY_ONE, node, f"({ast.unparse(node)} - 1)"
    elif isinstance(node, ast.Name) and isinstance(parent, ast.Subscript | ast.Slice):
        if node is not getattr(parent, "value", None):
            yield OFF_BY_ONE, node, f"{node.id} - 1"
    elif isinstance(node, ast.Compare) and len(node.ops) == 1 and type(node.ops[0]) in _BOUNDARIES:
        left, right = ast.unparse(node.left), ast.unparse(node.comparators[0])
        # Between floating-point numbers the boundary is never met.
        if not re.search(r"\d\.\d|\de-| / |error|cost|norm|weight|tolerance", f"{left} {right}"):
            yield OFF_BY_ONE, node, f"({left}) {_BOUNDARIES[type(node.ops[0])]} ({right})"


def _halved(node: ast.AST, parent: ast.AST, unit: Unit) -> Iterator[Edit]:
    if _is_number(node, float) and node.value:
        yield HALVED, node, str(node.value / 2)
    elif _is_number(node, int) and node.value >= 4:
        yield HALVED, node, str(node.value // 2)
    elif name_of(node) == "pi":
        yield HALVED, node, f"({ast.unparse(node)} / 2)"
    elif _gate(node) in _ROTATIONS:
        yield HALVED, node.args[-1], f"halved({ast.unparse(node.args[-1])})"
    elif isinstance(node, ast.Return) and node.value and not isinstance(node.value, ast.Constant):
        returns = getattr(unit.node, "returns", None)
        if returns and re.fullmatch(r"(tuple\[|int|float|None|[], |])+", ast.unparse(returns)):
            for part in node.value.elts if isinstance(node.value, ast.Tuple) else [node.value]:
                if not isinstance(part, ast.Starred):
                    yield HALVED, part, f"halved({ast.unparse(part)})"
    elif isinstance(node, ast.Call) and re.match(r"_?[A-Z]|(evolve|replace|ceil|\w+_for)$", name_of(node.func)):
        # The sizes that are handed to a record, a gadget or a sizing rule.
        for part in (*node.args, *(word.value for word in node.keywords if word.arg)):
            text = ast.unparse(part)
            if isinstance(part, _MAYBE_NUMBERS) and not re.match(r"len\(|_?[A-Z][a-z]", text):
                yield HALVED, part, f"halved({text})"
