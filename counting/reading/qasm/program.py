"""Follows an OpenQASM program's statements, and records its gates."""

from collections import ChainMap
from collections.abc import Iterable, Sequence
from functools import partial
from math import isfinite, nan
from typing import Any

from openqasm3 import ast

from tledger.chemistry.support.errors import suggestion
from tledger.counting.reading.qasm.flow import EXITS, RUN_TIME, Exit, Flow, variable_of
from tledger.counting.reading.qasm.syntax import Opaque, Syntax
from tledger.counting.reading.qasm.values import REAL_TYPES, Qubits, Values, Variable, settled
from tledger.counting.reading.recorder import Recorder
from tledger.gadgets.interop.named_gates import NAMED_GATES

_DEFINITIONS = (ast.QuantumGateDefinition, ast.SubroutineDefinition, ast.ExternDeclaration)


def read_qasm(text: str, recorder: Recorder) -> None:
    syntax = Syntax(text, recorder.root.name)
    if not syntax.length:
        raise recorder.refuse("The file holds no circuit.")
    recorder.most_steps += 2 * syntax.length
    program = _Program(recorder)
    try:
        left = program.run(syntax)
    except OverflowError:
        raise recorder.refuse("A number is too large to work with.") from None
    if left not in (None, "end"):
        raise recorder.refuse(f"`{left}` has nothing to leave here.")


