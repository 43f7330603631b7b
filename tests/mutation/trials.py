"""Runs `verify` in forked processes: unmutated, to learn which lines each target executes, and with a mutant.

The parent imports everything and verifies nothing, so no child inherits an unmutated result in a cache.
"""

import builtins
import gc
import json
import os
import resource
import sys
import tempfile
import time
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from hashlib import sha256
from importlib import import_module
from importlib.machinery import SourceFileLoader
from numbers import Integral, Number
from pathlib import Path
from random import Random
from types import CodeType, FrameType, FunctionType
from typing import Any, NamedTuple, NoReturn

import psutil
from mutants import Mutant
from scope import ROOT, imported_by, module_name, sources

CAUGHT, CRASHED, SURVIVED, VOID = "caught", "crashed", "survived", "void"
_MEMORY = 3 << 30
_UNMUTATED_SECONDS = 600
_PREFIX = f"{ROOT}{os.sep}"


class Outcome(NamedTuple):
    """`void` is for an edit that turned out to be no fault, such as halving what is not a number."""

    status: str
    detail: str


class Trials:
    def __init__(self) -> None:
        import tledger
        from tledger.algorithms.core.registry import METHODS
        from tledger.chemistry.support.cache import cache_directory
        from tledger.gadgets.catalogue import catalogue

        if not str(Path(tledger.__file__).resolve()).startswith(_PREFIX + "frontend"):
            sys.exit(f"tledger is imported from {tledger.__file__}. Install this checkout with `pip install -e .`.")
        for name in ("tledger.api.verify", "tledger.counting.export.to_cirq", *map(module_name, sources())):
            import_module(name)
        self._homes = {name: _file_of(examples.__code__) for name, examples in catalogue().items()}
        self._homes |= {name: _relative(sys.modules[type(i.load()).__module__].__file__) for name, i in METHODS.items()}
        self._functions = defaultdict(list)
        for item in gc.get_objects():
            if type(item) is FunctionType and item.__code__.co_filename.startswith(_PREFIX):
                self._functions[_file_of(item.__code__), item.__code__.co_qualname].append(item)
        for module in list(sys.modules.values()):  # Before anyone can edit what was just imported.
            if (file := vars(module).get("__file__") or "").startswith(_PREFIX):
                _digest(_relative(file))
        self._store = cache_directory() / f"mutation-coverage-{sha256(_PREFIX.encode()).hexdigest()[:8]}.json"
        self._records = json.loads(self._store.read_text()) if self._store.exists() else {}
        self._ready: set[str] = set()
        gc.freeze()

    def run(self, mutant: Mutant, tries: int | None = None, size: int | None = None) -> Outcome:
        """Tries the targets that use the mutated code until one objects."""
        tried = []
        for target in self._users(mutant):
            record = self._records[target]
            seconds = 5 + 3 * record["seconds"] if size is None else 30 + 10 * record["seconds"]
            if size is not None and not self._passes(target, size, seconds):
                continue
            found = _in_child(seconds, _verify_mutant, mutant, self._functions, target, size, record["stop_early"])
            status, detail = found or (CRASHED, "out of time or memory")
            if status != SURVIVED:
                return Outcome(status, f"{target}: {detail}")
            tried.append(target)
            if len(tried) == tries:
                break
        return Outcome(SURVIVED, f"passed {', '.join(tried)}" if tried else "no target executes it")

    def replay(self, mutant: Mutant, target: str) -> Outcome:
        """Tries one target that is known to catch the mutant, which saves measuring the others."""
        stop_early = self._passes(target, None, _UNMUTATED_SECONDS, stop_early=True)
        if not stop_early and not self._passes(target, None, _UNMUTATED_SECONDS):
            sys.exit(f"`verify {target}` fails with no mutant, so it can judge none.")
        found = _in_child(_UNMUTATED_SECONDS, _verify_mutant, mutant, self._functions, target, None, stop_early)
        status, detail = found or (CRASHED, "out of time or memory")
        return Outcome(status, f"{target}: {detail}")

    @cache  # noqa: B019
    def _passes(self, target: str, size: int | None, seconds: float, stop_early: bool = False) -> bool:
        return _in_child(seconds / 3, _verify, target, size, stop_early) == [SURVIVED, ""]

    def _users(self, mutant: Mutant) -> Iterator[str]:
        """Nearest first, then cheapest. A gadget's fault is for a gadget to catch, and a method's for a method."""
        files = {file for file, _ in mutant.reached_by} | {mutant.file}

        def distance(target: str) -> tuple[Any, ...]:
            record, home = self._records.get(target, {}), self._homes[target]
            owners = record.get("classes", ())
            owns = f"{mutant.file}:{mutant.unit.name.partition('.')[0]}" in owners
            beside = any(owner.startswith(mutant.file) for owner in owners) or home == mutant.file
            elsewhere = Path(home).parent != Path(mutant.file).parent
            return not owns, not beside, elsewhere, mutant.file not in record.get("files", ()), record.get("seconds", 0)

        shared = imported_by("algorithms/core/verification.py")
        for target in sorted(self._homes, key=distance):
            home = self._homes[target]
            if Path(home).parts[0] == Path(mutant.file).parts[0] and files & (imported_by(home) | shared):
                lines = self._record(target)["lines"]
                # A constant may be read at import, or only by a check.
                anywhere = mutant.unit.is_constant and mutant.file in lines
                if anywhere or any(line in lines.get(file, ()) for file, line in mutant.reached_by):
                    yield target

    def _record(self, target: str) -> dict[str, Any]:
        """What the target's unmutated run did. It is measured again when any file that it ran has changed."""
        record = self._records.get(target)
        if target not in self._ready:
            if not record or any(_digest(file) != digest for file, digest in record["files"].items()):
                record = _in_child(_UNMUTATED_SECONDS, _measure, target)
                if not isinstance(record, dict):
                    sys.exit(f"`verify {target}` fails with no mutant, so it can judge none: {record}")
                self._records[target] = record
                self._store.parent.mkdir(parents=True, exist_ok=True)
                self._store.with_suffix(f".{os.getpid()}").write_text(json.dumps(self._records))
                self._store.with_suffix(f".{os.getpid()}").replace(self._store)
            for name in record["imports"]:
                with suppress(Exception), warnings.catch_warnings(action="ignore"):
                    import_module(name)
            self._ready.add(target)
        return record


