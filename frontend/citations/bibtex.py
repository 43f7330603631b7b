"""The bibliography, and its works as BibTeX."""

import textwrap
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from tledger.render.characters import printable, to_ascii


class Citation(NamedTuple):
    reason: str
    """What was used, in words that follow "For"."""
    works: Sequence[str]
    """Keys of the bibliography. With none, the reader is told that an entry is missing."""


@cache
def bibliography() -> dict[str, dict[str, str]]:
    return tomllib.loads(files(__package__).joinpath("works.toml").read_text(encoding="utf-8"))


def to_bibtex(citations: Iterable[Citation]) -> str:
    """Each work once, under a comment that says what it is cited for."""
    reasons: dict[str, dict[str, None]] = {}
    missing: dict[str, None] = {}
    for reason, works in citations:
        for key in works:
            reasons.setdefault(key, {})[reason] = None
        if not works:
            missing[reason] = None
    entries = [_comment(f"For {'; '.join(uses)}.") + _entry(key, bibliography()[key]) for key, uses in reasons.items()]
    return "\n".join(
        [*(_comment(f"Cite this yourself, as tledger has no entry: {each}.") for each in missing), *entries]
    )


def _comment(text: str) -> str:
    # To BibTeX, an @ starts an entry even after a %.
    plain = to_ascii(printable(text)).replace("@", "(at)")
    return textwrap.fill(plain, 100, initial_indent="% ", subsequent_indent="% ", break_on_hyphens=False) + "\n"


def _entry(key: str, work: Mapping[str, str]) -> str:
    fields = dict(work)
    if "eprint" in work:
        fields["archivePrefix"] = "arXiv"
        if "journal" not in work:
            fields["howpublished"] = f"arXiv:{work['eprint']}"  # The standard styles do not print an eprint.
    lines = "".join(f"  {name} = {{{' '.join(value.split())}}},\n" for name, value in fields.items())
    return f"@{'article' if 'journal' in work else 'misc'}{{{key},\n{lines}}}\n"
