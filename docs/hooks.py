"""Lets MkDocs generate the Python reference from the installed package."""

import shutil
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from mkdocs.plugins import event_priority

from tledger.options.declared import OPTIONS
from tledger.options.keywords import PHYSICAL_KEYS, SETTINGS_KEYS, SYSTEM_KEYS
from tledger.options.signatures import meaning

_OPTION_TABLES = {"estimate": SETTINGS_KEYS, "system": SYSTEM_KEYS, "hardware": PHYSICAL_KEYS}
_source = TemporaryDirectory()


@event_priority(100)
def on_config(config: Any) -> None:
    """mkdocstrings reads source files, and cannot follow an editable install of this layout. So it gets a copy."""
    for name in ("tledger", "tledger.algorithms", "tledger.chemistry", "tledger.counting", "tledger.gadgets"):
        folder, copy = import_module(name).__path__[0], Path(_source.name, *name.split("."))
        shutil.copytree(folder, copy, ignore=shutil.ignore_patterns("__pycache__"), dirs_exist_ok=True)
    config.plugins["mkdocstrings"].config.handlers["python"]["paths"] = [_source.name]


def on_page_markdown(markdown: str, **_: Any) -> str:
    for group, keys in _OPTION_TABLES.items():
        rows = ["| Option | Type | Meaning |", "|---|---|---|", *map(_row, keys)]
        markdown = markdown.replace(f"<!-- options: {group} -->", "\n".join(rows))
    return markdown


def _row(key: str) -> str:
    kinds = [kind.__name__ if isinstance(kind, type) else str(kind) for kind in OPTIONS[key].annotation.__args__]
    listed = " or ".join(f"`{kind.removeprefix('collections.abc.')}`" for kind in kinds if kind != "NoneType")
    return f"| `{key}` | {listed} | {meaning(key)} |"
