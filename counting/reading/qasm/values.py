"""The classical values of an OpenQASM program, as far as they can be known without running it."""

import math
import operator
from collections import ChainMap
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from typing import Any

from openqasm3 import ast

from tledger.counting.reading.recorder import Recorder

MAX_BITS = 4096
"""Of a whole number that is worked out."""


class Unknown(Enum):
    AT_RUN_TIME = 1
    """Such as a measured bit or an input."""
    EACH_PASS = 2
    """The variable of a loop that is read once for all its passes."""


class PassesDiffer(Exception):
    """The cost depends on the variable of a loop that was to be multiplied."""


@dataclass
class Variable:
    value: Any
    kind: type = ast.FloatType
    width: int | None = None
    constant: bool = False


@dataclass(frozen=True)
class Qubits:
    numbers: range | tuple[int | None, ...]
    """None for a qubit whose index is not known."""


_CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau, "euler": math.e, "ℇ": math.e}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "exp", "sqrt", "log", "floor")},
    **{f"{prefix}{name}": getattr(math, f"a{name}") for name in ("sin", "cos", "tan") for prefix in ("arc", "a")},
    "ln": math.log,
    "ceiling": math.ceil,
    "mod": operator.mod,
    "popcount": int.bit_count,
    "sizeof": lambda array, level=0: _FUNCTIONS["sizeof"](array[0], level - 1) if level else len(array),
    **dict.fromkeys(("rotl", "rotr", "real", "imag"), lambda *_: Unknown.AT_RUN_TIME),
}
_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    **{">": operator.gt, "<": operator.lt, ">=": operator.ge, "<=": operator.le, "==": operator.eq, "!=": operator.ne},
    **{"|": operator.or_, "^": operator.xor, "&": operator.and_, "<<": operator.lshift, ">>": operator.rshift},
    **{"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "%": operator.mod},
    "**": operator.pow,
    "&&": lambda first, second: bool(first and second),
    "||": lambda first, second: bool(first or second),
}
_ON_BITS = ("|", "^", "&", "<<", ">>")
REAL_TYPES: tuple[type, ...] = (ast.FloatType, ast.AngleType)


def unknown_among(*values: Any) -> Unknown | None:
    return next((kind for kind in (Unknown.EACH_PASS, Unknown.AT_RUN_TIME) if kind in values), None)


def settled(value: Any) -> Any:
    """A value on which the cost depends."""
    if value is Unknown.EACH_PASS:
        raise PassesDiffer
    return value


