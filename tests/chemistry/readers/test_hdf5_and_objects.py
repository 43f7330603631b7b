import gzip

import ase.build
import h5py
import numpy as np
import openfermion
import pytest
from pyscf import ao2mo, fci

from tledger.chemistry.readers import from_object, read_file
from tledger.chemistry.readers.integrals import arrays
from tledger.chemistry.support.errors import InputError


@pytest.fixture
def read_datasets(tmp_path):
    def write_and_read(**datasets):
        with h5py.File(tmp_path / "a.h5", "w") as file:
            for name, value in datasets.items():
                file.create_dataset(name, **(value if isinstance(value, dict) else {"data": value}))
        return read_file(tmp_path / "a.h5")

    return write_and_read


@pytest.fixture
def molecular_data(tmp_path, lih):
    data = openfermion.MolecularData(
        [("Li", (0, 0, 0)), ("H", (0.3, 0.4, 1.5))], "sto-3g", 2, charge=1, filename=str(tmp_path / "lih")
    )

    def build(with_integrals=True):
        if with_integrals:
            data.one_body_integrals, data.nuclear_repulsion = lih.h, lih.core
            data.two_body_integrals = lih.eri.transpose(0, 2, 3, 1)
        return data

    return build


@pytest.mark.parametrize("layout", ["full", "matrix", "4-fold", "8-fold"])
def test_layouts(read_datasets, monkeypatch, lih, layout):
    monkeypatch.setattr(arrays, "_BLOCK_ELEMENTS", 30)
    eri = {
        "full": lih.eri,
        "matrix": lih.eri.reshape(16, 16),
        "4-fold": lih.packed,
        "8-fold": ao2mo.restore(8, lih.packed, 4),
    }[layout]
    result = read_datasets(h0=lih.h, eri={"data": eri, "compression": "gzip"}, ecore=lih.core)
    lih.check(result)
    assert result.electrons is result.spin is None
    lih.check(from_object((lih.h, eri, lih.core)))
    lih.check(from_object([lih.h.tolist(), eri + 0j]), core=0)


def test_other_names_and_gzip(read_datasets, read, tmp_path, lih):
    result = read_datasets(H0=lih.core, H1=lih.h, H2=lih.eri, nelec=[3, 1])
    lih.check(result)
    assert (result.electrons, result.spin) == (4, 2)
    lih.check(read(gzip.compress((tmp_path / "a.h5").read_bytes())))
    assert "no ecore" in read_datasets(h0=lih.h, eri=lih.eri).notes[0]


def test_hdf5_refusals(read_datasets, lih):
    with pytest.raises(InputError, match=r"no eri.*'h0, other'"):
        read_datasets(h0=lih.h, other=1)
    with pytest.raises(InputError, match="never filled"):
        read_datasets(h0=lih.h, eri={"shape": (4,) * 4, "dtype": "f8"})
    with pytest.raises(InputError, match="unrestricted"):
        read_datasets(h0=lih.h, eri=lih.eri, h0_beta=lih.h)


def test_huge_datasets_are_refused_unread(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        for name, rank in (("h0", 2), ("eri", 4)):
            file.create_dataset(name, (20_000,) * rank, "f8", chunks=(4,) * rank)[(0,) * rank] = 1
    with pytest.raises(InputError, match=r"20000.*limit"):
        read_file(tmp_path / "a.h5")


def test_array_refusals(lih):
    h, eri = lih.h, lih.eri
    lopsided = eri.copy()
    lopsided[0, 0, 1, 1] += 0.01
    for parts, cause in [
        ((h, eri.transpose(0, 2, 1, 3)), "physicists' order"),
        ((h, lopsided), r"differs from \(rs\|pq\)"),
        ((h, eri + 0.1 * np.triu(np.ones((4, 4)))[:, :, None, None]), r"differs from \(qp\|rs\)"),
        ((np.tril(h), eri), "not symmetric"),
        ((h + 0.1j, eri), "complex"),
        ((np.array([h, h]), eri), "unrestricted"),
        ((h, np.array([eri] * 3)), "unrestricted"),
        ((h, eri[:3]), "does not fit 4 orbitals"),
        ((h, eri * np.nan), "NaN"),
        ((h, eri, np.inf), "infinite"),
        ((h, "eri"), "numbers"),
        (([[1], [1, 2]], eri), "regular"),
        ((h,), "1 items"),
        (3.5, "float"),
    ]:
        with pytest.raises(InputError, match=cause):
            from_object(parts)


def test_molecular_data_as_object_and_file(molecular_data, monkeypatch, tmp_path, lih):
    monkeypatch.chdir(tmp_path)  # OpenFermion saves by way of the working directory.
    data = molecular_data(with_integrals=False)
    data.save()
    for molecule in (from_object(data), read_file(tmp_path / "lih.hdf5")):
        assert (molecule.symbols, molecule.charge, molecule.spin) == (("Li", "H"), 1, 1)
        assert molecule.positions_angstrom[1] == (0.3, 0.4, 1.5)
    molecular_data().save()
    for integrals in (from_object(data), read_file(tmp_path / "lih.hdf5")):
        lih.check(integrals)
        assert (integrals.electrons, integrals.spin) == (3, 1)


def test_interaction_operator_in_any_ordering(molecular_data, lih):
    operator = molecular_data().get_molecular_hamiltonian()
    result = from_object(operator)
    lih.check(result)
    assert result.electrons is None
    lih.check(from_object(openfermion.get_interaction_operator(openfermion.get_fermion_operator(operator))))

    matrix = openfermion.jw_number_restrict_operator(openfermion.get_sparse_operator(operator), 4)
    energy = fci.direct_spin1.kernel(result.one_body, result.two_body, 4, 4, ecore=result.core_energy)[0]
    assert energy == pytest.approx(np.linalg.eigvalsh(matrix.toarray())[0], abs=1e-8)


@pytest.mark.parametrize("term", ["1^ 1", "0^ 1", "0^ 2^ 2 0", "1^ 3^ 3 1", "0^ 2^ 3 1", "0^ 2^ 4 1"])
def test_spin_dependent_operator_is_refused(molecular_data, term):
    extra = openfermion.FermionOperator(term, 0.1)
    extra = openfermion.get_interaction_operator(extra + openfermion.hermitian_conjugated(extra), n_qubits=8)
    with pytest.raises(InputError, match="unrestricted"):
        from_object(molecular_data().get_molecular_hamiltonian() + extra)


def test_ase_atoms():
    oxygen = from_object(ase.build.molecule("O2"))
    assert (oxygen.symbols, oxygen.charge, oxygen.spin) == (("O", "O"), None, 2)
    atoms = ase.build.molecule("H2O", vacuum=4, pbc=True)
    atoms.set_initial_charges([0.2, 0.4, 0.4])
    atoms.info["spin"] = 2
    cation = from_object(atoms)
    np.testing.assert_array_equal(cation.positions_angstrom, atoms.positions)
    assert (cation.charge, cation.spin) == (1, 1)
    assert "periodic" in " ".join(cation.notes)
