"""OpenQASM text as the `openqasm3` package's syntax tree.

That parser takes milliseconds a statement. But statements differ mostly in their names and numbers, so the text is cut
into statements here, the parser reads each distinct form of statement once, and the names and numbers are put back.
"""

import io
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import redirect_stderr
from dataclasses import dataclass, field, fields
from functools import lru_cache
from operator import itemgetter
from typing import Any, NamedTuple

import openqasm3
from openqasm3 import ast

from tledger.chemistry.support.errors import InputError
from tledger.counting.reading.recorder import MAX_DEPTH

MAX_STATEMENTS = 3_000_000
MAX_SYMBOLS = 100_000
"""In all the distinct forms of statement together, which is what the parser has to read."""
MAX_BRACKETS = 30
"""Within one another, in one statement."""
LIBRARIES = ("qelib1.inc", "stdgates.inc")

_KEYWORDS = {2: frozenset({"gate", "qreg", "creg", "if", "measure", "reset", "barrier"})}
_KEYWORDS[3] = _KEYWORDS[2] | frozenset(
    """
    def extern box let break continue else end return for while in switch case default nop input output const readonly
    mutable qubit bool bit int uint float angle complex array void duration stretch gphase inv pow ctrl negctrl
    durationof delay true false dim
    """.split()  # noqa: SIM905
)
_COMMENT = re.compile(r"//[^\n]*|/\*.*?(?:\*/|\Z)|^[ \t]*(?:#?pragma\b|@[^\W\d])[^\n]*", re.DOTALL | re.MULTILINE)
_ATOM = re.compile(
    r"""("[01_]+"|\$\d+|[^\W\d]\w*|0[xXbBoO]\w+"""
    r"|(?:\d[\d_]*\.?[\d_]*|\.\d[\d_]*)(?:[eE][-+]?\d+)?(?:[ \t]*(?:im|dt|[nuµm]?s)\b)?)"
)
_PIECE = re.compile(r"([^;{}]*)([;{}]|\Z)")
_VERSION = re.compile(r"\s*OPENQASM\s+(\d{1,9})(?:\.\d+)?\s*;")
_DIRECTIVE = re.compile(r"(include|opaque|defcalgrammar|defcal|cal|OPENQASM)\b\s*(.*)", re.DOTALL)
_ELSE = re.compile(r"\s*else\b")
_BEFORE_A_LIST = re.compile(r"(\bin|[=\[(])\Z")
_SWITCH = re.compile(r"\bswitch\s*\(")
_NAME, _NUMBER, _BLOCK = "\x01", "\x02", "\x03"
"""These stand in a form for what was taken out."""


@dataclass
class Opaque(ast.Statement):
    """OpenQASM 2's declaration of a gate without a body."""

    name: str


class _Statement(NamedTuple):
    line: int
    form: str
    atoms: Sequence[Any]
    """Each a name's or number's text, or a block's statements."""


@dataclass
class _Block:
    statements: list[_Statement] = field(default_factory=list)
    line: int = 0
    """Where the statement that is being gathered began, or 0 between statements."""
    forms: list[str] = field(default_factory=list)
    atoms: list[Any] = field(default_factory=list)
    braces: list[str] = field(default_factory=list)
    """Those that are open within that statement: of a list, or of a switch."""


