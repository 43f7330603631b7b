"""Files, names and Python objects, read as they are or refused with the cause."""

from tledger.chemistry.readers.files import read_file as read_file
from tledger.chemistry.readers.geometries.lattices import check_crystal as check_crystal
from tledger.chemistry.readers.geometries.plausibility import check_geometry as check_geometry
from tledger.chemistry.readers.geometries.pubchem import fetch_pubchem as fetch_pubchem
from tledger.chemistry.readers.geometries.smiles import from_smiles as from_smiles
from tledger.chemistry.readers.objects import from_object as from_object
from tledger.chemistry.readers.text import read_text as read_text
