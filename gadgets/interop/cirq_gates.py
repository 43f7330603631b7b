"""Cirq's gates as turns. A gate is read by the fields of its JSON form, so a file is read without Cirq."""

import cmath
import math
from collections.abc import Callable, Mapping
from math import nan, pi
from typing import Any

from tledger.gadgets.interop.named_gates import NAMED_GATES, exchange, pauli_turn, swap
from tledger.gadgets.interop.turns import (
    ROUNDING,
    Euler,
    Turn,
    Turns,
    after_controls,
    flip,
    framed,
    global_phase,
    rotation,
)

Symbols = Mapping[str, float]
Gate = tuple[int, Turns]
"""The number of qubits, and the turns on them."""

MAX_FOURIER_QUBITS = 500
_MOST_QUBITS = 100_000

_POWERS = {
    **{f"{'C' * controls}{axis}PowGate": (axis.lower(), controls) for axis in "XYZ" for controls in range(3)},
    **{f"_Pauli{axis}": (axis.lower(), 0) for axis in "XYZ"},
    "HPowGate": ("h", 0),
    "CNotPowGate": ("x", 1),
    "CCNotPowGate": ("x", 2),
}
_EXPRESSIONS: dict[str, Callable[[Mapping[str, Any], list[float]], float]] = {
    "sympy.Add": lambda _, parts: sum(parts),
    "sympy.Mul": lambda _, parts: math.prod(parts),
    "sympy.Pow": lambda _, parts: math.pow(*parts),
    "sympy.Integer": lambda fields, _: float(fields["i"]),
    "sympy.Float": lambda fields, _: float(fields["approx"]),
    "sympy.Rational": lambda fields, _: fields["p"] / fields["q"],
    "sympy.pi": lambda *_: pi,
    "sympy.E": lambda *_: math.e,
}


def describe(node: Any) -> tuple[str, Mapping[str, Any]]:
    """The type and the fields of one of Cirq's own objects, or of its JSON. Any other object has no fields."""
    if isinstance(node, dict):
        return node["cirq_type"].removeprefix("cirq."), node
    kind = type(node)
    if kind.__module__.startswith("cirq.") and hasattr(node, "_json_dict_"):
        return kind.__name__, node._json_dict_()
    return f"{kind.__module__}.{kind.__name__}", {}


def number(value: Any, symbols: Symbols) -> float:
    """NaN if it depends on a symbol that has no value."""
    if isinstance(value, str):
        raise ValueError(f"the text {value!r:.40} stands where a number should")
    if isinstance(value, dict):
        if value["cirq_type"] == "sympy.Symbol":
            return symbols.get(value["name"], nan)
        return _EXPRESSIONS[value["cirq_type"]](value, [number(part, symbols) for part in value.get("args", ())])
    if free := getattr(value, "free_symbols", None):
        known = {symbol: symbols.get(str(symbol), nan) for symbol in free}
        return nan if any(map(math.isnan, known.values())) else float(value.subs(known))
    if not math.isfinite(value):
        raise ValueError(f"{value} is not a finite number")
    return float(value)


def _complex(value: Any) -> complex:
    if isinstance(value, dict):
        return complex(value["real"], value["imag"]) if value["cirq_type"] == "complex" else complex(nan)
    return complex(nan) if getattr(value, "free_symbols", None) else complex(value)


def control_terms(fields: Mapping[str, Any]) -> tuple[int, list[dict[int, int]]]:
    """The number of controls, and each of the patterns on them that turn the gate on."""
    if set(fields.get("control_qid_shape", ())) - {2}:
        raise ValueError("a control is not a qubit")
    values = fields["control_values"]
    kind, inner = ("ProductOfSums", {"data": values}) if isinstance(values, list) else describe(values)
    if kind == "SumOfProducts":
        return len(inner["data"][0]), [dict(enumerate(pattern)) for pattern in inner["data"]]
    return len(inner["data"]), [{at: allowed[0] for at, allowed in enumerate(inner["data"]) if len(allowed) == 1}]


def from_matrix(matrix: Any) -> Turns:
    """Of a unitary on one qubit."""
    (a, b), (c, d) = ((_complex(entry) for entry in row) for row in matrix)
    misfits = abs(a) ** 2 + abs(c) ** 2 - 1, abs(b) ** 2 + abs(d) ** 2 - 1, a * b.conjugate() + c * d.conjugate()
    if not all(abs(misfit) < 1e-4 for misfit in misfits):
        raise ValueError("its matrix is not unitary")
    lead = a if abs(a) > ROUNDING else c
    phi = cmath.phase(c / lead) if abs(c) > ROUNDING else 0.0
    lam = cmath.phase(-b / lead if abs(c) > ROUNDING else d / lead)
    angles = 2 * math.atan2(abs(c), abs(a)), phi, lam, cmath.phase(lead)
    theta, phi, lam, phase = (angle if abs(angle) > ROUNDING else 0.0 for angle in angles)
    return (Euler(0, theta, phi, lam, phase=phase),)


