"""`python tests/manual/outputs.py [PAGE]...` rewrites the output that the README and the manual show.

A `console` block holds a line `$ tledger ...` and what that command prints, in which a line `...` marks a cut. A
rewrite keeps the cuts: it keeps each paragraph that starts with the same word as one shown, and as many lines of one
that ends in `...`. A block with no output yet gets all of it.
"""

import io
import os
import re
import shlex
import sys
import tempfile
from contextlib import chdir, redirect_stdout
from decimal import Decimal
from pathlib import Path
from unittest.mock import patch

from tledger.cli import main

ROOT = Path(__file__).parents[2]
BLOCK = re.compile(r"^```console\n\$ tledger ([^\n]*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
PAGES = [
    page for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))) if BLOCK.search(page.read_text("utf-8"))
]
CUT = "..."
NUMBER = re.compile(r"-?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?")
FITTED = "tensor_hypercontraction"
"""Its fit is a long optimisation, whose end depends on the processor's rounding."""


def printed(arguments: str) -> str:
    words = [str(ROOT / word) if word.startswith("examples/") else word for word in shlex.split(arguments)]
    with patch.dict(os.environ, COLUMNS="80", NO_COLOR="1"), redirect_stdout(io.StringIO()) as out:
        if code := main(words):
            raise RuntimeError(f"`tledger {arguments}` ended with code {code}.")
    return out.getvalue()


def abridged(output: str, shown: str) -> str:
    """The output, cut where `shown` is."""
    if not shown.strip():
        return output
    wanted = [lines for lines in _paragraphs(shown) if lines != [CUT]]
    kept: list[list[str]] = []
    for lines in _paragraphs(output):
        if wanted and wanted[0][0].split()[0] == lines[0].split()[0]:
            model = wanted.pop(0)
            is_cut = model[-1] == CUT and len(lines) >= len(model)
            kept.append([*lines[: len(model) - 1], CUT] if is_cut else lines)
        elif not kept or kept[-1][-1] != CUT:
            kept.append([CUT])
    if wanted:
        raise ValueError(f"No paragraph starts like {wanted[0][0]!r} in:\n{output}")
    return "\n\n".join("\n".join(lines) for lines in kept) + "\n"


def agree(shown: str, fresh: str) -> bool:
    """Whether two outputs differ only by floating-point noise, and by the column widths and order that follow it."""
    ours, theirs = (sorted(text.splitlines(), key=lambda line: FITTED in line) for text in (shown, fresh))
    return len(ours) == len(theirs) and all(map(_lines_agree, ours, theirs))


def _paragraphs(text: str) -> list[list[str]]:
    return [[line.rstrip() for line in part.splitlines()] for part in text.strip("\n").split("\n\n")]


def _lines_agree(shown: str, fresh: str) -> bool:
    words = [re.sub("─+", "─", NUMBER.sub("#", line)).split() for line in (shown, fresh)]
    pairs = zip(NUMBER.findall(shown), NUMBER.findall(fresh), strict=True)
    return words[0] == words[1] and all(_numbers_agree(*pair, fitted=FITTED in shown) for pair in pairs)


def _numbers_agree(shown: str, fresh: str, fitted: bool) -> bool:
    ours, theirs = (Decimal(text.replace(",", "")) for text in (shown, fresh))
    last_digit = Decimal(1).scaleb(ours.as_tuple().exponent) if "." in shown else 0
    relative = Decimal("0.15" if fitted else "1e-6" if "." in shown else 0)
    return abs(ours - theirs) <= max(last_digit, relative * abs(ours), Decimal("1e-11"))


def _refreshed(block: re.Match[str]) -> str:
    arguments, shown = block.groups()
    fresh = abridged(printed(arguments), shown)
    return block[0] if agree(shown, fresh) else f"```console\n$ tledger {arguments}\n{fresh}```"


if __name__ == "__main__":
    pages = [Path(name).resolve() for name in sys.argv[1:]] or PAGES
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for page in pages:
            page.write_text(BLOCK.sub(_refreshed, page.read_text("utf-8")), "utf-8")
