"""The report: one HTML file that holds Plotly, its data and its style, and may fetch nothing."""

import base64
import hashlib
from importlib.resources import files

from markupsafe import Markup
from plotly.offline import get_plotlyjs

import tledger
from tledger.render.pictures.commands import recomputing_command
from tledger.render.pictures.icicle import icicles
from tledger.render.pictures.markup import render_template
from tledger.render.pictures.plotly_data import icicle_data
from tledger.render.pictures.sections import contents_of
from tledger.results.breakdown import Breakdown
from tledger.results.comparison import Comparison
from tledger.results.estimates import Estimates


def to_page(result: Estimates | Breakdown | Comparison, command: str | None = None) -> str:
    """`command` is the one that asked for the page."""
    contents = contents_of(result)
    ledgers = {
        index: {
            model: icicle_data(blocks, case.results[model])
            for model, blocks in zip(case.ledgers, icicles(case.ledgers.values()), strict=True)
        }
        for index, case in contents.cases.items()
    }
    scripts = [_inline(text) for text in (get_plotlyjs(), _asset("charts.js"), _asset("explorer.js"))]
    recompute, remark = recomputing_command(result)
    return render_template(
        "report.html.jinja",
        contents=contents,
        ledgers=ledgers,
        command=command,
        recompute=recompute,
        remark=remark,
        version=tledger.__version__,
        style=Markup(_asset("report.css")),
        scripts=list(map(Markup, scripts)),
        script_hashes=[base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts],
    )


def _asset(name: str) -> str:
    return (files("tledger.render.pictures") / "templates" / name).read_text(encoding="utf-8")


def _inline(script: str) -> str:
    """As a browser will read it between script tags, which is what it hashes."""
    return script.replace("\r\n", "\n").replace("</script", "<\\/script")
