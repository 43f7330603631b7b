"""From whatever a user has to a `System`."""

import copy
import functools
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from tledger.chemistry import readers
from tledger.chemistry.hamiltonians.cells import Cell
from tledger.chemistry.hamiltonians.crystal import Crystal
from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.hamiltonians.molecule import Molecule
from tledger.chemistry.hamiltonians.pauli import PauliSum
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.chemistry.objects import source_from_object
from tledger.chemistry.options import DefaultBasis, SystemOptions
from tledger.chemistry.parameters.files import read_parameters
from tledger.chemistry.readers.calculations.saved import SavedCalculation
from tledger.chemistry.readers.geometries.atom_lists import looks_like_atoms, read_atoms
from tledger.chemistry.readers.geometries.basis_names import is_known_basis
from tledger.chemistry.readers.geometries.names import molecule_named
from tledger.chemistry.readers.integrals.femoco import femoco
from tledger.chemistry.sources import Source
from tledger.chemistry.support.errors import InputError
from tledger.chemistry.system import System

_DEFAULTS = SystemOptions()
_NEED_A_GEOMETRY = {"ecp", "charge", "unit", "ao_labels", "frozen_core", "grid", "cell", "plane_wave_factor"}


def load_system(source: object, options: SystemOptions = _DEFAULTS) -> System:
    """Read and check a source. The costly chemistry waits until a parameter needs it.

    `source` is one of:

    - a molecule's name or formula, "jellium", "femoco", "pubchem:NAME" or "smiles:TEXT";
    - the path of a geometry, a crystal, integrals or parameters;
    - symbols and coordinates, as OpenFermion and PySCF write them;
    - a dict of parameters;
    - a `Molecule`, `Crystal`, `Integrals`, `PauliSum`, `Cell` or `DualPlaneWaveHamiltonian`;
    - a PySCF molecule, cell or mean field, an ASE `Atoms`, an OpenFermion `InteractionOperator`, `MolecularData` or
      `QubitOperator`, or a tuple of arrays;
    - a `System`, which keeps its own options except where `options` differs from the defaults.
    """
    if isinstance(source, System):
        return source.with_options(**options.chosen())
    if isinstance(source, os.PathLike):
        found = _from_file(Path(source), options)
    elif looks_like_atoms(source) and not (isinstance(source, str) and os.path.isfile(source)):
        found = _from_atoms(copy.deepcopy(source), options)
    elif isinstance(source, str):
        found = _from_text(source, options)
    else:
        found = source_from_object(source) or _from_content(source, periodic=options.wants_solid)
    return System(found, _with_own_basis(found.content, options))


def _with_own_basis(content: object, options: SystemOptions) -> SystemOptions:
    if not isinstance(content, Molecule) or not content.basis or not isinstance(options.basis, DefaultBasis):
        return options
    if not isinstance(content, SavedCalculation) and not is_known_basis(content.basis):
        raise InputError(
            f"The basis of {content.name} is {content.basis!r}, which is not one of PySCF's. "
            "Choose one with `basis`, such as def2-SVP."
        )
    return options.changed(basis=content.basis)


def _from_text(text: str, options: SystemOptions) -> Source:
    scheme, colon, rest = text.partition(":")
    if colon and scheme.lower() in ("pubchem", "smiles"):
        if scheme.lower() == "smiles":
            return _from_content(readers.from_smiles(rest))
        return _from_content(readers.fetch_pubchem(rest, cache=options.cache))
    if not text.strip():
        raise InputError("No system was given. Give a molecule's name, such as water, or a file.")
    path = Path(os.path.expanduser(text))
    if os.path.isfile(path) or path.suffix or path.name != text:
        return _from_file(path, options)
    if text.lower() == "jellium":
        return Source("jellium", "jellium")
    if text.lower() == "femoco":
        return _from_content(femoco(), "femoco")
    molecule = molecule_named(text, other_names=("jellium", "femoco"))
    return Source(molecule.name, "geometry", molecule, molecule.notes)


def _from_file(path: Path, options: SystemOptions) -> Source:
    # These options ask for integrals other than any that the file has beside its geometry.
    geometry = not isinstance(options.basis, DefaultBasis) or bool(options.chosen().keys() & _NEED_A_GEOMETRY)
    content = readers.read_file(
        path, unit=options.unit, frame=options.frame, geometry=geometry, periodic=options.wants_solid
    )
    return replace(_from_content(content, path.stem), reread=functools.partial(_from_file, path.absolute()))


def _from_atoms(geometry: object, options: SystemOptions) -> Source:
    molecule = read_atoms(geometry, options.unit, options.frame)
    return replace(_from_content(molecule), reread=functools.partial(_from_atoms, geometry))


def _from_content(content: object, name: str | None = None, periodic: bool | None = None) -> Source:
    if isinstance(content, Mapping):
        saved_name, values, notes = read_parameters(content)
        return Source(saved_name or name or "parameters", "parameters", values, notes)
    if isinstance(content, Integrals):
        return Source(name or "integrals", "integrals", content, content.notes)
    if isinstance(content, PauliSum):
        return Source("Pauli sum", "pauli sum", content)
    if isinstance(content, DualPlaneWaveHamiltonian):
        return Source("grid", "grid", content)
    if isinstance(content, Cell):
        return Source("cell", "cell", content)
    if isinstance(content, Crystal):
        return Source(content.name, "crystal", content, (*content.notes, *readers.check_crystal(content)))
    if isinstance(content, Molecule):
        notes = tuple(dict.fromkeys((*content.notes, *readers.check_geometry(content))))
        return Source(
            content.name, "calculation" if isinstance(content, SavedCalculation) else "geometry", content, notes
        )
    return _from_content(readers.from_object(content, periodic=periodic))
