"""Follows an OpenQASM program's statements, and records its gates."""

from collections import ChainMap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields
from functools import partial
from math import isfinite, nan
from typing import Any

from openqasm3 import ast

from tledger.chemistry.support.errors import suggestion
from tledger.counting.count import Routine
from tledger.counting.reading.qasm.syntax import Opaque, Syntax
from tledger.counting.reading.qasm.values import REAL_TYPES, PassesDiffer, Qubits, Unknown, Values, Variable, settled
from tledger.counting.reading.recorder import MAX_EXTRA_STEPS, MAX_PASSES, Recorder
from tledger.gadgets.interop.named_gates import NAMED_GATES

Exit = str | None
"""How a block was left: break, continue, return or end, or None at its last statement."""

_EXITS = {ast.BreakStatement: "break", ast.ContinueStatement: "continue", ast.EndStatement: "end"}
_DEFINITIONS = (ast.QuantumGateDefinition, ast.SubroutineDefinition, ast.ExternDeclaration)
_RUN_TIME = Unknown.AT_RUN_TIME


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


class _Program:
    def __init__(self, recorder: Recorder) -> None:
        self.recorder, self.refuse = recorder, recorder.refuse
        self.values = Values(recorder, self._call_subroutine)
        self.definitions: dict[str, Any] = {}
        self.open: list[str] = []
        """The definitions that are being read."""
        self.controls, self.power = 0, 1.0
        """What the call of the gate that is being read hands down to its body."""
        self.in_gate = False
        self.returned: Any = None
        self.may_exit: set[str] = set()
        """The exits that a branch on an unknown value may have taken."""
        self.end_checked: int | None = None
        """0 or -1, while only the first or the last pass of loops is read, to check their indices."""
        self.multiplying = False
        self._multiplied: dict[int, ast.ForInLoop] = {}
        self._assigned: dict[int, tuple[Any, set[str]]] = {}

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

    def block(self, statements: Sequence[Any], variables: dict[str, Variable] | None = None) -> Exit:
        outer = self.values.scope
        self.values.scope = outer.new_child(variables or {})
        try:
            return self.run(statements)
        finally:
            self.values.scope = outer

    def _statement(self, node: Any) -> Exit:
        values = self.values
        if self.in_gate and not isinstance(node, ast.QuantumPhase | ast.QuantumBarrier | ast.ForInLoop):
            raise self.refuse("A gate's body may hold only gates, barriers and `for` loops.")
        match node:
            case ast.QuantumMeasurementStatement(measure, target):
                values.evaluate(measure)
                if target is not None:
                    values.assign(target, _RUN_TIME)
            case ast.BranchingStatement(condition, if_block, else_block):
                if (value := settled(values.number(condition))) is _RUN_TIME:
                    return self._any_of(node, [if_block, else_block])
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
                return self._for(node)
            case ast.WhileLoop():
                return self._while(node)
            case ast.SwitchStatement(target, cases, default):
                blocks = [*(body.statements for _, body in cases), default.statements if default else []]
                if (value := values.whole(target)) is _RUN_TIME:
                    return self._any_of(node, blocks)
                matches = [value in map(values.whole, labels) for labels, _ in cases]
                with self.recorder.nested():
                    return self.block(blocks[[*matches, True].index(True)])
            case ast.Box(body=statements) | ast.CompoundStatement(statements):
                with self.recorder.nested():
                    return self.block(statements)
            case ast.ClassicalAssignment(target, op, source):
                real = values.find(*_names(target)).kind in REAL_TYPES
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
            case _ if type(node) in _EXITS:
                return _EXITS[type(node)]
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
                variable = Variable(value, constant=True) if isinstance(value, Qubits) else Variable(_RUN_TIME)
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
            item.name: Variable(_RUN_TIME if angle is None else angle, constant=True)
            for item, angle in zip(definition.arguments, key[1], strict=True)
        }
        local |= {item.name: Variable(Qubits((-1 - at,)), constant=True) for at, item in enumerate(definition.qubits)}
        body = partial(self._body, definition, local, controls, handed)
        self.recorder.call(name, (key, controls, handed, self.end_checked), body, times)

    def _real(self, node: Any) -> float:
        value = settled(self.values.number(node, real=True))
        if isinstance(value, float) and not isfinite(value):
            raise self.refuse("An angle or a power is not a finite number.")
        return nan if value is _RUN_TIME else value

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
            return _RUN_TIME if "return" in self.may_exit or left != "return" else self.returned
        finally:
            self.open.pop()
            self.values.scope, self.controls, self.power, self.in_gate, self.may_exit, self.multiplying = outer

    def _call_subroutine(self, node: ast.FunctionCall) -> Any:
        values, definition = self.values, self.definitions.get(name := node.name.name)
        if isinstance(definition, ast.ExternDeclaration):
            for argument in node.arguments:
                values.evaluate(argument)
            return _RUN_TIME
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
                    self._forget(_names(given))
        key = name, tuple(variable.value for variable in local.values()), self.end_checked
        result = self.recorder.call(name, key, partial(self._body, definition, local))
        kind = definition.return_type
        return None if kind is None or result is None else values.convert(values.declare(kind, None), result)

    # Branches and loops

    def _written_by(self, node: Any) -> list[Variable]:
        """The variables in scope that a statement may assign to."""
        if id(node) not in self._assigned:
            names = set()
            for part in _walk(node):
                if isinstance(part, ast.ClassicalAssignment | ast.QuantumMeasurementStatement):
                    names |= _names(part.lvalue if isinstance(part, ast.ClassicalAssignment) else part.target)
                elif isinstance(part, ast.FunctionCall):
                    wanted = getattr(self.definitions.get(part.name.name), "arguments", ())
                    for item, given in zip(wanted, part.arguments, strict=False):
                        names |= _names(given) if getattr(item, "access", None) is ast.AccessControl.mutable else set()
            if len(self._assigned) > 1000:
                self._assigned.clear()
            self._assigned[id(node)] = node, names  # Holding the node keeps its id from being used again.
        scope = self.values.scope
        return [scope[name] for name in self._assigned[id(node)][1] if name in scope and not scope[name].constant]

    def _forget(self, names: Iterable[str]) -> None:
        _blur([variable for variable in map(self.values.find, names) if not variable.constant])

    def _any_of(self, node: Any, blocks: Sequence[Sequence[Any]]) -> Exit:
        """Counts every branch, each from the values that held before any."""
        plain = all(type(statement) is ast.QuantumGate for block in blocks for statement in block)
        written = [] if plain else self._written_by(node)
        before = [variable.value for variable in written]
        with self.recorder.conditional():
            for block in blocks:
                for variable, value in zip(written, before, strict=True):
                    variable.value = value
                if left := self.block(block):
                    self.may_exit.add(left)
                    self.recorder.remark("exit")
        _blur(written)
        return None

    @contextmanager
    def _loop(self, written: list[Variable]) -> Iterator[None]:
        outer, self.may_exit = self.may_exit, set()
        try:
            yield
            if self.may_exit:
                _blur(written)
        finally:
            self.may_exit = outer | (self.may_exit - {"break", "continue"})

    def _pass(self, node: Any, written: list[Variable], variables: dict[str, Variable] | None = None) -> Exit:
        self.recorder.step()
        left = self.block(node.block, variables)
        if "continue" in self.may_exit:
            _blur(written)
        return None if left == "continue" else left

    def _passes(self, node: ast.ForInLoop) -> Sequence[Any] | None:
        match over := node.set_declaration:
            case ast.RangeDefinition():
                return self.values.span(over)
            case ast.DiscreteSet(items):
                return [self.values.number(item, isinstance(node.type, REAL_TYPES)) for item in items]
        if isinstance(value := settled(self.values.evaluate(over)), tuple):
            return value
        variable = self.values.find(over.name) if isinstance(over, ast.Identifier) else Variable(None)
        if variable.kind is not ast.BitType or not variable.width or variable.width > MAX_PASSES:
            return None
        return [value if value is _RUN_TIME else value >> place & 1 for place in range(variable.width)]

    def _for(self, node: ast.ForInLoop) -> Exit:
        recorder, written = self.recorder, self._written_by(node)
        name, passes = f"for, {recorder.place}", self._passes(node)
        kind = self.values.declare(node.type, None)

        def one_pass(value: Any) -> Exit:
            held = float(value) if kind.kind in REAL_TYPES and isinstance(value, int) else value
            return self._pass(node, written, {node.identifier.name: Variable(held, kind.kind, kind.width)})

        def any_pass() -> Exit:
            _blur(written)
            return one_pass(_RUN_TIME)

        if passes is None:
            recorder.remark("loop")
            passes = [_RUN_TIME]
            _blur(written)
        count = len(passes) if not isinstance(passes, range) else max(0, -((passes.start - passes.stop) // passes.step))
        unfixed = passes[:1] == [_RUN_TIME]
        with self._loop(written):
            settled_before = all(variable.value is _RUN_TIME for variable in written)
            too_long = count > MAX_PASSES or count * len(node.block) > MAX_EXTRA_STEPS // 2
            may_multiply = not recorder.flat and self.end_checked is None
            if count > 1 and settled_before and self.end_checked is not None and id(node) in self._multiplied:
                with recorder.nested():
                    left = one_pass(passes[self.end_checked])
            elif count > 1 and settled_before and may_multiply and self._multiply(node, one_pass, passes, count):
                left = None
            elif too_long and not any(type(part) in (*_EXITS, ast.ReturnStatement) for part in _walk(node)):
                # Too many to follow, so what changes from pass to pass is taken as unknown.
                left = recorder.call(name, None, any_pass, count)
                _blur(written)
            else:
                left = self._one_by_one(name, map(one_pass, passes))
        if unfixed:
            _blur(written)
        return None if left == "break" else left

    def _multiply(self, node: ast.ForInLoop, one_pass: Any, passes: Sequence[Any], count: int) -> bool:
        """Reads the body once, without the value of its variable. False if the cost turns out to depend on that."""
        recorder, outer, written = self.recorder, self.multiplying, self._written_by(node)
        self.multiplying = True
        try:
            with recorder.nested(routine := Routine(f"for, {recorder.place}")):
                if one_pass(Unknown.EACH_PASS) or any(variable.value is not _RUN_TIME for variable in written):
                    raise PassesDiffer
        except PassesDiffer:
            _blur(written)
            return False
        finally:
            self.multiplying = outer
        self._multiplied[id(node)] = node
        try:
            for self.end_checked in () if outer else (0, -1):
                with recorder.nested(Routine("")):
                    one_pass(passes[self.end_checked])
        finally:
            self.end_checked = None
        recorder.add(routine, count)
        return True

    def _one_by_one(self, name: str, passes: Iterable[Exit]) -> Exit:
        routine, left = Routine(name), None
        routine.passes = 0
        with self.recorder.nested(routine):
            for left in passes:
                routine.passes += 1
                if left:
                    break
        self.recorder.add(routine, min(routine.passes, 1))
        return left

    def _while(self, node: ast.WhileLoop) -> Exit:
        recorder, written, place = self.recorder, self._written_by(node), self.recorder.place

        def passes() -> Iterator[Exit]:
            for done in range(MAX_PASSES + 1):
                recorder.place = place
                if not (value := settled(self.values.number(node.while_condition))):
                    return
                if value is _RUN_TIME or self.may_exit - {"continue"}:
                    recorder.remark("loop")
                    _blur(written)
                    if not done and (left := self._pass(node, written)) not in (None, "break"):
                        self.may_exit.add(str(left))
                    if not done:
                        yield None
                    _blur(written)
                    return
                yield self._pass(node, written)
            raise self.refuse(f"This loop does not end within {MAX_PASSES:,} passes. A `for` loop may have more.")

        with self._loop(written):
            left = self._one_by_one(f"while, {place}", passes())
        return None if left == "break" else left


def _blur(variables: Iterable[Variable]) -> None:
    for variable in variables:
        variable.value = _RUN_TIME


def _walk(root: Any) -> Iterator[Any]:
    pending = [root]
    while pending:
        if isinstance(node := pending.pop(), list | tuple):
            pending += node
        elif isinstance(node, ast.QASMNode) and type(node) is not ast.QuantumGate:
            yield node
            pending += [getattr(node, item.name) for item in fields(node) if item.init]


def _names(target: Any) -> set[str]:
    """The variable that an expression such as `bits[2]` is a part of."""
    while isinstance(target, ast.IndexedIdentifier | ast.IndexExpression):
        target = target.name if isinstance(target, ast.IndexedIdentifier) else target.collection
    return {target.name} if isinstance(target, ast.Identifier) else set()
