"""The shape of the source: small folders, a small public surface, and a contract that covers every method."""

import re
import tomllib
from collections import Counter
from pathlib import Path

from tledger.algorithms.core.registry import METHODS

ROOT = Path(__file__).parents[2]
SOURCE = ("algorithms", "chemistry", "counting", "frontend", "gadgets")


def module_name(path):
    return (
        ".".join(["tledger", *path.relative_to(ROOT).with_suffix("").parts])
        .replace(".frontend", "")
        .removesuffix(".__init__")
    )


def test_no_folder_has_more_than_16_entries():
    files = [path for top in (*SOURCE, "tests") for path in (ROOT / top).rglob("*") if path.is_file()]
    entries = {entry for file in files if "__pycache__" not in file.parts for entry in (file, *file.parents)}
    sizes = Counter(entry.parent for entry in entries if ROOT in entry.parent.parents)
    assert {str(folder): size for folder, size in sizes.items() if size > 16} == {}


def test_only_the_public_modules_list_their_names():
    sources = (path for top in SOURCE for path in (ROOT / top).rglob("*.py"))
    listing = {module_name(path) for path in sources if re.search(r"^__all__\b", path.read_text(), re.MULTILINE)}
    families = {module_name(path.parent) for path in ROOT.glob("gadgets/*/examples.py")}
    guides = [*ROOT.glob("docs/how-to/*.md"), *ROOT.glob("examples/*.py"), *ROOT.glob("examples/*.ipynb")]
    taught = {name for guide in guides for name in re.findall(r"from (tledger[\w.]*) import", guide.read_text())}
    assert listing == {"tledger", *families, *taught}


def test_the_import_contract_lists_every_method():
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"]
    (contract,) = (contract for contract in contracts if contract["name"] == "No method imports another")
    homes = {type(info.load()).__module__.removesuffix(".method") for info in METHODS.values()}
    assert homes == set(contract["modules"])
