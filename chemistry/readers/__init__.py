"""Files, names and Python objects, read as they are or refused with the cause.

Each reader is imported when it is first used, so that reading plain text loads no chemistry.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "check_crystal": "geometries.lattices",
    "check_geometry": "geometries.plausibility",
    "fetch_pubchem": "geometries.pubchem",
    "from_object": "objects",
    "from_smiles": "geometries.smiles",
    "read_file": "files",
    "read_text": "text",
}


def __getattr__(name: str) -> Any:
    if name == "__all__":  # `import *` gave these in release 0.1.0.
        return list(_HOMES)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return globals().setdefault(name, getattr(import_module(f"{__name__}.{_HOMES[name]}"), name))
