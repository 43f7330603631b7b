"""Open an HDF5 file, and hand it to the reader of what it holds."""

import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.hamiltonians.molecule import Molecule
from tledger.chemistry.readers.calculations.checkpoint import read_checkpoint
from tledger.chemistry.readers.datasets import Entries
from tledger.chemistry.readers.datasets import looks_like_hdf5 as looks_like_hdf5
from tledger.chemistry.readers.integrals.hdf5 import read_integrals
from tledger.chemistry.readers.text import byte_blocks, is_gzipped
from tledger.chemistry.support.errors import InputError

# Each is recognised by some of the names at its top.
_OTHER_FORMATS = {
    "a TREXIO file": {"metadata", "nucleus", "electron"},
    "an OpenMolcas file": {"center_coordinates", "center_labels"},
    "a QMCPACK wavefunction": {"atoms", "application"},
    "a QCSchema result in HDF5": {"molecule", "model", "provenance"},
}


def _read_group(entries: Entries, name: str, unit: str | None) -> Integrals | Molecule:
    for description, names in _OTHER_FORMATS.items():
        if names <= entries.names.keys():
            raise InputError(f"This is {description}, which is not read. Convert it to FCIDUMP, Molden or XYZ.")
    is_checkpoint = "mol" in entries.names and not entries.names.keys() & {"eri", "h2", "h2e", "chol"}
    return (read_checkpoint if is_checkpoint else read_integrals)(entries, name, unit)


def read_hdf5(path: Path, name: str, unit: str | None) -> Integrals | Molecule:
    import h5py

    with ExitStack() as stack:
        try:
            source: Any = path
            if is_gzipped(path):  # HDF5 needs random access.
                source = stack.enter_context(tempfile.TemporaryFile())
                source.writelines(byte_blocks(path))
            return _read_group(Entries(stack.enter_context(h5py.File(source, "r"))), name, unit)
        except InputError:
            raise
        # h5py reports damage with all of these.
        except (OSError, KeyError, RuntimeError, ValueError, TypeError, AttributeError, OverflowError) as error:
            raise InputError(f"The HDF5 file is damaged or truncated ({error}). Copy or write it again.") from None
