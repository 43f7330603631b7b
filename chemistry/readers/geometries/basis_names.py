"""The names of basis sets in other programs' files."""

import re

_POPLE = re.compile(r"([346]\d{2,3}\+{0,2}g)\((\d?[df]){1,2}(,(\d?[pd]){1,2})?\)")


def is_known_basis(name: str) -> bool:
    """Whether PySCF ships this basis. It would take any other text for a path or a basis, and evaluate parts of it."""
    from pyscf.gto.basis import ALIAS

    plain = re.sub(r"[-_ ]", "", name.lower())
    return (pople[1] if (pople := _POPLE.fullmatch(plain)) else plain) in ALIAS


def stated_basis(value: object) -> str | None:
    """A file's entry for the basis, or None if it is only a placeholder."""
    if isinstance(value, dict):
        value = next((item for key, item in value.items() if key.lower() == "name" and item), "a list of functions")
    text = value.strip() if isinstance(value, str) else ""
    return None if text.lower() in ("", "?", "none", "unknown", "n/a") else text[:80]
