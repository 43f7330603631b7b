"""The header of an FCIDUMP file, which is a Fortran namelist."""

import re
from dataclasses import dataclass

from tledger.chemistry.readers.fields import parse_integer, quoted
from tledger.chemistry.readers.integrals.arrays import check_orbital_count, complex_error, unrestricted_error
from tledger.chemistry.support.errors import InputError

_START = re.compile(r"^[^\S\n]*[&$][^\S\n]*FCI\w*", re.I | re.M)
_END = re.compile(r"[&$]\s*END\b|/|[&$](?=\s)", re.I)
_REMARK = re.compile(r"[!#].*")
_KEY = re.compile(r"(?<![\w.])([A-Z]\w*)\s*(\([\d\s:,]*\))?\s*=")
_READ = {"NORB", "NELEC", "MS2", "UHF", "IUHF", "TUHF", "TREL", "SYMLZ"}
_LABELS = {"ORBSYM", "ISYM", "SYML", "NPROP", "PROPBITLEN", "PNTGRP", "OCC", "CLOSED", "NROOT", "ST", "III"}


@dataclass(frozen=True)
class Header:
    orbitals: int
    electrons: int | None
    spin: int | None
    notes: tuple[str, ...]


def looks_like_fcidump(head: str) -> bool:
    return _START.search(head) is not None


def _entries(namelist: str) -> dict[str, list[str]]:
    """Each key's values. Commas are optional, and a repeat count, as in 3*1, is dropped."""
    _, *parts = _KEY.split(namelist.upper())
    entries: dict[str, list[str]] = {}
    for key, subscript, text in zip(parts[0::3], parts[1::3], parts[2::3], strict=True):
        values = [re.sub(r"^\d+\*", "", value) for value in re.findall(r"[^\s,;]+", text)]
        if not subscript and entries.get(key, values) != values:
            raise InputError(f"The header gives {key} twice, with different values. Keep one.")
        entries[key] = entries.get(key, []) + values if subscript else values
    return entries


def _integer(entries: dict[str, list[str]], key: str) -> int | None:
    return parse_integer(" ".join(entries[key]), f"The header's {key}") if key in entries else None


def _is_set(entries: dict[str, list[str]], key: str) -> bool:
    value = " ".join(entries.get(key, ["F"]))
    if not re.fullmatch(r"\.?[TF][A-Z]*\.?|\d+", value):
        raise InputError(f"The header's {key} is {quoted(value)}. Write .TRUE. or .FALSE.")
    return value.lstrip(".0")[:1] not in ("F", "")


def split_header(text: str) -> tuple[Header, int]:
    """Read the header at the start of `text`, and return it with the offset of what follows."""
    start = _START.search(text)
    assert start is not None
    # Remarks are blanked, not removed, so that offsets stay true.
    plain = _REMARK.sub(lambda remark: " " * len(remark[0]), text)
    end = _END.search(plain, start.end())
    if end is None:
        raise InputError("The &FCI header has no end, so the file is truncated or damaged. End it with &END or /.")
    entries = _entries(plain[start.end() : end.start()])

    for key in ("UHF", "IUHF", "TUHF"):
        if _is_set(entries, key):
            raise unrestricted_error(f"the header sets {key}")
    if _is_set(entries, "TREL"):
        raise complex_error("the header sets TREL, for relativistic spinors")
    if any(parse_integer(value, "An entry of SYMLZ") for value in entries.get("SYMLZ", [])):
        raise complex_error("SYMLZ marks eigenfunctions of Lz, whose integrals have no 8-fold symmetry")
    orbitals, spin = _integer(entries, "NORB"), _integer(entries, "MS2")
    if orbitals is None:
        raise InputError("The header does not give the number of orbitals. Add NORB=... to it.")
    check_orbital_count(orbitals)
    notes = [f"The header does not give {key}." for key in ("NELEC", "MS2") if key not in entries]
    if unknown := sorted(entries.keys() - _READ - _LABELS):
        notes.append(f"Ignored in the header: {', '.join(unknown[:10])}.")
    return Header(orbitals, _integer(entries, "NELEC"), None if spin is None else abs(spin), tuple(notes)), end.end()
