"""Keeps the import paths of earlier releases working. `moves.toml` says where their names are now."""

import sys
import tomllib
import warnings
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

MOVES = {
    f"tledger.{old}": [f"tledger.{home}" for home in homes]
    for old, homes in tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8")).items()
}


def install() -> None:
    if _Finder not in sys.meta_path:
        sys.meta_path.insert(0, _Finder)


class _Finder:
    """Finds and loads the modules of `MOVES`: one that is gone as an empty package, and one that remains as it is."""

    @classmethod
    def find_spec(cls, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name not in MOVES:
            return None
        spec = PathFinder.find_spec(name, path)
        # A checkout may keep an old folder for its bytecode alone, which has no origin.
        if spec is None or spec.origin is None:
            spec = ModuleSpec(name, None, is_package=True)
        spec.loader_state, spec.loader = spec.loader, cls  # type: ignore[assignment]
        return spec

    @staticmethod
    def create_module(spec: ModuleSpec) -> None:
        return None

    @staticmethod
    def exec_module(module: Any) -> None:
        if own_loader := module.__spec__.loader_state:
            module.__loader__ = module.__spec__.loader = own_loader
            own_loader.exec_module(module)
        if "__all__" in vars(module):
            module.__all__ += [home.partition(":")[2] for home in MOVES[module.__name__] if ":" in home]
        module.__getattr__ = partial(_moved, module)


def _moved(old: ModuleType, name: str) -> Any:
    # Python asks for a submodule as an attribute before it imports it, and for special names at any time.
    if name == "__all__" or not (name.startswith("__") or _is_submodule(old, name)):
        homes = [import_module(home.partition(":")[0]) for home in MOVES[old.__name__]]
        if name == "__all__":
            return [name for home in (old, *homes) for name in vars(home) if not name.startswith("_")]
        if holders := [home for home in homes if name in vars(home)]:
            value = vars(holders[0])[name]
            home = next((home for home in holders if home.__name__ == getattr(value, "__module__", "")), holders[0])
            message = f"{old.__name__}.{name} has moved. Import it from {home.__name__}."
            warnings.warn(message, DeprecationWarning, stacklevel=2)
            return value
    raise AttributeError(f"module {old.__name__!r} has no attribute {name!r}")


def _is_submodule(old: ModuleType, name: str) -> bool:
    child = f"{old.__name__}.{name}"
    return child in MOVES or PathFinder.find_spec(child, vars(old).get("__path__", [])) is not None