class Syntax:
    """Iterating gives the file's statements, each with its line in `span`. Every limit is checked before that."""

    def __init__(self, text: str, name: str) -> None:
        self._name = name
        self._text = _COMMENT.sub(self._blank, text)
        header = _VERSION.match(self._text)
        self.version = int(header[1]) if header else 2 if "qelib1.inc" in self._text else 3
        if self.version not in _KEYWORDS:
            raise self._refuse(1, f"This is OpenQASM {self.version}, and only versions 2 and 3 are read.")
        self.length = 0
        self._symbols = 0
        self._first_lines: dict[str, int] = {}
        self._form_of = lru_cache(1 << 14)(self._take_atoms)
        self._statements = self._cut(header.end() if header else 0)
        self._fillers = {form: self._parse(form, line) for form, line in self._first_lines.items()}

    def __iter__(self) -> Iterator[ast.Statement]:
        return map(self._build, self._statements)

    def _blank(self, comment: re.Match[str]) -> str:
        if comment[0].startswith("/*") and not comment[0][2:].endswith("*/"):
            raise self._refuse(comment.string.count("\n", 0, comment.start()) + 1, "This comment is never closed.")
        return "\n" * comment[0].count("\n") or " "

    def _refuse(self, line: int, cause: str) -> InputError:
        return InputError(f"{self._name}, line {line}: {cause}")

    def _unreadable(self, line: int) -> InputError:
        shown = self._text.split("\n", line)[line - 1].strip()
        return self._refuse(line, f"The statement that starts here is not valid OpenQASM: {shown[:80]!r}.")

    def _take_atoms(self, piece: str) -> tuple[str, tuple[str, ...]]:
        parts, atoms, keywords = _ATOM.split(piece), [], _KEYWORDS[self.version]
        for index in range(1, len(parts), 2):
            if (atom := parts[index]) not in keywords:
                atoms.append(atom)
                parts[index] = _NUMBER if atom[0] in '0123456789."' else _NAME
        return " ".join("".join(parts).split()), tuple(atoms)

    def _cut(self, start: int) -> list[_Statement]:
        text, blocks = self._text, [_Block()]
        if found := re.search("[\x01-\x03]", text):
            raise self._unreadable(text.count("\n", 0, found.start()) + 1)
        if (length := text.count(";") + text.count("{")) > MAX_STATEMENTS:
            raise InputError(f"{self._name} has {length:,} statements, and the limit is {MAX_STATEMENTS:,}.")
        self.length, line = length, text.count("\n", 0, start) + 1
        for match in _PIECE.finditer(text, start):
            piece, mark = match.groups()
            block, words = blocks[-1], piece.lstrip()
            begins = line + piece.count("\n", 0, len(piece) - len(words))
            line += piece.count("\n")
            if not block.line and self._directive(words, mark, begins):
                if words.startswith("opaque"):
                    block.statements.append(_Statement(begins, "", re.findall(r"\w+", words)[1:2] or [""]))
                continue
            if words:
                form, atoms = self._form_of(words)
                block.line = block.line or begins
                block.forms.append(form)
                block.atoms += atoms
            if mark == "{":
                block.line = block.line or line
                if block.braces[-1:] == ["list"] or (words and _BEFORE_A_LIST.search(block.forms[-1])):
                    block.braces.append("list")
                elif words and _SWITCH.search(block.forms[-1]):
                    block.braces.append("switch")
                else:
                    blocks.append(_Block())
                    if len(blocks) > MAX_DEPTH:
                        raise self._refuse(line, f"Blocks are nested more than {MAX_DEPTH} deep, which is the limit.")
                    continue
                block.forms.append(mark)
                continue
            if mark == "}" and not block.braces:
                if block.line or len(blocks) == 1:
                    raise self._unreadable(block.line or line)
                inner, block = blocks.pop(), blocks[-1]
                block.forms.append(_BLOCK)
                block.atoms.append(inner.statements)
            elif mark and block.line:
                block.forms.append(mark)
                if mark == "}" and block.braces.pop() == "list":
                    continue
            if mark and block.line and not block.braces and not _ELSE.match(text, match.end()):
                self._finish(block)
        if blocks[-1].line or len(blocks) > 1:
            unfinished = blocks[-1].line or blocks[-2].line
            raise self._refuse(unfinished, "The file ends inside this statement. A `;` or a `}` is missing.")
        return blocks[0].statements

    def _directive(self, words: str, mark: str, line: int) -> bool:
        """Whether this statement is dealt with here, and is none of the parser's."""
        if not (found := _DIRECTIVE.match(words)) or (self.version == 2 and "cal" in found[1]):
            return False
        if "cal" in found[1]:
            raise self._refuse(line, "Pulse-level calibrations have no gates to count. Take them out.")
        if mark != ";" or found[1] == "OPENQASM":
            raise self._unreadable(line)
        if found[1] == "include" and (included := found[2].strip().strip("\"'")) not in LIBRARIES:
            raise self._refuse(
                line,
                f"The file includes {included[:80]!r}. No other file is opened, and only {' and '.join(LIBRARIES)} are "
                "known. Paste its definitions in.",
            )
        return True

    def _finish(self, block: _Block) -> None:
        form = " ".join(block.forms)
        if form not in self._first_lines:
            self._first_lines[form] = block.line
            self._symbols += len(form) - form.count(" ")
            if self._symbols > MAX_SYMBOLS:
                raise self._refuse(
                    block.line,
                    f"The distinct forms of statement hold more than {MAX_SYMBOLS:,} symbols, which is the limit.",
                )
            depth = 0
            for symbol in form:
                if (depth := depth + (symbol in "([{") - (symbol in ")]}")) > MAX_BRACKETS:
                    cause = f"Brackets are nested more than {MAX_BRACKETS} deep, which is the limit."
                    raise self._refuse(block.line, cause)
        block.statements.append(_Statement(block.line, sys.intern(form), tuple(block.atoms)))
        block.line, block.forms, block.atoms = 0, [], []

    def _parse(self, form: str, line: int) -> Callable[[Sequence[Any]], Any]:
        places = iter(range(1, len(form) + 1))
        spelled = {_NAME: " a{0} ", _NUMBER: " {0} ", _BLOCK: "{{ block a{0}; }}"}
        text = re.sub("[\x01-\x03]", lambda mark: spelled[mark[0]].format(next(places)), form)
        text = text.replace("^", "**") if self.version == 2 else text
        leaves = re.search(r"\b(break|continue|return)\b", form)
        try:
            with redirect_stderr(io.StringIO()):
                program: Any = openqasm3.parse(f"def f() {{ while (true) {{ {text} }} }}" if leaves else text)
            (statement,) = program.statements[0].body[0].block if leaves else program.statements
            return _filler(statement)
        except RecursionError:
            raise self._refuse(line, "This statement is too long a chain of operations. Split it up.") from None
        except Exception:  # The parser raises several kinds, and none says more than this does.
            raise self._unreadable(line) from None

    def _build(self, statement: _Statement) -> ast.Statement:
        line, form, atoms = statement
        try:
            nodes = [_atom(atom) if type(atom) is str else list(map(self._build, atom)) for atom in atoms]
        except InputError:
            raise
        except ValueError:
            raise self._unreadable(line) from None
        built = self._fillers[form](nodes) if form else Opaque(atoms[0])
        built.span = ast.Span(line, 0, line, 0)
        return built


