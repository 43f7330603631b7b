"""A circuit drawn as ASCII text or as SVG. Time runs to the right."""

from collections.abc import Iterator
from html import escape
from textwrap import wrap

from tledger.counting.export.named_circuit import NamedCircuit
from tledger.gadgets.core.operations import Gate

_Symbols = dict[int, str]
"""A gate's symbol on each of its qubits."""

_CONTROL, _SWAP = "@", "x"
_SYMBOLS = {
    "sdg": ("Sdg",),
    "tdg": ("Tdg",),
    "cx": (_CONTROL, "X"),
    "cz": (_CONTROL, "Z"),
    "swap": (_SWAP, _SWAP),
    "ccx": (_CONTROL, _CONTROL, "X"),
    "cswap": (_CONTROL, _SWAP, _SWAP),
    "and": (_CONTROL, _CONTROL, "And"),
    "unand": (_CONTROL, _CONTROL, "Erase"),
}
_LEGEND = {
    "and": "And is a Toffoli on a target in |0>.",
    "unand": "Erase measures an And's target in the X basis, and on a 1 applies CZ to its controls.",
    "measure_x": "MX:m0 measures in the X basis and resets. Z?m0^m1 acts if those bits' parity is odd.",
    "global_phase": "The global phase is not drawn.",
}
_TEXT_WIDTH = 80
_CHARACTER, _ROW, _LINE = 8, 30, 18
"""In pixels: the width of a character, and the heights of a wire and of a line of text."""


def _symbols(gate: Gate) -> _Symbols:
    name, qubits, angle, bits = gate
    *controls, target = _SYMBOLS.get(name, (name.upper(),))
    if name == "rz":
        target = f"Rz({angle:.3g})"
    elif name == "measure_x":
        target = f"MX:m{bits[0]}"
    elif bits:
        target += "?" + "^".join(f"m{bit}" for bit in bits)
    return dict(zip(qubits, (*controls, target), strict=True))


def _columns(named: NamedCircuit) -> list[list[_Symbols]]:
    """Each gate goes as far left as the wires that it crosses, and the measurements that it reads, allow."""
    columns: list[list[_Symbols]] = []
    free_from = [0] * named.circuit.qubits
    known_from: dict[int, int] = {}
    for gate in named.circuit.gates:
        if not gate.qubits:
            continue
        top, bottom = min(gate.qubits), max(gate.qubits) + 1
        place = max([*free_from[top:bottom], *(known_from.get(bit, 0) for bit in gate.bits)])
        free_from[top:bottom] = [place + 1] * (bottom - top)
        if gate.name == "measure_x":
            known_from[gate.bits[0]] = place + 1
        if place == len(columns):
            columns.append([])
        columns[place].append(_symbols(gate))
    return columns


def _width(column: list[_Symbols]) -> int:
    return max(len(symbol) for symbols in column for symbol in symbols.values())


def _shown(text: str) -> str:
    return text.encode("unicode_escape").decode()


def _notes(named: NamedCircuit) -> list[str]:
    present = {gate.name for gate in named.circuit.gates}
    notes = [*named.notes(), *(sentence for name, sentence in _LEGEND.items() if name in present)]
    return [line for note in notes for line in wrap(_shown(note), _TEXT_WIDTH)]


def draw_text(named: NamedCircuit) -> str:
    """Folded to 80 columns. `@` is a control, `x` one end of a swap, and `|` joins a gate's qubits."""
    labels = [_shown(name) for name in named.qubit_names()]
    margin = max(map(len, labels), default=0)
    # Wires take the even rows.
    blank = [
        f"{labels[row // 2]:>{margin}} -" if row % 2 == 0 else " " * (margin + 2) for row in range(2 * len(labels))
    ]
    panels = [blank]
    for column in _columns(named):
        width, cells = _width(column), [""] * len(blank)
        for symbols in column:
            for row in range(2 * min(symbols), 2 * max(symbols) + 1):
                cells[row] = "|" if row % 2 else symbols.get(row // 2, "|")
        if panels[-1] is not blank and len(panels[-1][0]) + width + 1 > _TEXT_WIDTH:
            panels.append(blank)
        panels[-1] = [
            line + f"{cell:{' ' if row % 2 else '-'}^{width}}" + (" " if row % 2 else "-")
            for row, (line, cell) in enumerate(zip(panels[-1], cells, strict=True))
        ]
    drawn = ["\n".join(line.rstrip() for line in panel) for panel in panels]
    return "\n".join(_notes(named)) + "\n\n" + "\n\n".join(drawn)


def draw_svg(named: NamedCircuit) -> str:
    labels, notes, columns = [_shown(name) for name in named.qubit_names()], _notes(named), _columns(named)
    left = (max(map(len, labels), default=0) + 2) * _CHARACTER
    heights = [_LINE * (len(notes) + 1) + _ROW // 2 + _ROW * row for row in range(len(labels) + 1)]
    right, gates = left + _CHARACTER, []
    for column in columns:
        span = (_width(column) + 2) * _CHARACTER
        gates += [shape for symbols in column for shape in _shapes(symbols, right + span // 2, heights)]
        right += span
    right += _CHARACTER
    width = max(right + _CHARACTER, (max(map(len, notes)) + 2) * _CHARACTER)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{heights[-1]}" '
        f'viewBox="0 0 {width} {heights[-1]}" font-family="monospace" font-size="13">',
        '<rect width="100%" height="100%" fill="white"/>',
        *(_text(note, _CHARACTER, _LINE * (row + 1), "start") for row, note in enumerate(notes)),
        *(_text(label, left - _CHARACTER, y, "end") for label, y in zip(labels, heights, strict=False)),
        *(f'<path d="M{left} {y}H{right}" stroke="gray"/>' for y in heights[:-1]),
        *gates,
        "</svg>",
    ]
    return "\n".join(parts) + "\n"


def _text(text: str, x: int, y: int, anchor: str) -> str:
    return f'<text x="{x}" y="{y + 4}" text-anchor="{anchor}">{escape(text)}</text>'


def _shapes(symbols: _Symbols, x: int, heights: list[int]) -> Iterator[str]:
    if len(symbols) > 1:
        yield f'<path d="M{x} {heights[min(symbols)]}V{heights[max(symbols)]}" stroke="black"/>'
    for qubit, symbol in symbols.items():
        y, half = heights[qubit], (len(symbol) + 1) * _CHARACTER // 2
        if symbol == _CONTROL:
            yield f'<circle cx="{x}" cy="{y}" r="4"/>'
        elif symbol == _SWAP:
            yield f'<path d="M{x - 5} {y - 5}l10 10m0 -10l-10 10" stroke="black"/>'
        else:
            yield f'<rect x="{x - half}" y="{y - 10}" width="{2 * half}" height="20" fill="white" stroke="black"/>'
            yield _text(symbol, x, y, "middle")