class Values:
    """Names in scope, and the expressions over them. `call` runs a subroutine of the file, and None if it is none."""

    def __init__(self, recorder: Recorder, call: Callable[[ast.FunctionCall], Any]) -> None:
        self.recorder, self.refuse, self._call = recorder, recorder.refuse, call
        self.globals: dict[str, Variable] = {}
        """The constants and qubits, which definitions can see."""
        self.scope = ChainMap({}, self.globals)
        self._physical: dict[str, Variable] = {}

    def find(self, name: str) -> Variable:
        for names in self.scope.maps:
            if name in names:
                return names[name]
        if name in _CONSTANTS:
            return Variable(_CONSTANTS[name], constant=True)
        if name.startswith("$"):
            if name not in self._physical:
                self._physical[name] = self.new_qubits(1)
            return self._physical[name]
        raise self.refuse(f"`{name}` is not declared here.")

    def new_qubits(self, size: int) -> Variable:
        first = self.recorder.qubits or 0
        self.recorder.qubits = first + size
        return Variable(Qubits(range(first, first + size)), constant=True)

    def size(self, node: Any, default: Any = 1) -> int:
        if node is None:
            return default
        size = self.whole(node)
        if isinstance(size, Unknown) or not 0 <= size <= 10**15:
            raise self.refuse("A size must be a constant from 0 to 1e15.")
        return size

    def whole(self, node: Any) -> Any:
        return self._whole(settled(self.number(node)))

    def _whole(self, value: Any) -> Any:
        if isinstance(value, Unknown):
            return value
        if value % 1:
            raise self.refuse(f"A whole number is needed where there is {value!r}.")
        return int(value)

    def number(self, node: Any, real: bool = False) -> Any:
        value = self.evaluate(node, real)
        if not isinstance(value, int | float | Unknown):
            raise self.refuse("A number is needed where there is a qubit, an array or nothing.")
        return value

    def evaluate(self, node: Any, real: bool = False) -> Any:
        """With `real`, as in an angle, the quotient of two whole numbers keeps its fraction."""
        kind = type(node)
        if kind in (ast.IntegerLiteral, ast.FloatLiteral, ast.BooleanLiteral, ast.BitstringLiteral):
            return node.value
        if kind is ast.Identifier:
            return self.find(node.name).value
        match node:
            case ast.IndexedIdentifier(name, indices):
                return self.pick(self.find(name.name), indices)
            case ast.IndexExpression(ast.Identifier(name), index):
                return self.pick(self.find(name), [index])
            case ast.IndexExpression(collection, index):
                return self.pick(Variable(self.evaluate(collection)), [index])
            case ast.BinaryExpression(op, lhs, rhs):
                first = self.number(lhs, real)
                if op.name in ("&&", "||") and not isinstance(first, Unknown) and bool(first) == (op.name == "||"):
                    return bool(first)
                return self.operate(op.name, first, self.number(rhs, real), real)
            case ast.UnaryExpression(op, operand):
                if isinstance(value := self.number(operand, real), Unknown) or op.name == "~":
                    return unknown_among(value) or self._complement(operand, value)
                return -value if op.name == "-" else not value
            case ast.Cast(wanted, argument):
                return self.declare(wanted, argument).value
            case ast.FunctionCall():
                return self._function(node) if (result := self._call(node)) is NotImplemented else result
            case ast.ArrayLiteral(items):
                return tuple(self.evaluate(item, real) for item in items)
            case ast.Concatenation(lhs, rhs):
                return self._join(self.evaluate(lhs), self.evaluate(rhs))
            case ast.QuantumMeasurement(qubit):
                self.recorder.free("measure", len(self.qubits(qubit)))
            case ast.QuantumCallExpression():
                raise self.refuse("A call that measures, other than `measure`, has no gates to count.")
        return Unknown.AT_RUN_TIME

    def qubits(self, node: Any) -> range | tuple[int | None, ...]:
        if not isinstance(value := self.evaluate(node), Qubits):
            raise self.refuse("Qubits are needed where there is a classical value.")
        return value.numbers

    def _complement(self, operand: Any, value: Any) -> Any:
        variable = self.find(operand.name) if isinstance(operand, ast.Identifier) else Variable(None)
        return self.convert(variable, ~int(value)) if variable.width and type(value) is int else Unknown.AT_RUN_TIME

    def _join(self, first: Any, second: Any) -> Any:
        if not isinstance(first, Qubits) or not isinstance(second, Qubits):
            return Unknown.AT_RUN_TIME
        self.recorder.step((len(first.numbers) + len(second.numbers)) // 4)
        return Qubits((*first.numbers, *second.numbers))

    def _function(self, node: ast.FunctionCall) -> Any:
        if (name := node.name.name) not in _FUNCTIONS:
            raise self.refuse(f"The subroutine `{name}` is not defined.")
        arguments = [self.evaluate(argument, name not in ("mod", "popcount", "sizeof")) for argument in node.arguments]
        return unknown_among(*arguments) or self._checked(name, _FUNCTIONS[name], *arguments)

    def operate(self, symbol: str, first: Any, second: Any, real: bool) -> Any:
        if type(first) is Unknown or type(second) is Unknown:
            return unknown_among(first, second)
        whole = isinstance(first, int) and isinstance(second, int)
        if not whole and symbol in _ON_BITS:
            return Unknown.AT_RUN_TIME  # The bits of an angle are not followed.
        if whole and second > MAX_BITS and (symbol == "<<" or (symbol == "**" and abs(first) > 1)):
            raise self._too_large()
        if whole and second and not real and symbol in "/%":
            quotient = abs(first) // abs(second) * (-1 if (first < 0) != (second < 0) else 1)
            return quotient if symbol == "/" else first - quotient * second
        return self._checked(symbol, _OPERATORS[symbol], first, second)

    def _too_large(self) -> Exception:
        return self.refuse(f"A whole number has more than {MAX_BITS} bits, which is the limit.")

    def _checked(self, name: str, function: Callable[..., Any], *arguments: Any) -> Any:
        try:
            result = function(*arguments)
        except (ArithmeticError, ValueError, TypeError, LookupError) as error:
            raise self.refuse(f"`{name}` cannot be worked out: {error}.") from None
        if isinstance(result, complex) or (isinstance(result, float) and not math.isfinite(result)):
            raise self.refuse(f"`{name}` does not give a finite real number.")
        if isinstance(result, int) and result.bit_length() > MAX_BITS:
            raise self._too_large()
        return result

    def declare(self, kind: Any, initial: Any) -> Variable:
        """A variable of a type, with the value of an expression or with none."""
        base = getattr(kind, "base_type", kind) if not isinstance(kind, ast.ComplexType) else kind
        width = self.size(getattr(base, "size", None), 1 if isinstance(base, ast.BitType) else None)
        variable = Variable(Unknown.AT_RUN_TIME, type(base), width)
        if initial is not None:
            variable.value = self.convert(variable, self.evaluate(initial, variable.kind in REAL_TYPES))
        return variable

    def convert(self, variable: Variable, value: Any) -> Any:
        """The value as the variable's type holds it."""
        kind, width = variable.kind, variable.width
        if isinstance(value, tuple):
            self.recorder.step(len(value) // 4)
            return tuple(self.convert(variable, item) for item in value)
        if isinstance(value, Unknown):
            return value
        if not isinstance(value, int | float):
            raise self.refuse("A classical value is needed where there is a qubit or nothing.")
        if kind is ast.BoolType:
            return bool(value)
        if kind is ast.AngleType and width and width < 53:
            return round(value / math.tau * 2**width) % 2**width * math.tau / 2**width
        if kind in REAL_TYPES:
            return float(value)
        if kind not in (ast.IntType, ast.UintType, ast.BitType) or (width or 0) > MAX_BITS:
            return Unknown.AT_RUN_TIME
        half = 1 << width - 1 if width and kind is ast.IntType else 0
        return (int(value) + half) % (1 << width) - half if width else int(value)

    def span(self, node: ast.RangeDefinition, length: int | None = None) -> range | None:
        """Both ends are included. None if it is not known. A slice has a `length`, and may omit its ends."""
        start, end, step = (None if part is None else self.whole(part) for part in (node.start, node.end, node.step))
        if unknown_among(start, end, step):
            return None
        if step == 0 or (length is None and None in (start, end)):
            raise self.refuse("A range needs a start, an end, and a step other than 0.")
        step = step or 1
        if length is not None:
            first, last = (0, length - 1) if step > 0 else (length - 1, 0)
            start, end = (
                usual if given is None else self._place(given, length) for given, usual in ((start, first), (end, last))
            )
        return range(start, end + (1 if step > 0 else -1), step)  # type: ignore[arg-type, operator]

    def _place(self, index: int, length: int) -> int:
        if not -length <= index < length:
            raise self.refuse(f"The index {index} is outside a register of size {length}.")
        return index % length

    def places(self, index: Any, length: int) -> Any:
        """One place, several, or an `Unknown`."""
        if isinstance(index, ast.RangeDefinition):
            return Unknown.AT_RUN_TIME if (span := self.span(index, length)) is None else span
        if isinstance(index, ast.DiscreteSet):
            return tuple(self.places(item, length) for item in index.values)
        place = self._whole(self.number(index))
        return place if isinstance(place, Unknown) else self._place(place, length)

    def pick(self, variable: Variable, indices: list[Any]) -> Any:
        value = variable.value
        for index in (item for group in indices for item in (group if isinstance(group, list) else [group])):
            if isinstance(value, Qubits):
                value = self._pick_qubits(value.numbers, index)
            elif isinstance(value, tuple):
                place = self.places(index, len(value))
                value = value[place] if isinstance(place, int) else unknown_among(place) or Unknown.AT_RUN_TIME
            elif isinstance(value, int):
                place = self.places(index, variable.width or 64)
                if isinstance(place, range | tuple):
                    value = unknown_among(*place) or sum((value >> at & 1) << bit for bit, at in enumerate(place))
                else:
                    value = unknown_among(place) or value >> place & 1
            else:
                value = unknown_among(value) or Unknown.AT_RUN_TIME
        return value

    def _pick_qubits(self, numbers: Any, index: Any) -> Qubits:
        places = self.places(index, len(numbers))
        if isinstance(places, range):
            return Qubits(numbers[places.start : places.stop if places.stop >= 0 else None : places.step])
        if isinstance(index, ast.RangeDefinition):
            raise self.refuse("The ends of a slice of qubits are not known before the run.")
        chosen = places if isinstance(places, tuple) else (places,)
        return Qubits(tuple([numbers[place] if isinstance(place, int) else None for place in chosen]))

    def assign(self, target: Any, value: Any) -> None:
        indexed = isinstance(target, ast.IndexedIdentifier)
        variable = self.find(name := target.name.name if indexed else target.name)
        if variable.constant:
            raise self.refuse(f"`{name}` is a constant or a qubit, and cannot be assigned to.")
        if not indexed:
            variable.value = self.convert(variable, value)
            return
        held, single = variable.value, len(target.indices) == 1 and isinstance(target.indices[0], list)
        variable.value = unknown_among(held, value) or Unknown.AT_RUN_TIME
        if single and len(target.indices[0]) == 1 and isinstance(held, tuple | int):
            place = self.places(target.indices[0][0], len(held) if isinstance(held, tuple) else variable.width or 64)
            if isinstance(place, int) and isinstance(held, tuple):
                variable.value = self.convert(variable, (*held[:place], value, *held[place + 1 :]))
            elif isinstance(place, int) and isinstance(held, int) and isinstance(value, int):
                variable.value = self.convert(variable, held & ~(1 << place) | (value & 1) << place)
            elif place is Unknown.EACH_PASS:
                variable.value = place
