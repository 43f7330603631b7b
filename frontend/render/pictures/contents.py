"""What a report shows, apart from the page that draws it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from tledger.algorithms.core.result import Result
from tledger.counting.count import Count
from tledger.counting.ledger import Ledger


@dataclass(frozen=True)
class Folded:
    """Blocks that are hidden until they are asked for."""

    summary: str
    blocks: Sequence[Any]


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Section:
    anchor: str
    heading: str
    blocks: Sequence[Any]
    """Those of a `Document`, a `Folded`, a `Heading`, or a dict, which is a chart."""


@dataclass(frozen=True)
class Case:
    """One entry of the ledger explorer: a method on a system, in one model or both."""

    name: str
    results: Mapping[str, Result | Count]
    ledgers: dict[str, Ledger]
    """By model. A focus narrows them."""
    blocks: Sequence[Any]


@dataclass(frozen=True, kw_only=True)
class Contents:
    title: str
    facts: Sequence[str] = ()
    warnings: Sequence[str] = ()
    headlines: Sequence[tuple[str, str]] = ()
    sections: Sequence[Section]
    """The explorer is drawn in the one whose anchor is "ledger"."""
    cases: dict[int, Case] = field(default_factory=dict)
