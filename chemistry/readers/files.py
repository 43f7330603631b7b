"""Recognise a file by its content, and hand it to its reader."""

import functools
import itertools
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from tledger.chemistry.hamiltonians.crystal import Crystal
from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.hamiltonians.molecule import Molecule
from tledger.chemistry.options import NO_K_POINTS
from tledger.chemistry.readers.calculations.molden import looks_like_molden, read_molden
from tledger.chemistry.readers.crystals.cif import looks_like_cif, read_cif
from tledger.chemistry.readers.crystals.poscar import looks_like_poscar, read_poscar
from tledger.chemistry.readers.fields import quoted
from tledger.chemistry.readers.geometries.common import check_line_count, parse_unit
from tledger.chemistry.readers.geometries.gaussian import looks_like_gaussian, read_gaussian
from tledger.chemistry.readers.geometries.lattices import as_molecule
from tledger.chemistry.readers.geometries.molfile import looks_like_molfile, read_molfile
from tledger.chemistry.readers.geometries.orca import looks_like_orca, read_orca
from tledger.chemistry.readers.geometries.pdb import looks_like_pdb, read_pdb
from tledger.chemistry.readers.geometries.xyz import looks_like_xyz, read_extended_xyz
from tledger.chemistry.readers.hdf5 import looks_like_hdf5, read_hdf5
from tledger.chemistry.readers.integrals.broombridge import looks_like_broombridge, read_broombridge
from tledger.chemistry.readers.integrals.fcidump import read_fcidump
from tledger.chemistry.readers.integrals.namelist import looks_like_fcidump
from tledger.chemistry.readers.json_files import looks_like_json, read_json
from tledger.chemistry.readers.text import PathLike, read_head, read_text, text_blocks
from tledger.chemistry.support.errors import InputError

Content = Molecule | Crystal | Integrals | dict[str, Any]

_HEAD_CHARACTERS = 2**16
_NOT_READ = "which is not read. Convert it to XYZ, for example with 'ase convert' or Open Babel."
# Files that users bring by mistake, so that the message can name them. A format that gets a reader moves from this
# table to the one in `_read_as_text`.
_OTHER_FORMATS = {
    r"\Aversion https://git-lfs": "a Git LFS pointer, not the data. Fetch the data with 'git lfs pull'.",
    r"\A/annex/objects/|\A[./]*\.git/annex/": "a git-annex pointer, not the data. Fetch it with 'git annex get'.",
    r"\A\s*<(!doctype html|html)": "a web page. Download the raw file instead.",
    r"^@<TRIPOS>": f"a MOL2 file, {_NOT_READ}",
    r"\A.*\n[ \t]*0\b.*\n[ \t]*(gamma|monkh|auto|[gma][ \t]*$)": f"a VASP KPOINTS file. {NO_K_POINTS}",
    r"^\$coord": f"a Turbomole coord file, {_NOT_READ}",
    r"^Number of atoms +I +\d": f"a Gaussian formatted checkpoint, {_NOT_READ}",
    r"^ Entering Gaussian System|\* O   R   C   A \*": f"a program's output, {_NOT_READ}",
    r"^[ \t]*\$molecule[ \t]*$": f"a Q-Chem input, {_NOT_READ}",
    r"^[ \t]*\$contrl\s": f"a GAMESS input, {_NOT_READ}",
    r"^[ \t]*molecule( \w+)? *\{": f"a Psi4 input, {_NOT_READ}",
    r"^[ \t]*task +(scf|dft|mp2|ccsd|tce)\b": f"an NWChem input, {_NOT_READ}",
    r"^(rank_)?(nucleus|metadata)_(num|coord|code)": "a TREXIO file, which is not read. Convert it to FCIDUMP.",
}


def _read_as_text(
    path: Path, head: str, name: str, unit: str | None, frame: int | None, geometry: bool, periodic: bool | None
) -> Content | None:
    if looks_like_molfile(head):
        return read_molfile(check_line_count(read_text(path)), name, unit, frame)
    for pattern, description in _OTHER_FORMATS.items():
        if re.search(pattern, head, re.I | re.M):
            raise InputError(f"This is {description}")
    if looks_like_broombridge(head):
        return read_broombridge(read_text(path), frame)
    # In order of precedence. Each reader takes the text, the name, the unit and the frame.
    readers: tuple[tuple[Callable[[str], bool], Callable[..., Content]], ...] = (
        (looks_like_molden, read_molden),
        (looks_like_cif, read_cif),
        (looks_like_poscar, read_poscar),
        (looks_like_json, functools.partial(read_json, geometry=geometry)),
        (looks_like_pdb, read_pdb),
        (looks_like_orca, functools.partial(read_orca, folder=path.expanduser().parent)),
        (looks_like_gaussian, read_gaussian),
        (looks_like_xyz, functools.partial(read_extended_xyz, periodic=periodic)),
    )
    for recognises, read in readers:
        if recognises(head):
            text = read_text(path)
            return read(text if recognises is looks_like_json else check_line_count(text), name, unit, frame)
    return None


def _read(path: Path, unit: str | None, frame: int | None, geometry: bool, periodic: bool | None) -> Content:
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
    result = _read_as_text(path, head, name, unit, frame, geometry, periodic)
    if result is None:
        opening = quoted(first.lstrip().partition("\n")[0])
        raise InputError(
            f"The format is not recognised; the file starts with {opening}. Give "
            "XYZ (which starts with the number of atoms), MOL, SDF, PDB, a Gaussian or ORCA input, Molden, "
            "CIF, POSCAR, FCIDUMP (which starts with &FCI), Broombridge, HDF5 or JSON."
        )
    return as_molecule(result) if isinstance(result, Crystal) and periodic is False else result


def read_file(
    path: PathLike,
    *,
    unit: str | None = None,
    frame: int | None = None,
    geometry: bool = False,
    periodic: bool | None = None,
) -> Content:
    """Read a geometry, a crystal, integrals or parameters. The format is recognised by content, also when gzipped.

    Args:
        path: A file in one of the formats that the manual lists under "Input files".
        unit: The unit of a geometry's coordinates: angstrom, bohr, nm or pm. It overrides the file's.
        frame: Which of several geometries to take, counted from 1, or from -1 backwards. By default the first.
        geometry: Whether a QCSchema file that also has integrals gives its molecule.
        periodic: Whether a file that has a cell is a solid. By default CIF and POSCAR are, and extended XYZ is not.

    Returns:
        The file's content, with what was chosen or assumed in its `notes`. A parameter file is returned as its raw
        dictionary. Pass a geometry to `check_geometry` to learn whether its distances make sense.
    """
    unit = None if unit is None else parse_unit(unit)
    path = Path(path)
    try:
        return _read(path, unit, frame, geometry, periodic)
    except InputError as error:
        if str(error).startswith((f"{path} ", f"{path}, ")):
            raise
        raise InputError(f"{path}: {error}") from None