class _Program(Flow):
    def __init__(self, recorder: Recorder) -> None:
        super().__init__(Values(recorder, self._call_subroutine))
        self.open: list[str] = []
        """The definitions that are being read."""
        self.controls, self.power = 0, 1.0
        """What the call of the gate that is being read hands down to its body."""
        self.in_gate = False
        self.returned: Any = None

    def run(self, statements: Iterable[Any]) -> Exit:
        for statement in statements:
            self.recorder.step()
            if statement.span:
                self.recorder.place = f"line {statement.span.start_line}"
            if type(statement) is ast.QuantumGate:
                self._gate(statement.name.name, statement.arguments, statement)
            elif left := self._statement(statement):
                return left
        return None

    def _statement(self, node: Any) -> Exit:
        values = self.values
        if self.in_gate and not isinstance(node, ast.QuantumPhase | ast.QuantumBarrier | ast.ForInLoop):
            raise self.refuse("A gate's body may hold only gates, barriers and `for` loops.")
        match node:
            case ast.QuantumMeasurementStatement(measure, target):
                values.evaluate(measure)
                if target is not None:
                    values.assign(target, RUN_TIME)
            case ast.BranchingStatement(condition, if_block, else_block):
                if (value := settled(values.number(condition))) is RUN_TIME:
                    return self.any_of(node, [if_block, else_block])
                with self.recorder.nested():
                    return self.block(if_block if value else else_block)
            case ast.QuantumPhase(argument=angle):
                self._gate("gphase", [angle], node)
            case ast.QuantumReset(qubits):
                self.recorder.free("reset", len(values.qubits(qubits)))
            case ast.QuantumBarrier(operands) | ast.DelayInstruction(qubits=operands):
                for operand in operands:
                    values.qubits(operand)
            case ast.ForInLoop():
                return self.for_loop(node)
            case ast.WhileLoop():
                return self.while_loop(node)
            case ast.SwitchStatement(target, cases, default):
                blocks = [*(body.statements for _, body in cases), default.statements if default else []]
                if (value := values.whole(target)) is RUN_TIME:
                    return self.any_of(node, blocks)
                matches = [value in map(values.whole, labels) for labels, _ in cases]
                with self.recorder.nested():
                    return self.block(blocks[[*matches, True].index(True)])
            case ast.Box(body=statements) | ast.CompoundStatement(statements):
                with self.recorder.nested():
                    return self.block(statements)
            case ast.ClassicalAssignment(target, op, source):
                real = values.find(*variable_of(target)).kind in REAL_TYPES
                if op.name == "=":
                    values.assign(target, values.evaluate(source, real))
                else:
                    held = values.number(target)
                    values.assign(target, values.operate(op.name[:-1], held, values.number(source, real), real))
            case ast.ExpressionStatement(expression):
                if not isinstance(expression, ast.FunctionCall):
                    raise self.refuse("This statement does nothing. A gate needs its qubits.")
                values.evaluate(expression)
            case ast.ReturnStatement(expression):
                self.returned = None if expression is None else values.evaluate(expression)
                return "return"
            case _ if type(node) in EXITS:
                return EXITS[type(node)]
            case _ if type(node).__name__ != "QuantumNop":
                self._declare(node)
        return None

    # Declarations

    def _declare(self, node: Any) -> None:
        values = self.values
        at_top = not self.open and len(values.scope.maps) == 2
        if not at_top and isinstance(node, (*_DEFINITIONS, ast.QubitDeclaration, Opaque)):
            raise self.refuse("Qubits, gates and subroutines can be declared only at the top level.")
        match node:
            case Opaque() | ast.QuantumGateDefinition() | ast.SubroutineDefinition() | ast.ExternDeclaration():
                if (name := node.name if isinstance(node, Opaque) else node.name.name) in self.definitions:
                    raise self.refuse(f"`{name}` is defined twice.")
                self.definitions[name] = node
                return
            case ast.QubitDeclaration(identifier, size):
                variable = values.new_qubits(values.size(size))
            case ast.AliasStatement(identifier, target):
                value = values.evaluate(target)
                variable = Variable(value, constant=True) if isinstance(value, Qubits) else Variable(RUN_TIME)
            case ast.IODeclaration(_, kind, identifier):
                variable = values.declare(kind, None)
            case ast.ClassicalDeclaration(kind, identifier) | ast.ConstantDeclaration(kind, identifier):
                variable = values.declare(kind, node.init_expression)
                variable.constant = isinstance(node, ast.ConstantDeclaration)
            case _:
                raise self.refuse(f"A statement of the kind {type(node).__name__} cannot be counted.")
        if identifier.name in values.scope.maps[0]:
            raise self.refuse(f"`{identifier.name}` is declared twice.")
        values.scope[identifier.name] = variable
        if at_top and variable.constant:
            values.globals[identifier.name] = variable

    # Gates and subroutines

    def _gate(self, name: str, arguments: Sequence[Any], node: Any) -> None:
        own_controls, power = 0, self.power
        for modifier in node.modifiers:
            if modifier.modifier.name == "pow":
                power = power * self._real(modifier.argument) if power != 1 else self._real(modifier.argument)
            elif modifier.modifier.name != "inv":
                own_controls += self.values.size(modifier.argument)
        definition, named = self.definitions.get(name), NAMED_GATES.get(name)
        if isinstance(definition, ast.QuantumGateDefinition):
            wanted = len(definition.arguments), len(definition.qubits)
        elif isinstance(definition, Opaque) and name == "delay":
            return
        elif definition is not None:
            kind = "is opaque, so its cost is not known" if isinstance(definition, Opaque) else "is not a gate"
            raise self.refuse(f"`{name}` {kind}. Define it with `gate`.")
        elif named is None:
            hint = suggestion(name, [*self.definitions, *NAMED_GATES]) or " Define it with `gate`."
            raise self.refuse(f"The gate `{name[:80]}` is not defined, so its cost is not known.{hint}")
        else:
            wanted = named.angles, max(len(node.qubits) - own_controls, 0) if name == "gphase" else named.qubits
        if (len(arguments), len(node.qubits)) != (wanted[0], wanted[1] + own_controls):
            raise self.refuse(
                f"`{name}` takes {wanted[0]} angles and {wanted[1] + own_controls} qubits here, "
                f"and has {len(arguments)} and {len(node.qubits)}."
            )
        times, controls = self._broadcast(name, node.qubits), self.controls + own_controls
        angles = tuple([float(self._real(argument)) for argument in arguments])
        key = name, tuple([angle if angle == angle else None for angle in angles])
        if definition is None:
            assert named is not None
            turns = partial(named.turns, *angles)
            self.recorder.gate(name, key, named.qubits, turns, controls=controls, power=power, times=times)
            return
        # Only a gate that is one other gate can hand a fractional power down.
        handed = power if power % 1 and [type(item) for item in definition.body] == [ast.QuantumGate] else 1
        times *= self.recorder.repeats(name, power) if handed == 1 else 1
        local = {
            item.name: Variable(RUN_TIME if angle is None else angle, constant=True)
            for item, angle in zip(definition.arguments, key[1], strict=True)
        }
        local |= {item.name: Variable(Qubits((-1 - at,)), constant=True) for at, item in enumerate(definition.qubits)}
        body = partial(self._body, definition, local, controls, handed)
        self.recorder.call(name, (key, controls, handed, self.end_checked), body, times)

    def _real(self, node: Any) -> float:
        value = settled(self.values.number(node, real=True))
        if isinstance(value, float) and not isfinite(value):
            raise self.refuse("An angle or a power is not a finite number.")
        return nan if value is RUN_TIME else value

    def _broadcast(self, name: str, operands: Sequence[Any]) -> int:
        """How many gates a statement on whole registers stands for."""
        registers = [self.values.qubits(operand) for operand in operands]
        sizes = {len(register) for register in registers} - {1}
        if len(sizes) > 1:
            raise self.refuse(f"`{name}` is given registers of different sizes.")
        if len(registers) > 1 and 0 not in sizes:
            firsts = [register[0] for register in registers if register[0] is not None]
            singles = [register[0] for register in registers if len(register) == 1 and register[0] is not None]
            wide = [register for register in registers if len(register) > 1]
            if len(set(firsts)) < len(firsts) or any(qubit in register for register in wide for qubit in singles):
                raise self.refuse(f"`{name}` is given the same qubit twice.")
        return sizes.pop() if sizes else 1

    def _body(self, definition: Any, local: dict[str, Variable], controls: int = 0, power: float = 1) -> Any:
        if (name := definition.name.name) in self.open:
            circle = " calls ".join(f"`{item}`" for item in [*self.open[self.open.index(name) :], name][-6:])
            raise self.refuse(f"{circle}. A recursive definition cannot be counted.")
        outer = self.values.scope, self.controls, self.power, self.in_gate, self.may_exit, self.multiplying
        self.values.scope = ChainMap(local, self.values.globals)
        self.controls, self.power, self.may_exit, self.multiplying = controls, power, set(), False
        self.in_gate = isinstance(definition, ast.QuantumGateDefinition)
        self.open.append(name)
        try:
            if (left := self.run(definition.body)) == "end":
                self.recorder.remark("exit")
            elif left not in (None, "return"):
                raise self.refuse(f"`{left}` has nothing to leave here.")
            return RUN_TIME if "return" in self.may_exit or left != "return" else self.returned
        finally:
            self.open.pop()
            self.values.scope, self.controls, self.power, self.in_gate, self.may_exit, self.multiplying = outer

    def _call_subroutine(self, node: ast.FunctionCall) -> Any:
        values, definition = self.values, self.definitions.get(name := node.name.name)
        if isinstance(definition, ast.ExternDeclaration):
            for argument in node.arguments:
                values.evaluate(argument)
            return RUN_TIME
        if not isinstance(definition, ast.SubroutineDefinition):
            return NotImplemented
        if len(node.arguments) != len(definition.arguments):
            raise self.refuse(f"`{name}` takes {len(definition.arguments)} arguments, and has {len(node.arguments)}.")
        local: dict[str, Variable] = {}
        first = -1
        for wanted, given in zip(definition.arguments, node.arguments, strict=True):
            if isinstance(wanted, ast.QuantumArgument):
                if (size := len(values.qubits(given))) != values.size(wanted.size):
                    raise self.refuse(f"`{wanted.name.name}` of `{name}` is given the wrong number of qubits, {size}.")
                local[wanted.name.name] = Variable(Qubits(range(first, first - size, -1)), constant=True)
                first -= size
            else:
                local[wanted.name.name] = values.declare(wanted.type, given)
                if wanted.access is ast.AccessControl.mutable:
                    self.forget(variable_of(given))
        key = name, tuple(variable.value for variable in local.values()), self.end_checked
        result = self.recorder.call(name, key, partial(self._body, definition, local))
        kind = definition.return_type
        return None if kind is None or result is None else values.convert(values.declare(kind, None), result)
