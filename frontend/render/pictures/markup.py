"""The templates. Every value that they are given is escaped."""

from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from tledger.render.characters import printable
from tledger.render.document import Branch, Notes, Table, format_cell
from tledger.render.pictures.contents import Heading


def _without_controls(value: Any) -> Any:
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("tledger.render.pictures"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_without_controls,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals["format_cell"] = format_cell
    environment.tests["table"] = lambda block: isinstance(block, Table)
    environment.tests["notes"] = lambda block: isinstance(block, Notes)
    environment.tests["heading"] = lambda block: isinstance(block, Heading)
    environment.tests["branch"] = lambda cell: isinstance(cell, Branch)
    return environment


def render_template(name: str, **values: Any) -> str:
    return _environment().get_template(name).render(values)
