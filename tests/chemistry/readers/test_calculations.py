"""Molden files and checkpoints, against the PySCF calculations that wrote them."""

import json
import re

import h5py
import numpy as np
import pytest
from pyscf import gto, mcscf, scf
from pyscf.tools import molden

from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.readers import read_file
from tledger.chemistry.support.errors import Caution, InputError

SHELLS = [[0, [3.0, 0.4], [0.5, 0.7]], [0, [0.2, 1]], [1, [0.9, 1]], [2, [1.5, 0.6], [0.6, 0.5]], [3, [1.1, 1]]]


def solved(path=None, method=scf.RHF, **settings):
    mole = gto.M(**{"atom": "Li 0 0 0; H 0.3 0.4 1.5", "basis": "sto-3g", "verbose": 0} | settings)
    return method(mole).run(chkfile=path and str(path))


def assert_same_calculation(system, reference):
    assert system.mean_field.e_tot == pytest.approx(reference.e_tot, abs=1e-8)
    assert system.mole.nelec == reference.mol.nelec
    one_body = reference.mo_coeff.T @ reference.get_hcore() @ reference.mo_coeff
    np.testing.assert_allclose(np.sort(system.integrals.one_body.diagonal()), np.sort(one_body.diagonal()), atol=1e-7)
    assert "orbitals are used" in " ".join(system.notes)


def warnings_of(system):
    return " ".join(note for note in system.notes if isinstance(note, Caution))


@pytest.fixture(scope="module")
def polarised():
    settings = {"atom": "He 0 0 0; H 0.3 0.4 0.7", "basis": {"He": SHELLS, "H": "sto-3g"}, "charge": 1}
    return {cart: solved(cart=cart, **settings) for cart in (False, True)}


@pytest.mark.parametrize("cart", [False, True])
def test_molden(tmp_path, polarised, cart):
    molden.from_scf(polarised[cart], str(tmp_path / "a"))
    assert_same_calculation(load_system(tmp_path / "a"), polarised[cart])


def test_molden_in_orcas_convention(tmp_path, polarised):
    reference = polarised[False]
    signs = np.array([-1 if re.search(r"f[+-]3", label) else 1 for label in reference.mol.ao_labels()])
    orbitals = signs[:, None] * reference.mo_coeff
    molden.from_mo(reference.mol, str(tmp_path / "a"), orbitals, ene=reference.mo_energy, occ=reference.mo_occ)
    head, mark, rest = (tmp_path / "a").read_text().partition("[5d")
    lines = []
    for line in head.split("\n"):
        if shell := re.match(r" ([spdf]) ", line):
            momentum = "spdf".index(shell[1])
        elif line.startswith("    "):
            exponent, coefficient = map(float, line.split())
            line = f"{exponent} {coefficient * gto.gto_norm(momentum, exponent)}"
        lines.append(line)
    (tmp_path / "a").write_text("\n".join(lines) + mark + rest)
    assert_same_calculation(load_system(tmp_path / "a"), reference)


@pytest.mark.parametrize(
    ("change", "cause"),
    [(lambda orbitals: orbitals + 0.01, "not orthonormal"), (lambda orbitals: orbitals[:, :4], "only 4")],
)
def test_unfit_orbitals_are_replaced_with_a_warning(tmp_path, change, cause):
    reference = solved(tmp_path / "a.chk")
    orbitals = change(reference.mo_coeff)
    molden.from_mo(reference.mol, str(tmp_path / "a.molden"), orbitals, occ=reference.mo_occ)
    with h5py.File(tmp_path / "a.chk", "r+") as file:
        del file["scf/mo_coeff"]
        file["scf/mo_coeff"] = orbitals
    for name in ("a.molden", "a.chk"):
        system = load_system(tmp_path / name)
        assert cause in warnings_of(system) and system.integrals.orbitals == 6
        assert system.mean_field.e_tot == pytest.approx(reference.e_tot, abs=1e-7)


def test_unrestricted_files_give_their_basis_and_state(tmp_path):
    molden.from_scf(solved(tmp_path / "a.chk", scf.UHF, charge=1, spin=1), str(tmp_path / "a.molden"))
    for name in ("a.molden", "a.chk"):
        system = load_system(tmp_path / name)
        assert "unrestricted" in warnings_of(system) and (system.mole.nelec, system.mole.nao) == ((2, 1), 6)


@pytest.mark.parametrize(
    "settings",
    [
        {"charge": 1, "spin": 1},
        {"atom": "Na 0 0 0; H 0 0 1.9", "basis": "lanl2dz", "ecp": {"Na": "lanl2dz"}},
        {"atom": "H1 0 0 0; H2 0 0 0.8", "basis": {"H1": "sto-3g", "H2": "cc-pvdz"}, "symmetry": True},
    ],
)
def test_checkpoint(tmp_path, settings):
    reference = solved(tmp_path / "a", **settings)
    assert_same_calculation(load_system(tmp_path / "a"), reference)


def test_casscf_orbitals_give_its_energy(tmp_path):
    from pyscf import fci

    reference = mcscf.CASSCF(solved(tmp_path / "a.chk"), 2, 2).run(natorb=True)
    molden.from_mcscf(reference, str(tmp_path / "a.molden"), cas_natorb=True)
    for name in ("a.molden", "a.chk"):
        found = load_system(tmp_path / name, SystemOptions(active=(2, 2))).integrals
        energy = fci.direct_spin1.kernel(found.one_body, found.two_body, 2, 2, ecore=found.core_energy)[0]
        assert energy == pytest.approx(reference.e_tot, abs=1e-7)


def test_options_win(tmp_path):
    solved(tmp_path / "a")
    for options, settings in (({"basis": "6-31G"}, {}), ({"charge": 1}, {"spin": 1}), ({"spin": 2}, {})):
        system = load_system(tmp_path / "a", SystemOptions(**options))
        assert system.mean_field.e_tot == pytest.approx(solved(**options, **settings).e_tot, abs=1e-7)
        assert "orbitals were not used" in " ".join(system.notes)


def test_molden_cannot_hold_core_potentials(tmp_path):
    molden.from_scf(solved(atom="Na 0 0 0; H 0 0 1.9", basis="lanl2dz", ecp={"Na": "lanl2dz"}), str(tmp_path / "a"))
    with pytest.raises(InputError, match="core potentials"):
        load_system(tmp_path / "a")
    assert load_system(tmp_path / "a", SystemOptions(basis="lanl2dz")).mole.nelec == (1, 1)


def test_a_checkpoints_text_is_never_evaluated(tmp_path):
    solved(tmp_path / "a")
    code = f"open({str(tmp_path / 'ran')!r}, 'w')"

    def rewrite(**changes):
        with h5py.File(tmp_path / "a", "r+") as file:
            file["mol"][()] = json.dumps(json.loads(file["mol"][()]) | changes)

    rewrite(atom=code, basis=code, ecp=code, pseudo=code)
    assert load_system(tmp_path / "a").mole.nao == 6
    for changes, cause in (({"_basis": {"Li": f"Li S\n1.0 {code}\n"}}, "damaged|not a"), ({"a": [1]}, "periodic")):
        rewrite(**changes)
        with pytest.raises(InputError, match=cause):
            read_file(tmp_path / "a")
    assert not (tmp_path / "ran").exists()
