"""Files, names and Python objects, read as they are or refused with the cause."""

from tledger.chemistry.readers.files import read_file
from tledger.chemistry.readers.geometries.plausibility import check_geometry
from tledger.chemistry.readers.geometries.pubchem import fetch_pubchem
from tledger.chemistry.readers.geometries.smiles import from_smiles
from tledger.chemistry.readers.objects import from_object
from tledger.chemistry.readers.text import read_text

__all__ = ["check_geometry", "fetch_pubchem", "from_object", "from_smiles", "read_file", "read_text"]
