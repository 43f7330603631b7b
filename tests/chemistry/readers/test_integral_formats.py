"""Broombridge, QCSchema, Cholesky vectors and overlap matrices."""

import json
import re

import h5py
import numpy as np
import pytest
from pyscf import fci, gto, scf

from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.readers import read_file
from tledger.chemistry.support.errors import Caution, InputError


@pytest.fixture
def read_hdf5(tmp_path):
    def write_and_read(**datasets):
        with h5py.File(tmp_path / "a.h5", "w") as file:
            file.update(datasets)
        return read_file(tmp_path / "a.h5")

    return write_and_read


def cholesky(lih, count=10):
    values, vectors = np.linalg.eigh(lih.eri.reshape(16, 16))
    return np.pad((vectors[:, 6:] * np.sqrt(values[6:])).T, ((0, count - 10), (0, 0)))


def test_broombridge_versions_units_and_offset(read, samples, lih):
    text = samples["broombridge"]
    lih.check(read(text.replace("problem_description", "integral_sets")))
    lih.check(read(re.sub(r"- \[(.*), (\S+)\]", r"- {key: [\1], value: \2}", text)))
    lih.check(read(text.replace("{units: hartree, value: 0.0}", "{units: ev, value: 54.4227662603446}")), lih.core + 2)
    state = "  initial_state_suggestions:\n  - superposition: [[1, (1a)+, (2a)+, (3a)+, (1b)+, '|vacuum>']]\n"
    assert read(text + state).spin == 2


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("mulliken", "dirac", "mulliken"),
        ("mulliken", "mulliken\n      symmetry: {permutation: fourfold}", "8-fold.*fourfold"),
        ("n_orbitals: 4", "n_orbitals: 3", "highest index"),
        ("n_orbitals: 4", "n_orbitals: 100000", "limit"),
        ("  hamiltonian:\n", "  hamiltonian:\n    three_electron_integrals: {}\n", "not read"),
        ("n_electrons: 4", "n_electrons: !!python/object/apply:int ['4']", "not a finite number"),
    ],
)
def test_broombridge_refusals(read, samples, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(samples["broombridge"].replace(old, new))


@pytest.mark.parametrize("count", [10, 16])
@pytest.mark.parametrize(
    "layout",
    [np.ravel, np.asarray, np.transpose, lambda rows: rows.reshape(-1, 4, 4), lambda rows: rows.T.reshape(4, 4, -1)],
)
def test_cholesky_layouts(read_hdf5, lih, layout, count):
    lih.check(read_hdf5(hcore=lih.h, chol=layout(cholesky(lih, count)), e0=lih.core))


def test_cholesky_vectors_of_dice_and_qmcpack(read_hdf5, lih):
    dice = {"hcore": lih.h.ravel(), "chol": cholesky(lih).ravel(), "energy_core": lih.core, "header": [3, 4, 1, 10]}
    qmcpack = {"hcore": lih.h, "DenseFactorized/L": cholesky(lih).T, "Energies": [lih.core, 0]}
    qmcpack["dims"] = [0, 0, 0, 4, 2, 1, 0, 10]
    for result in (read_hdf5(**dice), read_hdf5(**{f"Hamiltonian/{key}": value for key, value in qmcpack.items()})):
        lih.check(result)
        assert (result.electrons, result.spin) == (3, 1)
    for change, cause in (
        ({"header": [3, 4, 1, 11]}, "header"),
        ({"chol": np.arange(160.0)}, "not a symmetric"),
        ({"chol": 1j * dice["chol"]}, "complex"),
        ({"chol_dn": dice["chol"]}, "unrestricted"),
    ):
        with pytest.raises(InputError, match=cause):
            read_hdf5(**dice | change)


def test_trexio_is_named(read_hdf5):
    with pytest.raises(InputError, match="TREXIO"):
        read_hdf5(**{f"{group}/num": 1 for group in ("metadata", "nucleus", "electron")})


@pytest.mark.parametrize(("atom", "basis"), [("H 0 0 0; H 0 0 0.74", "6-31g"), ("Li 0 0 0; H 0 0 1.6", "sto-3g")])
def test_an_overlap_matrix_is_used_where_it_applies(read_hdf5, atom, basis):
    field = scf.RHF(gto.M(atom=atom, basis=basis, verbose=0)).run()
    mole, orbitals, overlap = field.mol, field.mo_coeff, field.get_ovlp()
    raw = {"hcore": field.get_hcore(), "eri": mole.intor("int2e"), "enuc": mole.energy_nuc()}
    done = raw | {"hcore": orbitals.T @ raw["hcore"] @ orbitals, "eri": mole.ao2mo(orbitals)}
    exact = fci.FCI(field).kernel()[0]
    for datasets, warns in (
        (raw | {"ovlp": overlap}, False),
        (raw | {"mo_coeff": orbitals}, False),
        (raw | {"S": overlap, "mo_coeff": orbitals}, False),
        (raw | {"overlap": overlap, "mo_coeff": 1.1 * orbitals}, True),
        (done | {"ovlp": overlap, "mo_coeff": orbitals}, True),
        (done | {"ovlp": np.eye(mole.nao)}, False),
    ):
        found = read_hdf5(**datasets)
        energy = fci.direct_spin1.kernel(found.one_body, found.two_body, mole.nao, mole.nelec)[0] + found.core_energy
        assert energy == pytest.approx(exact, abs=1e-6)
        assert any(isinstance(note, Caution) for note in found.notes) == warns
    with pytest.raises(InputError, match="overlap matrix"):
        read_hdf5(**done, ovlp=overlap)


def test_qcschema(tmp_path, lih):
    def load(wavefunction, basis="sto-3g", **options):
        document = {
            "molecule": {"symbols": ["Li", "H"], "geometry": [0, 0, 0, 0, 0, 3]},
            "model": {"basis": basis},
            "properties": {"nuclear_repulsion_energy": lih.core, "calcinfo_nalpha": 3, "calcinfo_nbeta": 1},
            "wavefunction": wavefunction,
        }
        (tmp_path / "a.json").write_text(json.dumps(document))
        return load_system(tmp_path / "a.json", SystemOptions(**options))

    given = {"scf_fock_mo_a": lih.h.ravel().tolist(), "eri_mo_aa": "mine", "mine": lih.eri.ravel().tolist()}
    lih.check(load(given).integrals)
    lih.check(load(given | {"mine": lih.packed.ravel().tolist()}).integrals)
    lih.check(load(given | {"mine": list(map(str, given["mine"]))}).integrals)
    assert load(given).integrals.electrons_by_spin == (3, 1)
    assert [load(given, basis="?", charge=0).mole.nao, load({}).mole.nao, load(given, charge=2).mole.nao] == [11, 6, 6]
    with pytest.raises(InputError, match="unrestricted"):
        load(given | {"scf_fock_mo_b": (1.01 * lih.h).ravel().tolist()})
    with pytest.raises(InputError, match="orbital energies"):
        load(given | {"scf_fock_mo_a": np.diag([1, 2, 3, 4]).ravel().tolist(), "scf_eigenvalues_a": [1, 2, 3, 4]})
