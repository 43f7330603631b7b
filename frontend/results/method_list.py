"""The methods, as a list that prints as a table."""

from dataclasses import asdict
from typing import Any

from tledger.algorithms.core.registry import MethodInfo
from tledger.render.document import Column, Document, Table
from tledger.results.printable import Printable


class MethodList(Printable, tuple[MethodInfo, ...]):
    """Each item has a `name`, a `source`, a `basis` and a `summary`."""

    kind = "methods"

    def __contains__(self, item: object) -> bool:
        return any(item in (info, info.name) for info in self)

    def content(self) -> dict[str, Any]:
        return {"methods": self.records()}

    def records(self) -> list[dict[str, Any]]:
        return list(map(asdict, self))

    def document(self) -> Document:
        columns = [Column("Method"), Column("Basis"), Column("Summary and source", "prose")]
        rows = [[info.name, info.basis, f"{info.summary} ({info.source})"] for info in self]
        groups = "`all` stands for every method, and `tfermion` for those of arXiv:2110.05899."
        return Document("Methods", [Table(columns, rows), groups])
