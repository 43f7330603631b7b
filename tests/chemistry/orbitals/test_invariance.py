import json
import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from ase.data.g2 import data as g2
from pyscf import scf
from scipy.spatial.transform import Rotation

from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.orbitals.symmetry import symmetrized

PAULI_KEYS = ("scf_energy", "one_norm", "largest_coefficient", "pauli_terms")
LOW_RANK_KEYS = ("rank", "centred_low_rank_one_norm", "low_rank_row_entries", "low_rank_one_norm", "low_rank_entries")


def scrambled(system, seed, decimals=6):
    """The molecule turned, mirrored, moved and reordered, with coordinates rounded as in a file."""
    molecule, generator = system.molecule, np.random.default_rng(seed)
    positions = -Rotation.random(random_state=seed).apply(molecule.positions_angstrom) + generator.normal(size=3)
    order = generator.permutation(len(positions))
    symbols, rounded = tuple(molecule.symbols[i] for i in order), tuple(map(tuple, positions[order].round(decimals)))
    return load_system(replace(molecule, symbols=symbols, positions_angstrom=rounded), system.options)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("CH4", {}),
        ("N2", {}),
        ("N2", {"ao_labels": "N 2p"}),
        ("NH3", {}),
        ("OH", {}),
        ("O", {"basis": "6-31G*"}),
        ("allene", {"basis": "STO-3G"}),
        ("Cl2", {"basis": "STO-3G"}),
        ("NO2", {"basis": "STO-3G"}),
    ],
)
def test_parameters_ignore_the_frame_and_the_order(name, options):
    system = load_system(name, SystemOptions(**options))
    other = scrambled(system, seed=1)
    for key in PAULI_KEYS + LOW_RANK_KEYS:
        assert other[key] == pytest.approx(system[key], rel=1e-4), key


@pytest.mark.parametrize("name", ["CH4", "NH3", "ethylene"])
def test_four_decimals_keep_the_symmetry(name):
    system = load_system(name, SystemOptions(basis="STO-3G"))
    other = scrambled(system, seed=3, decimals=4)
    assert [other[key] for key in PAULI_KEYS] == pytest.approx([system[key] for key in PAULI_KEYS], rel=1e-3)


@pytest.mark.exhaustive
def test_every_built_in_molecule_is_invariant_and_as_low_as_pyscfs():
    for name in g2:
        system = load_system(name, SystemOptions(basis="STO-3G", cache=False))
        other = scrambled(system, seed=2)
        assert [other[key] for key in PAULI_KEYS] == pytest.approx([system[key] for key in PAULI_KEYS], rel=2e-3), name
        assert system["scf_energy"] <= scf.RHF(system.mole).run().e_tot + 1e-6, name


def test_counts_are_the_same_on_any_number_of_threads():
    program = (
        "import json; from tledger.chemistry.loading import load_system; "
        "from tledger.chemistry.options import SystemOptions; "
        "print(json.dumps([load_system(name, SystemOptions(cache=False)).parameters() for name in ('CH4', 'N2')]))"
    )
    runs = []
    for threads in ("1", "2"):
        environment = {**os.environ, "OMP_NUM_THREADS": threads, "OPENBLAS_NUM_THREADS": threads}
        runs.append(json.loads(subprocess.check_output([sys.executable, "-c", program], env=environment)))
    for one, several in zip(*runs, strict=True):
        for key, value in one.items():
            assert several[key] == (value if isinstance(value, str) else pytest.approx(value, rel=1e-9, abs=1e-10)), key


def test_only_rounding_error_is_symmetrized_away():
    charges, water = np.array([8.0, 1, 1]), np.array([[0, 0, 0], [0, 1.4, 1.1], [0, -1.4, 1.1]])
    for error, restored in ((2e-6, True), (2e-4, True), (3e-3, False)):
        bent = water + np.array([[0, 0, 0], [0, error, 0], [0, 0, 0]])
        result = symmetrized(charges, bent)
        first, second = np.linalg.norm(result[1:] - result[0], axis=1)
        assert (abs(first - second) < 1e-13) == restored
        assert np.abs(result - bent).max() <= (error if restored else 0)
