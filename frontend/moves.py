"""Keeps the import paths of earlier releases working. `moves.toml` says where their names are now."""

import sys
import tomllib
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, SourceFileLoader
from pathlib import Path
from pkgutil import iter_modules
from types import ModuleType
from typing import Any

MOVES = {
    f"tledger.{old}": [f"tledger.{home}" for home in homes]
    for old, homes in tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8")).items()
}
_PARENTS = {old.rpartition(".")[0] for old in MOVES}


def install() -> None:
    """Called last in `tledger`, so that its own `__getattr__` is there to be extended."""
    sys.meta_path[:] = [_Finder, *_other_finders()]
    _extend(sys.modules["tledger"])


def _other_finders() -> list[Any]:
    return [finder for finder in sys.meta_path if getattr(finder, "__module__", None) != __name__]


class _Finder:
    """Finds the modules of `MOVES` and their parents: one that remains as it is, and one that is gone as a package."""

    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name not in MOVES and name not in _PARENTS:
            return None
        spec = next(filter(None, (finder.find_spec(name, path, target) for finder in _other_finders())), None)
        # A checkout may keep an old folder for its bytecode alone, which has no origin.
        if spec is None or spec.origin is None:
            spec = ModuleSpec(name, None, is_package=True)
        spec.loader = _Loader(name, spec.origin or "")
        return spec


class _Loader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        vars(module).pop("__getattr__", None)  # A reload must not extend the last extension.
        if self.path:
            super().exec_module(module)
        vars(module).get("__all__", []).extend(home.split(":")[1] for home in MOVES.get(self.name, ()) if ":" in home)
        _extend(module)


def _extend(module: ModuleType) -> None:
    vars(module)["__getattr__"] = partial(_moved, module, vars(module).get("__getattr__"))


def _moved(old: ModuleType, own: Callable[[str], Any] | None, name: str) -> Any:
    if f"{old.__name__}.{name}" in MOVES:  # In the release, some other import may have made it an attribute.
        return import_module(f"{old.__name__}.{name}")
    # Python asks for a submodule as an attribute before it imports it, and for special names at any time.
    if old.__name__ in MOVES and (name == "__all__" or not (name.startswith("__") or _is_submodule(old, name))):
        homes = [import_module(home.partition(":")[0]) for home in MOVES[old.__name__]]
        if name == "__all__":
            return [name for home in (old, *homes) for name in vars(home) if not name.startswith("_")]
        if holders := [home for home in homes if name in vars(home)]:
            value = vars(holders[0])[name]
            home = next((home for home in holders if home.__name__ == getattr(value, "__module__", "")), holders[0])
            message = f"{old.__name__}.{name} has moved. Import it from {home.__name__}."
            warnings.warn(message, DeprecationWarning, stacklevel=2)
            return value
    if own:
        return own(name)
    raise AttributeError(f"module {old.__name__!r} has no attribute {name!r}")


def _is_submodule(old: ModuleType, name: str) -> bool:
    return any(child.name == name for child in iter_modules(vars(old).get("__path__", [])))
