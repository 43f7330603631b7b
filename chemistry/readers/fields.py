"""Numbers and element symbols, as programs and people write them."""

import math
import numbers
import re
from typing import Any

from tledger.chemistry.support.errors import InputError

# Fortran writes D or Q for E, and drops the letter before a three-digit exponent. Mathematica writes *^.
_NUMBER = re.compile(
    r"([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:(?:[edq]|\*\^)([+-]?\d+)|(?<=\d{4})([+-]\d{3}))?", re.I | re.ASCII
)
_LABEL = re.compile(r"([A-Za-z]+)(?:\d+[A-Za-z']?|_\w+|\(\d+\))?", re.ASCII)
_ISOTOPES = {"D": "H", "T": "H"}


def quoted(value: object) -> str:
    """A piece of input, short enough for a message."""
    text = " ".join(str(value)[:200].split())
    return repr(text if len(text) <= 60 else text[:57] + "...")


def _match_number(text: str) -> re.Match[str] | None:
    return _NUMBER.fullmatch(text.strip().replace("−", "-"))


def is_number(text: str) -> bool:
    return _match_number(text) is not None


def parse_number(value: object, what: str) -> float:
    """A finite real number, from text or a number. `what` names it in the error."""
    number = math.nan
    if isinstance(value, str) and (match := _match_number(value)):
        number = float(f"{match[1]}e{match[2] or match[3] or 0}")
    elif isinstance(value, numbers.Real) and not isinstance(value, bool):
        try:
            number = float(value)
        except OverflowError:
            number = math.inf
    if not math.isfinite(number):
        raise InputError(f"{what} is {quoted(value)}, which is not a finite number. Correct it.")
    return number


def parse_integer(value: object, what: str) -> int:
    """A whole number, which may be written as 2.0."""
    number = parse_number(value, what)
    if number != round(number) or abs(number) > 1e15:
        raise InputError(f"{what} is {quoted(value)}, which is not a whole number of a usable size. Correct it.")
    return round(number)


def unquoted(value: Any) -> Any:
    """The number that text such as "8" or "1e-3" spells, also within a list. Anything else is left as it is."""
    if isinstance(value, list):
        return [unquoted(item) if isinstance(item, str) else item for item in value]
    if not isinstance(value, str) or len(value) > 100 or not (match := _match_number(value)):
        return value
    exponent = match[2] or match[3]
    return float(f"{match[1]}e{exponent or 0}") if exponent or "." in match[1] else int(match[1])


def atomic_number(symbol: str) -> int:
    from ase.data import atomic_numbers

    return int(atomic_numbers[symbol])


def parse_element(value: object, where: str) -> str:
    """The symbol meant by a symbol in any letter case, a name, an atomic number or a label such as C12."""
    from ase.data import atomic_names, chemical_symbols

    text = str(value).strip()
    if re.fullmatch(r"\d{1,3}(\.0*)?", text, re.ASCII) and 0 < int(float(text)) < len(chemical_symbols):
        return str(chemical_symbols[int(float(text))])
    if match := _LABEL.fullmatch(text):
        word = match[1].capitalize()
        word = _ISOTOPES.get(word, word)
        if word in chemical_symbols[1:]:
            return word
        if word in atomic_names[1:]:
            return str(chemical_symbols[atomic_names.index(word)])
    if re.match(r"(x+|bq|du|lp|r#?|\*|0)\d*$|@|gh", text, re.I):
        raise InputError(f"{where}: {quoted(text)} is a dummy or ghost atom, which is not supported. Remove it.")
    raise InputError(f"{where}: {quoted(text)} is not an element. Write its symbol or its atomic number.")