@lru_cache(1 << 12)
def _atom(text: str) -> ast.Expression:
    if text[0] == '"':
        bits = text.strip('"').replace("_", "")
        return ast.BitstringLiteral(int(bits, 2), len(bits))
    if text[0] not in "0123456789.":
        return ast.Identifier(text)
    if text[:2].lower() in ("0x", "0b", "0o"):
        return ast.IntegerLiteral(int(text, 0))
    if text[-1].isalpha():  # A duration or an imaginary number, on which no count can depend.
        return ast.DurationLiteral(0, ast.TimeUnit.ns)
    return ast.IntegerLiteral(int(text)) if text.replace("_", "").isdigit() else ast.FloatLiteral(float(text))


def _filler(template: Any) -> Callable[[Sequence[Any]], Any]:
    """What copies a parsed form, with a statement's own atoms in the numbered places."""
    match template:
        case ast.Identifier(name) | [ast.QuantumGate(name=ast.Identifier("block"), qubits=[ast.Identifier(name)])]:
            return itemgetter(int(name[1:]) - 1)
        case ast.IntegerLiteral(value=place):
            return itemgetter(place - 1)
        case list() | tuple():
            parts, kind = [_filler(item) for item in template], type(template)
            return lambda atoms: kind([part(atoms) for part in parts])
        case ast.QASMNode():
            parts = [_filler(getattr(template, item.name)) for item in fields(template) if item.init]
            node = type(template)
            return lambda atoms: node(*[part(atoms) for part in parts])
    return lambda atoms: template
