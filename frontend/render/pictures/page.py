"""The report: one HTML file that holds Plotly, its data and its style, and may fetch nothing."""

import base64
import hashlib
from importlib.resources import files

from markupsafe import Markup
from plotly.offline import get_plotlyjs

from tledger.render.pictures.contents import Contents
from tledger.render.pictures.icicle import icicles
from tledger.render.pictures.markup import render_template
from tledger.render.pictures.plotly_data import icicle_data
from tledger.version import installed_version


def render_page(contents: Contents, command: str | None, recompute: str, remark: str) -> str:
    """`command` asked for the page. `recompute` gives its counts from the start, and `remark` qualifies that."""
    ledgers = {
        index: {
            model: icicle_data(blocks, case.results[model])
            for model, blocks in zip(case.ledgers, icicles(case.ledgers.values()), strict=True)
        }
        for index, case in contents.cases.items()
    }
    scripts = [_inline(text) for text in (get_plotlyjs(), _asset("charts.js"), _asset("explorer.js"))]
    return render_template(
        "report.html.jinja",
        contents=contents,
        ledgers=ledgers,
        command=command,
        recompute=recompute,
        remark=remark,
        version=installed_version(),
        style=Markup(_asset("report.css")),
        scripts=list(map(Markup, scripts)),
        script_hashes=[base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts],
    )


def _asset(name: str) -> str:
    return (files("tledger.render.pictures") / "templates" / name).read_text(encoding="utf-8")


def _inline(script: str) -> str:
    """As a browser will read it between script tags, which is what it hashes."""
    return script.replace("\r\n", "\n").replace("</script", "<\\/script")
