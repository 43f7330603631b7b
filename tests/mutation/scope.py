"""Finds, by rule, the code that builds or sizes a circuit.

That is all of gadgets/ and algorithms/, less what the patterns here name, and less the helpers and constants that
only such code uses. So it leaves out checks, simulators, parsers, the paper model, each gadget's declared behaviour,
and gadgets/interop, which translates users' bloqs and is no part of any method.
"""

import ast
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = ("gadgets", "algorithms")

_OTHER_MODULES = re.compile(
    r"/(__init__|examples|(\w+_)?(checks|claims)|paper\w*|prices?|reference|catalogue|registry|result|settings"
    r"|verification|matrices|reading|label_sums|arguments|request|(\w+_)?actions?)\.py$|/(interop|checks|simulation|runs)/"
)
_OTHER_NAMES = re.compile(
    r"_?(action|phase|amplitudes|on_gradient|accepts|random_input|claims|held"  # Declared behaviour
    r"|checks?|check_\w+|example\w*|small_\w+|(\w+_)?paper\w*"
    r"|label|needs|parameters|(\w+_)?assumptions|warnings|reason_to_skip|_attrs_post_init__|_post_init__"
    r"|signature|on_classical_vals|basis_state_phase|my_static_costs|build_\w+)",  # Qualtran's protocols
    re.IGNORECASE,
)
_OTHER_RESULTS = re.compile(r"\b(Price|Check|Claim|Amplitudes|Action)\b|^str$")
_ENTRY_POINTS = {"build", "registers", "adjoint", "sizes", "circuit", "load", "METHOD"}


@dataclass(frozen=True, eq=False)
class Unit:
    """A function, a method, or a module's constant."""

    file: str
    name: str
    node: ast.stmt

    @property
    def is_constant(self) -> bool:
        return not isinstance(self.node, ast.FunctionDef)

    @cached_property
    def defines(self) -> list[str]:
        return self.name.rpartition(".")[2].split(", ")

    @cached_property
    def nodes(self) -> list[tuple[ast.AST, ast.AST, ast.stmt]]:
        """Each node that may be mutated, with its parent and its statement."""
        body = self.node.body if isinstance(self.node, ast.FunctionDef) else [self.node]
        return [found for statement in body for found in _walk(statement, self.node, statement)]


@cache
def sources() -> dict[str, str]:
    paths = sorted(path for package in PACKAGES for path in (ROOT / package).rglob("*.py"))
    return {path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8") for path in paths}


@cache
def tree(file: str) -> ast.Module:
    return ast.parse(sources()[file])


def module_name(file: str) -> str:
    return "tledger." + file.removesuffix(".py").removesuffix("/__init__").replace("/", ".")


def name_of(node: ast.AST) -> str:
    """The last part of a name, such as `cx` of `c.cx`, or nothing."""
    return node.id if isinstance(node, ast.Name) else node.attr if isinstance(node, ast.Attribute) else ""


@cache
def units() -> list[Unit]:
    every = [unit for file in sources() for unit in _units_of(file)]
    inside = {unit for unit in every if not _is_other(unit)}
    # A gadget's examples use its constructors as any caller would.
    callers = {unit for unit in every if re.fullmatch(r"gadgets/\w+/examples\.py", unit.file)}
    mentions, uses = defaultdict(set), defaultdict(set)
    for unit in every:
        for node in ast.walk(unit.node):
            mentions[name_of(node)].add(unit)
        for node, _, _ in unit.nodes:
            uses[name_of(node)].add(unit)

    def is_used(unit: Unit, name: str) -> bool:
        others = mentions[name] - {unit}
        if name.startswith("_") and (near := {other for other in others if other.file == unit.file}):
            others = near
        return name in _ENTRY_POINTS or not others or any(u in inside or u in callers for u in others & uses[name])

    while unused := {unit for unit in inside if not any(is_used(unit, name) for name in unit.defines)}:
        inside -= unused
    return [unit for unit in every if unit in inside]


def readers(constant: Unit) -> set[tuple[str, int]]:
    """The lines that read a constant. Where only other constants do, those that read them."""
    lines: set[tuple[str, int]] = set()
    for unit in units():
        if unit is not constant and (unit.file == constant.file or not constant.name.startswith("_")):
            for node, _, statement in unit.nodes:
                if name_of(node) in constant.defines:
                    later = unit.is_constant and unit.name != constant.name
                    lines |= readers(unit) if later else {(unit.file, statement.lineno)}
    return lines


@cache
def imported_by(file: str) -> frozenset[str]:
    """The files that this one imports, however indirectly, and itself."""
    files = {module_name(other): other for other in sources()}
    found, pending = {file}, [file]
    while pending:
        fresh = {files[name] for name in _imports(pending.pop()) if name in files} - found
        found |= fresh
        pending += fresh
    return frozenset(found)


@cache
def _imports(file: str) -> list[str]:
    statements = [node for node in ast.walk(tree(file)) if isinstance(node, ast.ImportFrom) and node.module]
    return [f"{node.module}{end}" for node in statements for end in ("", *(f".{alias.name}" for alias in node.names))]


def _units_of(file: str) -> Iterator[Unit]:
    for node in tree(file).body:
        if isinstance(node, ast.FunctionDef):
            yield Unit(file, node.name, node)
        elif isinstance(node, ast.ClassDef):
            methods = (member for member in node.body if isinstance(member, ast.FunctionDef))
            yield from (Unit(file, f"{node.name}.{method.name}", method) for method in methods)
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            target = node.targets[0] if isinstance(node, ast.Assign) else node.target
            yield Unit(file, ", ".join(part.id for part in ast.walk(target) if isinstance(part, ast.Name)), node)


def _is_other(unit: Unit) -> bool:
    returns = getattr(unit.node, "returns", None)
    named = unit.name != "Builder.phase" and any(map(_OTHER_NAMES.fullmatch, unit.name.split(".")))
    return bool(named or _OTHER_MODULES.search(unit.file) or (returns and _OTHER_RESULTS.search(ast.unparse(returns))))


def _walk(node: ast.AST, parent: ast.AST, statement: ast.stmt) -> Iterator[tuple[ast.AST, ast.AST, ast.stmt]]:
    """Passes over messages, refusals, annotations, prices and the paper model's branches."""
    if isinstance(node, ast.Raise | ast.Assert | ast.JoinedStr | ast.arguments):
        return
    if isinstance(node, ast.Call) and re.search(r"^(Price|Check|prices\.)|paper", ast.unparse(node.func)):
        return
    statement = node if isinstance(node, ast.stmt) else statement
    skipped = [getattr(node, "annotation", None), getattr(node, "returns", None)]
    if isinstance(node, ast.If | ast.IfExp):
        negated = isinstance(node.test, ast.UnaryOp)
        if name_of(node.test.operand if negated else node.test) == "paper":
            branch = node.orelse if negated else node.body
            skipped += branch if isinstance(branch, list) else [branch]
        elif isinstance(node, ast.If) and isinstance(node.body[-1], ast.Raise):
            skipped += [node.test, *node.body]
    yield node, parent, statement
    for child in ast.iter_child_nodes(node):
        if child not in skipped:
            yield from _walk(child, node, statement)
