"""HDF5 files: plain `h0`, `eri` and `ecore`, and OpenFermion's MolecularData."""

import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.hamiltonians.molecule import Molecule
from tledger.chemistry.readers.fields import parse_integer, quoted
from tledger.chemistry.readers.geometries.common import (
    build_molecule,
    check_atom_count,
    choose_unit,
    spin_from_multiplicity,
)
from tledger.chemistry.readers.integrals.arrays import integrals_from_arrays, unrestricted_error
from tledger.chemistry.readers.text import byte_blocks, is_gzipped
from tledger.chemistry.support.errors import InputError

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_ONE_BODY = ("h0", "h1", "h1e", "hcore")
_TWO_BODY = ("eri", "h2", "h2e")
_CORE_ENERGY = ("ecore", "e_core", "core_energy", "enuc", "e_nuc", "nuclear_repulsion")
_ELECTRONS = ("nelec", "n_electrons", "nelectron", "electrons")


def looks_like_hdf5(head: bytes) -> bool:
    # A user block may come first, and its size is a power of two.
    return any(head.startswith(_SIGNATURE, offset) for offset in (0, *(2**power for power in range(9, 20))))


class _Entries:
    """The datasets and attributes of a group, by name in any letter case."""

    def __init__(self, group: Any) -> None:
        self.group = group
        self.names = {str(name).lower(): name for name in group}
        self.attributes = {str(name).lower(): name for name in group.attrs}

    def array(self, *names: str, scalar: bool = False) -> Any:
        """The first of `names` that holds an array (or any value, with `scalar`), unread; otherwise None."""
        import h5py

        for name in (self.names[name] for name in names if name in self.names):
            linked = isinstance(self.group.get(name, getlink=True), h5py.ExternalLink)
            item = None if linked else self.group[name]
            if linked or (isinstance(item, h5py.Dataset) and (item.external or item.is_virtual)):
                raise InputError(f"{quoted(name)} is stored in another file. Write a file that holds its own data.")
            # OpenFermion stores False for what it has not computed.
            if not isinstance(item, h5py.Dataset) or item.shape is None or item.dtype.kind == "b":
                continue
            if item.dtype.kind not in "iufcS":
                raise InputError(f"{quoted(name)} holds values of type {item.dtype}. Store plain numbers.")
            if item.size and not item.id.get_storage_size():
                raise InputError(f"{quoted(name)}, of shape {item.shape}, was never filled. Write the file again.")
            if scalar or item.shape:
                return item
        return None

    def numbers(self, *names: str) -> list[Any] | None:
        """The one or two numbers under the first of `names`."""
        item = self.array(*names, scalar=True)
        if item is None:
            item = next((self.group.attrs[self.attributes[name]] for name in names if name in self.attributes), None)
        if item is None:
            return None
        if np.size(item) not in (1, 2):
            raise InputError(f"{quoted(names[0])} has the shape {np.shape(item)}. Store one number.")
        return list(np.ravel(item).tolist())

    def integer(self, *names: str) -> int | None:
        values = self.numbers(*names)
        return None if values is None else parse_integer(values[0] if len(values) == 1 else values, names[0])


def _electrons_and_spin(entries: _Entries) -> tuple[int | None, int | None]:
    counts = entries.numbers(*_ELECTRONS)
    by_spin = [entries.integer(f"active_n{spin}", f"n{spin}", f"n_{spin}") for spin in ("alpha", "beta")]
    if None not in by_spin:
        counts = by_spin
    whole = [parse_integer(count, "The number of electrons") for count in counts or []]
    if len(whole) == 2:
        return sum(whole), abs(whole[0] - whole[1])
    spin, multiplicity = entries.integer("ms2", "spin"), entries.integer("multiplicity")
    if spin is None and multiplicity is not None:
        spin = spin_from_multiplicity(multiplicity)
    return (whole[0] if whole else None), None if spin is None else abs(spin)


def _molecular_data_geometry(entries: _Entries, name: str, unit: str | None) -> Molecule:
    geometry = _Entries(entries.group[entries.names["geometry"]])
    atoms, positions = geometry.array("atoms"), geometry.array("positions")
    if atoms is None or positions is None or atoms.ndim != 1 or positions.shape != (len(atoms), 3):
        raise InputError("This MolecularData file has neither integrals nor a geometry. Run its calculation first.")
    check_atom_count(len(atoms))
    unit, notes = choose_unit(unit, "angstrom")
    notes.append("The MolecularData file has no integrals. Its geometry was used, and not its basis.")
    symbols = [symbol.decode("latin-1") for symbol in atoms[()]]
    charge, spin = entries.integer("charge"), _electrons_and_spin(entries)[1]
    return build_molecule(name, symbols, positions[()].tolist(), unit=unit, charge=charge, spin=spin, notes=notes)


def _read_group(group: Any, name: str, unit: str | None) -> Integrals | Molecule:
    entries = _Entries(group)
    molecular_data = {"one_body_integrals", "two_body_integrals", "geometry"} <= entries.names.keys()
    one_body = entries.array("one_body_integrals") if molecular_data else entries.array(*_ONE_BODY)
    two_body = entries.array("two_body_integrals") if molecular_data else entries.array(*_TWO_BODY)
    if molecular_data and one_body is None and two_body is None:
        return _molecular_data_geometry(entries, name, unit)
    for key in entries.names:
        if key.startswith((*_ONE_BODY, *_TWO_BODY)) and key.endswith(("_b", "_bb", "_ab", "beta")):
            raise unrestricted_error(f"the file has a dataset {quoted(key)}")
    if one_body is None or two_body is None:
        raise InputError(
            f"The HDF5 file has no {'h0' if one_body is None else 'eri'} array; it holds "
            f"{quoted(', '.join(entries.names))}. Store h0, eri and ecore, or give a MolecularData file."
        )
    core = entries.numbers(*_CORE_ENERGY)
    if core is None and (constant := entries.array("h0", scalar=True)) is not None and not constant.shape:
        core = entries.numbers("h0")  # Where h1 is the matrix, h0 is the constant.
    electrons, spin = _electrons_and_spin(entries)
    return integrals_from_arrays(
        one_body,
        two_body,
        core or 0.0,
        electrons=electrons,
        spin=spin,
        notes=[] if core else ["The file has no ecore: the core energy was taken as 0."],
        openfermion_order=molecular_data,
    )


def read_hdf5(path: Path, name: str, unit: str | None) -> Integrals | Molecule:
    import h5py

    with ExitStack() as stack:
        try:
            source: Any = path
            if is_gzipped(path):  # HDF5 needs random access.
                source = stack.enter_context(tempfile.TemporaryFile())
                source.writelines(byte_blocks(path))
            return _read_group(stack.enter_context(h5py.File(source, "r")), name, unit)
        except InputError:
            raise
        # h5py reports damage with all of these.
        except (OSError, KeyError, RuntimeError, ValueError, TypeError, AttributeError, OverflowError) as error:
            raise InputError(f"The HDF5 file is damaged or truncated ({error}). Copy or write it again.") from None