def _relative(path: str) -> str:
    return path.removeprefix(_PREFIX)


def _file_of(code: CodeType) -> str:
    return _relative(code.co_filename)


@cache
def _digest(file: str) -> str:
    return sha256((ROOT / file).read_bytes()).hexdigest()[:16] if (ROOT / file).exists() else ""


_answer_to = -1


def _answer(value: object) -> NoReturn:
    with os.fdopen(_answer_to, "w") as pipe:
        json.dump(value, pipe)
    os._exit(0)


def _in_child(seconds: float, work: Callable[..., object], *arguments: object) -> Any:
    """What `work` returns, or None if it passes its limit of CPU time or is killed."""
    global _answer_to
    sys.stdout.flush()
    reader, _answer_to = os.pipe()
    with tempfile.TemporaryDirectory() as folder:
        if not (child := os.fork()):
            try:
                os.environ["TLEDGER_CACHE_DIR"] = folder
                os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
                warnings.simplefilter("ignore")
                memory = psutil.Process().memory_info().vms + _MEMORY
                for limit, most in (("CPU", int(seconds) + 1), ("AS", memory), ("CORE", 0)):
                    resource.setrlimit(getattr(resource, f"RLIMIT_{limit}"), (most, most))
                _answer(work(*arguments))
            except Exception as error:
                _answer((CRASHED, f"{type(error).__name__}: {error}"[:200]))
            finally:
                os._exit(1)
        os.close(_answer_to)
        with os.fdopen(reader) as pipe:
            text = pipe.read()
        os.waitpid(child, 0)
    return json.loads(text) if text else None


def _verify(target: str, size: int | None = None, stop_early: bool = False) -> tuple[str, str]:
    if stop_early:
        _on_failed_check(lambda check: _answer((CAUGHT, check.check)))
    verification = import_module("tledger").verify(target, size=size)
    failed = [check.check for check in verification if not check.passed]
    return (SURVIVED, "") if verification.passed else (CAUGHT, ", ".join(failed))


