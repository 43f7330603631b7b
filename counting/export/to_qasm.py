"""A circuit in OpenQASM 3."""

import re
from collections.abc import Iterator

from tledger.counting.export.named_circuit import NamedCircuit, unused_name

_RESERVED = frozenset(
    # Keywords, constants, built-in functions, and the gates of stdgates.inc.
    """
    OPENQASM include defcalgrammar def cal defcal gate extern box let break continue if else end return for while in
    switch case default nop pragma input output const readonly mutable qreg qubit creg bool bit int uint float angle
    complex array void duration stretch gphase inv pow ctrl negctrl durationof delay reset measure barrier im true false
    pi tau euler arccos arcsin arctan ceiling cos exp floor log mod popcount rotl rotr sin sqrt tan real imag sizeof
    U p x y z h s sdg t tdg sx rx ry rz cx cy cz cp crx cry crz ch swap ccx cswap cu CX phase cphase id u1 u2 u3
    """.split()  # noqa: SIM905
)


def to_qasm(named: NamedCircuit) -> str:
    """An And is `ccx`. Its erasure, and any other measurement, writes a bit of its own, on which fix-ups depend."""
    names = _identifiers(named)
    outcome, erased = (unused_name(name, names.values()) for name in ("outcome", "erased"))
    circuit = named.circuit
    bits = {outcome: circuit.bits, erased: sum(gate.name == "unand" for gate in circuit.gates)}
    renamings = [f"The register {name} is written {new}." for name, new in names.items() if name != new]
    lines = [
        "OPENQASM 3.0;",
        'include "stdgates.inc";',
        *(f"// {note.encode('unicode_escape').decode()}" for note in (*named.notes(), *renamings)),
        *(f"qubit[{len(wires)}] {names[name]};" for name, wires in named.registers.items()),
        *(f"bit[{width}] {name};" for name, width in bits.items() if width),
        *_statements(named, named.qubit_names(names), outcome, erased),
    ]
    return "\n".join(lines) + "\n"


def _identifiers(named: NamedCircuit) -> dict[str, str]:
    """A name that the language reserves, or cannot spell, gets underscores."""
    names: dict[str, str] = {}
    for name in named.registers:
        spelled = re.sub(r"[^A-Za-z0-9_]|^(?=\d|$)", "_", name)
        names[name] = unused_name(spelled, {*_RESERVED, *names.values(), *(named.registers.keys() - {name})})
    return names


def _statements(named: NamedCircuit, qubit_names: list[str], outcome: str, erased: str) -> Iterator[str]:
    erasures = 0
    for name, numbers, angle, bits in named.circuit.gates:
        qubits = [qubit_names[number] for number in numbers]
        operands = ", ".join(qubits)
        if name in ("unand", "measure_x"):
            bit = f"{outcome}[{bits[0]}]" if bits else f"{erased}[{erasures}]"
            erasures += not bits
            fix_up = f" cz {qubits[0]}, {qubits[1]};" if name == "unand" else ""
            yield f"h {qubits[-1]};"
            yield f"{bit} = measure {qubits[-1]};"
            yield f"if ({bit}) {{ x {qubits[-1]};{fix_up} }}"
        elif name in ("rz", "global_phase"):
            assert angle is not None
            yield f"rz({float(angle)!r}) {operands};" if qubits else f"gphase({float(angle)!r});"
        elif bits:
            # These gates are their own inverses, so once for each set bit is once if their parity is odd.
            yield from (f"if ({outcome}[{bit}]) {{ {name} {operands}; }}" for bit in bits)
        else:
            yield f"{'ccx' if name == 'and' else name} {operands};"
