"""What `--initial-state` asks for. This module imports nothing slow."""

import re
from collections.abc import Mapping
from math import isfinite
from numbers import Real
from typing import NamedTuple

from tledger.chemistry.support.errors import InputError

MIN_OVERLAP = 1e-6
_OCCUPATIONS = "0ab2"
"""Each letter's place is α + 2β."""
_MOST = {"determinants": 10**12, "mps": 10**6}
_SIZES = {"determinants": "number of determinants", "mps": "bond dimension"}

Terms = tuple[tuple[tuple[int, ...], float], ...]
"""Each determinant's occupations, with its amplitude."""


class StateRequest(NamedTuple):
    kind: str
    """hartree-fock, determinants or mps."""
    size: int | None = None
    terms: Terms = ()
    """Of determinants that the user wrote out."""


def as_text(state: object) -> object:
    """A mapping of determinants to amplitudes, as the command line writes it."""
    if not isinstance(state, Mapping):
        return state
    return ",".join(f"{key}={float(value) if isinstance(value, Real) else value!r}" for key, value in state.items())


def parse_state(text: object) -> StateRequest:
    words = re.sub(r"\s", "", text).lower() if isinstance(text, str) else ""
    kind, colon, size = words.replace("_", "-").partition(":")
    if kind in ("hartree-fock", "hf") and not colon:
        return StateRequest("hartree-fock", 1)
    if kind == "determinants" and not colon:
        return StateRequest(kind)
    if kind in _MOST:
        if not re.fullmatch("[0-9]{1,13}", size) or not 1 <= int(size) <= _MOST[kind]:
            raise InputError(
                f"The {_SIZES[kind]} must be a whole number from 1 to {_MOST[kind]:,}, as in {kind}:100, "
                f"not {size!r:.40}."
            )
        return StateRequest(kind, int(size))
    if re.match(f"[{_OCCUPATIONS}]+([=,]|$)", words):
        terms = tuple(map(_term, words.split(",")))
        if len(dict(terms)) < len(terms) or not any(amplitude for _, amplitude in terms):
            raise InputError("The initial state must list each determinant once, with amplitudes that are not all 0.")
        return StateRequest("determinants", len(terms), terms)
    raise InputError(
        f"There is no initial state {text!r:.60}. Use hartree-fock, determinants, determinants:D or mps:BOND, or "
        "write out determinants, as in 2200=0.9,2020=-0.4."
    )


def _term(text: str) -> tuple[tuple[int, ...], float]:
    letters, equals, number = text.partition("=")
    try:
        if isfinite(amplitude := float(number) if equals else 1.0):
            return tuple(map(_OCCUPATIONS.index, letters)), amplitude
    except ValueError:
        pass
    raise InputError(
        f"{text!r:.60} is no term of an initial state. Write 2, a, b or 0 for each orbital, then = and a real number."
    )


def check_terms(terms: Terms, orbitals: int, electrons: tuple[int, int]) -> None:
    for occupations, _ in terms:
        alpha, beta = (sum(each >> spin & 1 for each in occupations) for spin in (0, 1))
        for what, found, wanted in (
            ("orbitals", len(occupations), orbitals),
            ("electrons", alpha + beta, sum(electrons)),
            ("more α than β electrons (the spin, 2S)", alpha - beta, electrons[0] - electrons[1]),
        ):
            if found != wanted:
                name = "".join(_OCCUPATIONS[each] for each in occupations)
                raise InputError(f"The determinant {name:.80} has {found} {what}, and the system has {wanted}.")