def _size(value: Any, limit: int = _MOST_QUBITS) -> int:
    if not 0 <= value <= limit or value % 1:
        raise ValueError(f"it has {value} qubits, and the limit is {limit:,}")
    return int(value)


def _paulis(string: Any) -> str:
    return "".join("ixyz"[index] for index in describe(string)[1]["pauli_mask"])


def cirq_turns(gate: Any, symbols: Symbols) -> Gate | None:
    """None for a gate that is not known here."""
    kind, fields = describe(gate)
    if fields.get("dimension", 2) != 2 or set(fields.get("qid_shape", ())) - {2}:
        raise ValueError("it does not act on qubits")

    def real(key: str, unit: float = 1.0) -> float:
        return number(fields.get(key, 0.0) if key == "global_shift" else fields[key], symbols) * unit

    angle = real("exponent", pi) if "exponent" in fields or kind.endswith("PowGate") else pi
    shift = real("global_shift")
    phase = shift * angle if shift else 0.0
    if kind in _POWERS:
        axis, controls = _POWERS[kind]
        if shift == -0.5 and not controls:
            return 1, (rotation(axis, 0, angle),)
        return controls + 1, (Turn(axis, controls, angle, tuple(range(controls))), global_phase(phase))
    match kind:
        case "Rx" | "Ry" | "Rz":
            return 1, (rotation(kind[1], 0, real("rads")),)
        case "XXPowGate" | "YYPowGate" | "ZZPowGate":
            return 2, (*pauli_turn(kind[:2].lower(), angle, centred=False), global_phase(phase))
        case "MSGate":
            return 2, pauli_turn("xx", real("rads", 2))
        case "SwapPowGate":
            return 2, (*swap(0, 1, angle), global_phase(phase))
        case "CSwapGate":
            return 3, NAMED_GATES["cswap"].turns()
        case "ISwapPowGate":
            return 2, (*exchange(-angle), global_phase(phase))
        case "PhasedISwapPowGate":
            basis = [rotation("z", 0, real("phase_exponent", 2 * pi))]
            return 2, (*framed(basis, *exchange(-angle)), global_phase(phase))
        case "FSimGate":
            return 2, (*exchange(real("theta", 2)), Turn("z", 1, -real("phi"), (0,)))
        case "PhasedXPowGate":
            tilt = real("phase_exponent", pi)
            return 1, (Euler(0, angle, tilt - pi / 2, pi / 2 - tilt, phase=angle / 2 + phase),)
        case "PhasedXZGate":
            theta, tilt, turn = (real(f"{key}_exponent", pi) for key in ("x", "axis_phase", "z"))
            return 1, (Euler(0, theta, tilt + turn - pi / 2, pi / 2 - tilt, phase=theta / 2),)
        case "IdentityGate":
            return _size(fields["num_qubits"]), ()
        case "GlobalPhaseGate":
            return 0, (global_phase(cmath.phase(_complex(fields["coefficient"]))),)
        case "MatrixGate" if len(fields["matrix"]) == 2:
            return 1, from_matrix(fields["matrix"])
        case "DensePauliString":
            flips = [flip(at, axis=axis) for at, axis in enumerate(_paulis(gate)) if axis != "i"]
            return len(_paulis(gate)), (*flips, global_phase(cmath.phase(_complex(fields["coefficient"]))))
        case "PauliStringPhasorGate":
            paulis, low = _paulis(fields["dense_pauli_string"]), real("exponent_pos", pi)
            turns = pauli_turn(paulis, real("exponent_neg", pi) - low, centred=False) if paulis.strip("i") else ()
            return len(paulis), (*turns, global_phase(low))
        case "PhaseGradientGate":
            qubits = _size(fields["num_qubits"], MAX_FOURIER_QUBITS)
            return qubits, tuple(Turn("z", at, angle / 2**at) for at in range(qubits))
        case "QuantumFourierTransformGate":
            return _fourier(_size(fields["num_qubits"], MAX_FOURIER_QUBITS), not fields["without_reverse"])
        case "ControlledGate" if inner := cirq_turns(fields["sub_gate"], symbols):
            controls, terms = control_terms(fields)
            if len(terms) == 1:
                return controls + inner[0], after_controls(inner[1], controls, terms[0])
    return None


def _fourier(qubits: int, reverse: bool) -> Gate:
    turns: list[Turn | Euler] = []
    for target in range(qubits):
        turns.append(flip(target, axis="h"))
        turns += [Turn("z", target, pi / 2 ** (other - target), (other,)) for other in range(target + 1, qubits)]
    swaps = (turn for low in range(qubits // 2 * reverse) for turn in swap(low, qubits - 1 - low))
    return qubits, (*turns, *swaps)
