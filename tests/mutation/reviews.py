"""Survivors that are no fault, each with its reason. There is one file for each folder of source."""

import json
import tomllib
from pathlib import Path

from mutants import Mutant, identify

FOLDER = Path(__file__).with_name("survivors")
_KEY = ("file", "function", "original", "mutated", "occurrence")


def reasons(folder: Path) -> dict[str, str]:
    """By the mutant's id."""
    return {_id(entry): entry["reason"] for path in folder.rglob("*.toml") for entry in _read(path)}


def accept(folder: Path, mutant: Mutant, reason: str) -> None:
    path = (folder / mutant.file).parent.with_suffix(".toml")
    values = mutant.file, mutant.unit.name, mutant.original, mutant.mutated, mutant.occurrence
    entry = {key: value for key, value in zip(_KEY, values, strict=True) if value} | {"reason": reason}
    _write(path, [*(other for other in _read(path) if _id(other) != mutant.id), entry])


def prune(folder: Path, prefixes: tuple[str, ...], mutants: list[Mutant]) -> None:
    """Forgets the survivors, in files with these prefixes, whose code has changed or gone."""
    ids = {mutant.id for mutant in mutants}
    for path in list(folder.rglob("*.toml")):
        _write(path, [entry for entry in _read(path) if _id(entry) in ids or not entry["file"].startswith(prefixes)])


def _id(entry: dict) -> str:
    return identify(*(entry.get(key, 0) for key in _KEY))


def _read(path: Path) -> list[dict]:
    return tomllib.loads(path.read_text(encoding="utf-8"))["survivor"] if path.exists() else []


def _write(path: Path, entries: list[dict]) -> None:
    tables = [
        "[[survivor]]\n" + "".join(f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in entry.items())
        for entry in sorted(entries, key=lambda entry: [str(entry.get(key, "")) for key in _KEY])
    ]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(tables), encoding="utf-8") if tables else path.unlink()