def _on_failed_check(react: Callable[[Any], object]) -> None:
    kind = import_module("tledger.counting.verification.check").Check
    initialise = kind.__init__

    def watched(check: Any, /, **fields: Any) -> None:
        initialise(check, **fields)
        if not check.passed:
            react(check)

    kind.__init__ = watched


def _measure(target: str) -> object:
    from tledger.gadgets.catalogue import catalogue

    lines, unseen, discarded = defaultdict(set), {}, []
    modules, start = set(sys.modules), time.process_time()

    def on_line(frame: FrameType, event: str, argument: object) -> object:
        unseen[id(frame.f_code)][1].discard(frame.f_lineno)
        return on_line

    def on_call(frame: FrameType, event: str, argument: object) -> object:
        code = frame.f_code
        if id(code) not in unseen:
            wanted = _lines_of(code) if _file_of(code) in sources() else set()
            unseen[id(code)] = code, wanted - {frame.f_lineno}
        return on_line if unseen[id(code)][1] else None

    _on_failed_check(discarded.append)
    sys.settrace(on_call)
    outcome = _verify(target)
    sys.settrace(None)
    if outcome[0] != SURVIVED:
        return outcome
    for code, missed in unseen.values():
        if code.co_filename.startswith(_PREFIX) and not _file_of(code).startswith((".", "tests")):
            lines[_file_of(code)] |= _lines_of(code) - missed
    examples = catalogue()[target](3, Random(0)) if target in catalogue() else ()
    classes = {type(part) for gadget in examples for part in (gadget, getattr(gadget, "gadget", gadget))}
    return {
        "seconds": time.process_time() - start,
        "files": {file: _digest(file) for file in lines},
        "lines": {file: sorted(found) for file, found in lines.items() if file in sources()},
        "classes": [f"{_relative(sys.modules[kind.__module__].__file__)}:{kind.__name__}" for kind in classes],
        "imports": [name for name in list(sys.modules) if name not in modules and not name.startswith("tledger")],
        # A mutant's run can end at its first failed check, unless the target makes such checks on purpose.
        "stop_early": not discarded,
    }


def _lines_of(code: CodeType) -> set[int]:
    return {line for _, _, line in code.co_lines() if line}


def _halved(value: Any) -> Any:
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, Number):
        _answer((VOID, "it is not a number"))
    return value // 2 if isinstance(value, Integral) else value / 2


def _verify_mutant(mutant: Mutant, functions: dict, target: str, size: int | None, stop_early: bool) -> object:
    vars(builtins).update(halved=_halved, negated=lambda angle: angle and -angle)
    path = _PREFIX + mutant.file
    try:
        module = compile(mutant.source(), path, "exec")
    except SyntaxError:
        return VOID, "it does not compile"
    live = functions.get((mutant.file, mutant.unit.name), ())
    codes = [code for code in _codes(module) if code.co_qualname == mutant.unit.name]
    if (
        len(codes) == len(live) == 1
        and codes[0].co_freevars == live[0].__code__.co_freevars
        and not _runs_at_import(mutant)
    ):
        live[0].__code__ = codes[0]
        for name, other in list(sys.modules.items()):
            for value in vars(other).values() if name.startswith("tledger.") else ():
                if hasattr(value, "cache_clear"):
                    value.cache_clear()
    else:
        get_code = SourceFileLoader.get_code
        SourceFileLoader.get_code = lambda loader, name: module if loader.path == path else get_code(loader, name)
        sys.meta_path[:] = [finder for finder in sys.meta_path if finder.__module__ != "tledger.moves"]
        for name in [name for name in sys.modules if name.partition(".")[0] == "tledger"]:
            del sys.modules[name]
    return _verify(target, size, stop_early)


def _runs_at_import(mutant: Mutant) -> bool:
    return mutant.unit.is_constant or mutant.unit.name.endswith("__init__")


def _codes(code: CodeType) -> Iterator[CodeType]:
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield constant
            yield from _codes(constant)
