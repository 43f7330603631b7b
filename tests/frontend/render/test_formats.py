import csv
import errno
import io
import os
import re
import stat

import pytest
from markdown_it import MarkdownIt

import tledger
from tledger.render.document import Column, Document, Notes, Table, format_number
from tledger.render.files import write_file
from tledger.render.text.latex import escape_latex, to_latex
from tledger.render.text.markdown import to_markdown
from tledger.render.text.terminal import Terminal

AWKWARD = [
    "[bold red]x[/] :smile: [link=a]b",
    "<b>x</b> &amp; *a* _b_ `c` [d](e) ![f](g) a|b ~~h~~ \\",
    "# 1",
    "- item",
    "1. item",
    "> quoted",
    "---",
    r"50% of $x_1^2$ & \input{a} ~#",
]


def holding(text):
    return Document(text, [text, Table([Column(text), Column("n", "count")], [[text, 1]], text), Notes(text, [text])])


@pytest.mark.parametrize("text", AWKWARD)
def test_text_stays_text_in_the_terminal_and_in_markdown(text):
    assert Terminal(width=100).render(holding(text)).count(text) >= 7
    tokens = MarkdownIt().enable(["table", "strikethrough"]).parse(to_markdown(holding(text)))
    inline = [[(child.type, child.content) for child in token.children] for token in tokens if token.type == "inline"]
    assert inline.count([("text", text)]) == 7 and len(inline) == 9


def test_latex_specials_are_escaped():
    assert escape_latex(r"5% $a_1^2$ & \b{c} ~#[*] é λ") == (
        r"5\% \$a\_1\textasciicircum{}2\$ \& \textbackslash{}b\{c\} \textasciitilde{}\#{[}{*}{]} \'{e} $\lambda$"
    )
    latex = to_latex(holding(AWKWARD[-1] + " 水"))
    assert latex.isascii() and r"\input" not in latex and not re.search(r"(?<!\\)[%$#_^~]", latex)
    assert r"$1.23\times10^{46}$" in to_latex(Document("", [Table([Column("n", "count")], [[1234 * 10**43]])]))


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@a", "\t=1"])
def test_a_name_is_no_formula_in_csv(parameters, name):
    (row,) = csv.DictReader(io.StringIO(tledger.inspect(parameters | {"name": name}).render("csv")))
    assert row["name"].startswith("'") and row["name"].endswith(name.strip())


def test_control_characters_never_reach_the_terminal(run, tmp_path):
    (tmp_path / "a.json").write_text('{"name": "a\\u001b[2J\\nb\\ud800", "spin_orbitals": 4}')
    for format in ("table", "json", "csv", "markdown", "latex"):
        done = run("inspect", "a.json", "-f", format)
        assert done.code == 0 and "\x1b" not in done.out and "2J" in done.out
    assert run("estimate", "a.json", "-m", "linear_t").refused("a\\x1b[2J b")


def test_a_narrow_terminal_drops_the_bar_and_cuts_nothing():
    table = Table([Column("Name"), Column("T", "count"), Column("", "bar", optional=True)], [["a" * 30, 10**46, 1.0]])
    assert Terminal(width=20).render(Document("", [table])).splitlines()[-1] == "a" * 30 + "  1.00e46"
    assert Terminal(width=60).render(Document("", [table])).endswith("1.00e46  ██████████\n")


def test_numbers_keep_three_digits():
    numbers = [0, 999_999, 10**6, 9_996_000, 0.0016, 1.234e-7, 12.345, 999.7, 2456.2, -3]
    assert " ".join(map(format_number, numbers)) == "0 999,999 1.00e6 1.00e7 0.0016 1.23e-7 12.3 1,000 2,456 -3"


def test_the_suffix_chooses_the_format(run, tmp_path):
    for name, start in (("a.json", "{"), ("a.csv", "schema,"), ("a.md", "## "), ("a.tex", "\\"), ("a", "{")):
        assert run("methods", "-o", name).code == 0 and (tmp_path / name).read_text().startswith(start)


def test_a_failed_write_leaves_the_file_whole(run, tmp_path, monkeypatch):
    def full(*paths):
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "out.json").write_text("before")
    monkeypatch.setattr(os, "replace", full)
    assert run("methods", "-o", "out.json").refused("Cannot write out.json", "No space")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out.json", "before")]


def test_a_write_keeps_links_permissions_and_pipes(tmp_path):
    real, link, pipe = tmp_path / "real", tmp_path / "link", tmp_path / "pipe"
    real.touch(0o600)
    link.symlink_to(real)
    write_file(link, "new")
    assert link.is_symlink() and real.read_text() == "new" and stat.S_IMODE(real.stat().st_mode) == 0o600
    os.mkfifo(pipe)
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_file(pipe, "through")
        assert pipe.is_fifo() and reader.read() == b"through"
