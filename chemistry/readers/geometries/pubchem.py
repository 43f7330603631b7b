"""Geometries by name from PubChem. Nothing else in the package uses the network."""

import functools
import json
import queue
import re
import threading
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from http.client import HTTPException
from time import monotonic, sleep
from typing import Any

from tledger.chemistry.hamiltonians.molecule import Molecule
from tledger.chemistry.readers.fields import quoted
from tledger.chemistry.readers.geometries.molfile import read_molfile
from tledger.chemistry.support.cache import cached_json
from tledger.chemistry.support.errors import Caution, InputError

_TIMEOUT_SECONDS = 30.0
_REQUESTS_A_SECOND = 5
_BACK_OFF_SECONDS = (1, 2, 4)
_MAX_RESPONSE_BYTES = 2**22
_THROTTLED = (429, 503)
_INSTEAD = "give a geometry file or smiles:..."

_turn = threading.Lock()
_recent: deque[float] = deque(maxlen=_REQUESTS_A_SECOND)
"""When the latest requests ended."""


def _in_time(work: Callable[[], str]) -> str:
    """PubChemPy has no time-out, so it runs in a thread that can be left behind."""
    outcomes: queue.SimpleQueue[str | Exception] = queue.SimpleQueue()

    def run() -> None:
        try:
            outcomes.put(work())
        except Exception as error:
            outcomes.put(error)

    threading.Thread(target=run, daemon=True).start()
    try:
        outcome = outcomes.get(timeout=_TIMEOUT_SECONDS)
    except queue.Empty:
        raise InputError(
            f"PubChem timed out after {_TIMEOUT_SECONDS:g} s. Check the network connection, or {_INSTEAD}"
        ) from None
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def _send(identifier: str, namespace: str, **options: Any) -> str:
    import pubchempy

    with pubchempy.request(identifier, namespace, **options) as response:
        return str(response.read(_MAX_RESPONSE_BYTES).decode("utf-8", "replace"))


def _paced(work: Callable[[], str]) -> str:
    """One request at a time, and no more in a second than PubChem allows."""
    with _turn:
        if len(_recent) == _REQUESTS_A_SECOND and (wait := _recent[0] + 1 - monotonic()) > 0:
            sleep(wait)
        try:
            return _in_time(work)
        finally:
            _recent.append(monotonic())


def _asked_wait(error: Exception) -> int:
    asked = getattr(error.__cause__, "headers", {}).get("Retry-After", "")
    return int(asked) if re.fullmatch(r"\d{1,9}", asked, re.ASCII) else 0


def _own_words(error: Any) -> str:
    details = error.details if isinstance(error.details, list) else [error.details]
    text = "; ".join(map(str, [error.msg, *details]))[:300]
    return "".join(character if character.isprintable() else " " for character in text)


def _request(identifier: str, namespace: str, **options: Any) -> str | None:
    """PubChem's answer, or None if it has no such record."""
    import pubchempy

    pauses = iter(_BACK_OFF_SECONDS)
    while True:
        try:
            answer = _paced(functools.partial(_send, identifier, namespace, **options))
        except pubchempy.PubChemHTTPError as error:
            if error.code == 404:
                return None
            said = f"HTTP status {error.code} ({_own_words(error)})"
            if error.code not in _THROTTLED:
                raise InputError(f"PubChem answered with {said}. Check the name, try later, or {_INSTEAD}") from None
            if (pause := next(pauses, None)) is None or _asked_wait(error) > _TIMEOUT_SECONDS:
                raise InputError(
                    f"PubChem is busy or has throttled you: {said}. Try again in a few minutes, or {_INSTEAD}"
                ) from None
            sleep(max(pause, _asked_wait(error)))
            continue
        except (TypeError, AttributeError):  # PubChemPy trips over an error page whose JSON is not PubChem's.
            raise InputError(f"PubChem's answer cannot be read. Check for a proxy, or {_INSTEAD}") from None
        except (OSError, HTTPException) as error:
            reason = getattr(error, "reason", error)
            raise InputError(
                f"PubChem cannot be reached ({reason}). Check the network connection, or {_INSTEAD}"
            ) from None
        if not answer.strip():
            raise InputError(f"PubChem's answer is empty. Try again later, or {_INSTEAD}")
        return answer


def _compound_ids(name: str) -> list[int]:
    if re.fullmatch(r"[1-9]\d{0,11}", name, re.ASCII):
        return [int(name)]
    answer = _request(name, "name", operation="cids")
    try:
        ids = [] if answer is None else [int(cid) for cid in json.loads(answer)["IdentifierList"]["CID"] if cid]
    except (ValueError, KeyError, TypeError):
        raise InputError(
            f"PubChem's answer, {quoted(answer)}, cannot be read. Check for a proxy or a login page, or {_INSTEAD}"
        ) from None
    if not ids:
        raise InputError(f"{quoted(name)} was not found on PubChem. Check the spelling, or {_INSTEAD}")
    return ids


def _download(name: str) -> dict[str, Any]:
    ids = _compound_ids(name)
    record = _request(str(ids[0]), "cid", output="SDF", record_type="3d")
    if record is None:
        # Every compound has a 2D record.
        if name == str(ids[0]) and _request(name, "cid", output="SDF") is None:
            raise InputError(f"CID {name} was not found on PubChem. Check the number, or {_INSTEAD}")
        raise InputError(
            f"PubChem has no 3D record of {quoted(name)} (CID {ids[0]}), and a 2D drawing would give wrong numbers. "
            f"Instead, {_INSTEAD}"
        )
    try:
        read_molfile(record, name)  # Only a usable record may enter the cache.
    except InputError as error:
        raise InputError(f"PubChem's record of {quoted(name)} cannot be used. {error}") from None
    return {"ids": ids, "record": record}


def fetch_pubchem(name: str, *, cache: bool = True) -> Molecule:
    """PubChem's 3D conformer of the compound with this name or CID. Once cached, it needs no network."""
    name = " ".join(name.split())
    if not name or not name.isprintable():
        raise InputError("PubChem needs a compound's name or CID, as in pubchem:caffeine.")
    entry = cached_json("pubchem", name.casefold(), lambda: _download(name), enabled=cache)
    molecule, ids = read_molfile(entry["record"], name), entry["ids"]
    note = f"The geometry is PubChem's computed 3D conformer of CID {ids[0]}."
    if len(ids) > 1:
        note = Caution(f"{note} The name matches {len(ids)} compounds; choose another by CID, as in pubchem:{ids[1]}.")
    return replace(molecule, notes=(note, *molecule.notes))
