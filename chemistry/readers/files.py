"""Recognise a file by its content, and hand it to its reader."""

import itertools
import re
from pathlib import Path
from typing import Any

from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.hamiltonians.molecule import Molecule
from tledger.chemistry.readers.fields import quoted
from tledger.chemistry.readers.geometries.common import parse_unit
from tledger.chemistry.readers.geometries.molfile import looks_like_molfile, read_molfile
from tledger.chemistry.readers.geometries.xyz import looks_like_xyz, read_xyz
from tledger.chemistry.readers.integrals.fcidump import read_fcidump
from tledger.chemistry.readers.integrals.hdf5 import looks_like_hdf5, read_hdf5
from tledger.chemistry.readers.integrals.namelist import looks_like_fcidump
from tledger.chemistry.readers.json_files import read_json
from tledger.chemistry.readers.text import PathLike, read_head, read_text, text_blocks
from tledger.chemistry.support.errors import InputError
from tledger.chemistry.support.limits import check_limit

_HEAD_CHARACTERS = 2**16
_MAX_GEOMETRY_LINES = 2_000_000
_CONVERT = "Convert it to XYZ, for example with 'ase convert' or Open Babel."
# Files that users bring by mistake, so that the message can name them.
_OTHER_FORMATS = {
    r"\Aversion https://git-lfs": "a Git LFS pointer, not the data. Fetch the data with 'git lfs pull'.",
    r"\A/annex/objects/|\A[./]*\.git/annex/": "a git-annex pointer, not the data. Fetch it with 'git annex get'.",
    r"\A\s*<(!doctype html|html)": "a web page. Download the raw file instead.",
    r"^(ATOM  |HETATM)": f"a PDB file, which is not read. {_CONVERT}",
    r"^@<TRIPOS>": f"a MOL2 file, which is not read. {_CONVERT}",
    r"^_(cell_length_a|atom_site)": f"a CIF file, which is not read. {_CONVERT}",
    r"^\$coord": f"a Turbomole coord file, which is not read. {_CONVERT}",
    r"^\[Molden Format\]": f"a Molden file, which is not read. {_CONVERT}",
}


def _geometry_text(path: Path) -> str:
    text = read_text(path)
    check_limit(text.count("\n"), _MAX_GEOMETRY_LINES, "lines", "Save the frame that you need in a file of its own.")
    return text


def _read_as_text(
    path: Path, head: str, name: str, unit: str | None, frame: int | None
) -> Molecule | dict[str, Any] | None:
    if looks_like_molfile(head):
        return read_molfile(_geometry_text(path), name, unit, frame)
    for pattern, description in _OTHER_FORMATS.items():
        if re.search(pattern, head, re.I | re.M):
            raise InputError(f"This is {description}")
    # A comment or a code fence before JSON is an error that the JSON reader explains best.
    if re.match(r"\s*((//|```).*\n\s*)?[{\[]", head):
        return read_json(read_text(path), name, unit, frame)
    if looks_like_xyz(head):
        return read_xyz(_geometry_text(path), name, unit, frame)
    return None


def _read(path: Path, unit: str | None, frame: int | None) -> Molecule | Integrals | dict[str, Any]:
    name = Path(re.sub(r"(?i)\.gz$", "", path.name)).stem
    if looks_like_hdf5(read_head(path)):
        return read_hdf5(path.expanduser(), name, unit)
    blocks = text_blocks(path)
    first = next(blocks, "")
    head = first[:_HEAD_CHARACTERS]
    if not first.strip():
        raise InputError("The file is empty. Check that it was written or copied in full.")
    if looks_like_fcidump(head):
        return read_fcidump(itertools.chain([first], blocks))
    result = _read_as_text(path, head, name, unit, frame)
    if result is None:
        opening = quoted(first.lstrip().partition("\n")[0])
        raise InputError(
            f"The format is not recognised; the file starts with {opening}. Give "
            "XYZ (which starts with the number of atoms), MOL or SDF, FCIDUMP (which starts with &FCI), HDF5 or JSON."
        )
    return result


def read_file(
    path: PathLike, *, unit: str | None = None, frame: int | None = None
) -> Molecule | Integrals | dict[str, Any]:
    """Read a geometry, integrals or parameters. The format is recognised by content, also when gzipped.

    Args:
        path: An XYZ, MOL, SDF, QCSchema, `.geo`, FCIDUMP, HDF5 or JSON parameter file.
        unit: The unit of a geometry's coordinates: angstrom, bohr, nm or pm. It overrides the file's.
        frame: Which of several geometries to take, counted from 1, or from -1 backwards. By default the first.

    Returns:
        The file's content, with what was chosen or assumed in its `notes`. A parameter file is returned as its raw
        dictionary. Pass a geometry to `check_geometry` to learn whether its distances make sense.
    """
    unit = None if unit is None else parse_unit(unit)
    path = Path(path)
    try:
        return _read(path, unit, frame)
    except InputError as error:
        if str(error).startswith((f"{path} ", f"{path}, ")):
            raise
        raise InputError(f"{path}: {error}") from None
