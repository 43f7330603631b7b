"""The branches and loops of an OpenQASM program. A loop is multiplied wherever its passes cost the same."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields
from typing import Any

from openqasm3 import ast

from tledger.counting.count import Routine
from tledger.counting.reading.qasm.values import REAL_TYPES, PassesDiffer, Unknown, Values, Variable, settled
from tledger.counting.reading.recorder import MAX_EXTRA_STEPS, MAX_PASSES

Exit = str | None
"""How a block was left: break, continue, return or end, or None at its last statement."""

EXITS = {ast.BreakStatement: "break", ast.ContinueStatement: "continue", ast.EndStatement: "end"}
RUN_TIME = Unknown.AT_RUN_TIME


class Flow(ABC):
    def __init__(self, values: Values) -> None:
        self.values, self.recorder, self.refuse = values, values.recorder, values.recorder.refuse
        self.definitions: dict[str, Any] = {}
        self.may_exit: set[str] = set()
        """The exits that a branch on an unknown value may have taken."""
        self.end_checked: int | None = None
        """0 or -1, while only the first or the last pass of loops is read, to check their indices."""
        self.multiplying = False
        self._multiplied: dict[int, ast.ForInLoop] = {}
        self._assigned: dict[int, tuple[Any, set[str]]] = {}

    @abstractmethod
    def run(self, statements: Iterable[Any]) -> Exit: ...

    def block(self, statements: Sequence[Any], variables: dict[str, Variable] | None = None) -> Exit:
        outer = self.values.scope
        self.values.scope = outer.new_child(variables or {})
        try:
            return self.run(statements)
        finally:
            self.values.scope = outer

    def _written_by(self, node: Any) -> list[Variable]:
        """The variables in scope that a statement may assign to."""
        if id(node) not in self._assigned:
            names = set()
            for part in _walk(node):
                if isinstance(part, ast.ClassicalAssignment | ast.QuantumMeasurementStatement):
                    names |= variable_of(part.lvalue if isinstance(part, ast.ClassicalAssignment) else part.target)
                elif isinstance(part, ast.FunctionCall):
                    wanted = getattr(self.definitions.get(part.name.name), "arguments", ())
                    for item, given in zip(wanted, part.arguments, strict=False):
                        names |= (
                            variable_of(given) if getattr(item, "access", None) is ast.AccessControl.mutable else set()
                        )
            if len(self._assigned) > 1000:
                self._assigned.clear()
            self._assigned[id(node)] = node, names  # Holding the node keeps its id from being used again.
        scope = self.values.scope
        return [scope[name] for name in self._assigned[id(node)][1] if name in scope and not scope[name].constant]

    def forget(self, names: Iterable[str]) -> None:
        _blur([variable for variable in map(self.values.find, names) if not variable.constant])

    def any_of(self, node: Any, blocks: Sequence[Sequence[Any]]) -> Exit:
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
        return [value if value is RUN_TIME else value >> place & 1 for place in range(variable.width)]

    def for_loop(self, node: ast.ForInLoop) -> Exit:
        recorder, written = self.recorder, self._written_by(node)
        name, passes = f"for, {recorder.place}", self._passes(node)
        kind = self.values.declare(node.type, None)

        def one_pass(value: Any) -> Exit:
            held = float(value) if kind.kind in REAL_TYPES and isinstance(value, int) else value
            return self._pass(node, written, {node.identifier.name: Variable(held, kind.kind, kind.width)})

        def any_pass() -> Exit:
            _blur(written)
            return one_pass(RUN_TIME)

        if passes is None:
            recorder.remark("loop")
            passes = [RUN_TIME]
            _blur(written)
        count = len(passes) if not isinstance(passes, range) else max(0, -((passes.start - passes.stop) // passes.step))
        unfixed = passes[:1] == [RUN_TIME]
        with self._loop(written):
            settled_before = all(variable.value is RUN_TIME for variable in written)
            too_long = count > MAX_PASSES or count * len(node.block) > MAX_EXTRA_STEPS // 2
            may_multiply = not recorder.flat and self.end_checked is None
            if count > 1 and settled_before and self.end_checked is not None and id(node) in self._multiplied:
                with recorder.nested():
                    left = one_pass(passes[self.end_checked])
            elif count > 1 and settled_before and may_multiply and self._multiply(node, one_pass, passes, count):
                left = None
            elif too_long and not any(type(part) in (*EXITS, ast.ReturnStatement) for part in _walk(node)):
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
                if one_pass(Unknown.EACH_PASS) or any(variable.value is not RUN_TIME for variable in written):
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

    def while_loop(self, node: ast.WhileLoop) -> Exit:
        recorder, written, place = self.recorder, self._written_by(node), self.recorder.place

        def passes() -> Iterator[Exit]:
            for done in range(MAX_PASSES + 1):
                recorder.place = place
                if not (value := settled(self.values.number(node.while_condition))):
                    return
                if value is RUN_TIME or self.may_exit - {"continue"}:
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
        variable.value = RUN_TIME


def _walk(root: Any) -> Iterator[Any]:
    pending = [root]
    while pending:
        if isinstance(node := pending.pop(), list | tuple):
            pending += node
        elif isinstance(node, ast.QASMNode) and type(node) is not ast.QuantumGate:
            yield node
            pending += [getattr(node, item.name) for item in fields(node) if item.init]


def variable_of(target: Any) -> set[str]:
    """The variable that an expression such as `bits[2]` is a part of."""
    while isinstance(target, ast.IndexedIdentifier | ast.IndexExpression):
        target = target.name if isinstance(target, ast.IndexedIdentifier) else target.collection
    return {target.name} if isinstance(target, ast.Identifier) else set()
