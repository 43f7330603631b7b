"""A solid from each kind of source, through to its costs."""

import itertools
import json
import re
from pathlib import Path

import ase.build
import ase.io
import numpy as np
import pytest
from pyscf.pbc import gto, scf

import tledger
from tledger.chemistry.hamiltonians.cells import Cell, cell_of, on_grid
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.scf import periodic
from tledger.chemistry.support.errors import InputError, UnsupportedInput
from tledger.cli import main

ROOT = Path(__file__).parents[2]
CATHODE = ROOT / "examples" / "LiFePO4.cif"
DIAMOND, SILICON = ase.build.bulk("C", a=3.567), ase.build.bulk("Si")
FIRST_QUANTIZED = "first_quantized_qubitization"
SKEWED = np.array([[5.0, 0.3, 0], [2.1, 4.4, 0.2], [-0.9, 1.2, 6.0]])


def load(source, **options):
    return load_system(source, SystemOptions(**options))


def pyscf_cell(atoms, **settings):
    settings = {"basis": "gth-szv", "pseudo": "gth-hf-rev", "ke_cutoff": 40} | settings
    return gto.M(atom=list(zip(atoms.symbols, atoms.positions, strict=True)), a=atoms.cell[:], verbose=0, **settings)


def determinant_energy(integrals):
    filled = integrals.electrons // 2
    one_body, two_body = integrals.one_body[:filled, :filled], integrals.dense_two_body()[(slice(filled),) * 4]
    return (
        integrals.core_energy + 2 * np.trace(one_body) + 2 * np.einsum("iijj", two_body) - np.einsum("ijji", two_body)
    )


@pytest.fixture
def no_integrals(monkeypatch):
    monkeypatch.setattr(periodic, "_orthonormal_integrals", lambda cell: pytest.fail("The integrals were computed."))


def test_diamond_has_the_hartree_fock_energy_of_pyscf():
    """PySCF gets another orientation, and a finer mesh."""
    expected = scf.RHF(pyscf_cell(DIAMOND, ke_cutoff=130), exxdiv=None).kernel()
    system = load(DIAMOND)
    assert (system["spin_orbitals"], system["electrons"], system["grid_electrons"]) == (16, 8, 12)
    assert [determinant_energy(system.integrals), system["scf_energy"]] == pytest.approx([expected] * 2, abs=1e-6)
    cut = system.with_options(active=(6, 6))
    assert (cut["spin_orbitals"], determinant_energy(cut.integrals)) == (12, pytest.approx(expected, abs=1e-6))


def test_a_cell_and_its_mean_fields_keep_their_own_energies():
    cell = pyscf_cell(SILICON, pseudo="gth-pade", ke_cutoff=15, precision=1e-7)
    plain = scf.RHF(cell, exxdiv=None).run()
    for mean_field in (plain, scf.RHF(cell).run(), scf.KRHF(cell, np.zeros((1, 3))).run()):
        assert determinant_energy(load(mean_field).integrals) == pytest.approx(mean_field.e_tot, abs=1e-6)
    assert load(cell)["scf_energy"] == pytest.approx(plain.e_tot, abs=1e-7)
    assert load(SILICON, ecp="gth-pade")["scf_energy"] == pytest.approx(plain.e_tot, abs=1e-3)
    assert len({tledger.estimate(each, FIRST_QUANTIZED, grid=7).problem for each in (cell, plain, SILICON)}) == 1


@pytest.mark.exhaustive
def test_a_supercell_has_the_energy_of_its_k_points():
    cell = pyscf_cell(SILICON)
    expected = 2 * scf.KRHF(cell, cell.make_kpts([2, 1, 1]), exxdiv=None).kernel()
    assert load(SILICON, supercell="2,1,1")["scf_energy"] == pytest.approx(expected, abs=1e-5)
    assert load(cell, supercell=(2, 1, 1)).mole.nao == 16


@pytest.mark.exhaustive
def test_open_shells_and_every_electron_match_pyscf():
    system = load(SILICON, spin=6)
    found = scf.ROHF(pyscf_cell(SILICON, spin=6), exxdiv=None).kernel()
    assert system["scf_energy"] < found + 1e-6
    polarised = scf.ROHF(pyscf_cell(SILICON, spin=8), exxdiv=None).kernel()
    assert load(SILICON, spin=8)["scf_energy"] == pytest.approx(polarised, abs=1e-6)
    helium = ase.build.bulk("He", "fcc", a=4.2)
    fitted = scf.RHF(pyscf_cell(helium, basis="6-31g", pseudo=None, ke_cutoff=None), exxdiv=None)
    fitted = fitted.density_fit(auxbasis="def2-universal-jkfit")
    system = load(helium, basis="6-31G")
    assert determinant_energy(system.integrals) == pytest.approx(fitted.kernel(), abs=1e-3)  # Two different fits.
    assert "density fitted" in tledger.estimate(system, "qdrift").warnings[0]
    assert not tledger.estimate(system, FIRST_QUANTIZED).warnings


def test_the_integrals_are_cached(request):
    energy = load(SILICON)["scf_energy"]
    request.getfixturevalue("no_integrals")
    assert load(SILICON)["scf_energy"] == energy and load(SILICON, charge=2)["scf_energy"] != energy


def test_the_same_cell_costs_the_same_however_it_is_written(tmp_path):
    moved = DIAMOND[::-1]
    moved.rotate(37, (1, 2, 3), rotate_cell=True)
    moved.translate((0.3, -2.1, 0.9))
    moved.set_cell(moved.cell[:].round(6) * [1, 1, -1], scale_atoms=True)
    ase.io.write(tmp_path / "diamond.cif", DIAMOND)
    ase.io.write(tmp_path / "POSCAR", moved)
    methods = ["sparse", "double_factorization", "linear_t", FIRST_QUANTIZED]
    first, second = (tledger.estimate(tmp_path / name, methods, grid=5) for name in ("diamond.cif", "POSCAR"))
    assert [each.t_count for each in first] == pytest.approx([each.t_count for each in second], rel=1e-5)
    assert first["linear_t"].problem.startswith("Periodic C2 on a 5x5x5")
    assert first["sparse"].problem.startswith("Periodic C2 in gth-szv: 8 electrons")
    assert any("whole cell" in note for note in first.common_assumptions)


@pytest.mark.parametrize("seed", range(4))
def test_the_standard_cell_ignores_the_frame_the_origin_and_the_order(seed):
    rng = np.random.default_rng(seed)
    atoms = ase.io.read(CATHODE) if seed % 2 else ase.build.bulk("ZnO", "wurtzite", a=3.25, c=5.2, u=0.382)
    moved = atoms.repeat((1, 2, 1))
    moved = moved[rng.permutation(len(moved))]
    moved.translate(rng.normal(size=3))
    moved.rotate(rng.uniform(0, 360), rng.normal(size=3), rotate_cell=True)
    ours, theirs = load(atoms, supercell=(1, 2, 1)).cell, load(moved).cell
    np.testing.assert_allclose(ours.lattice, theirs.lattice, atol=1e-8)
    np.testing.assert_allclose(np.sin(np.pi * (ours.fractions - theirs.fractions)), 0, atol=1e-8)
    standard = ase.Atoms(ours.charges.astype(int), ours.positions, cell=ours.lattice, pbc=True)
    distances = [np.sort(each.get_all_distances(mic=True).ravel()) for each in (standard, moved)]
    np.testing.assert_allclose(distances[0] * 0.529177210903, distances[1], atol=1e-3)


def test_another_cell_is_another_problem():
    strained, displaced = SILICON.copy(), SILICON.copy()
    strained.set_cell(1.001 * SILICON.cell[:], scale_atoms=True)
    displaced.positions[1, 0] += 0.01
    systems = [load(atoms, grid=3) for atoms in (SILICON, strained, displaced)] + [load(SILICON, grid=3, spin=2)]
    for method in ("linear_t", FIRST_QUANTIZED):
        assert len({tledger.estimate(system, method).problem for system in systems}) == 4


def test_a_skewed_grid_is_the_sum_over_its_plane_waves():
    shape, charges, positions = (3, 5, 3), np.array([1.0, 3.0]), np.array([[0.2, 0.7, -1.0], [2.0, 1.1, 3.0]])
    grid, volume = on_grid(Cell.of(SKEWED, shape, charges, positions)), np.linalg.det(SKEWED)
    steps = np.array(list(np.ndindex(shape)))
    centred = steps - np.array(shape) // 2
    waves = 2 * np.pi * centred[centred.any(axis=1)] @ np.linalg.inv(SKEWED).T
    squares, between, points = (waves**2).sum(axis=1), steps / shape @ SKEWED, centred / shape @ SKEWED
    external = sum(
        charge * np.cos((place - points) @ waves.T) for charge, place in zip(charges, positions, strict=True)
    )
    np.testing.assert_allclose(grid.kinetic.ravel(), np.cos(between @ waves.T) @ squares / 90, atol=1e-12)
    np.testing.assert_allclose(grid.pair_potential.ravel(), np.cos(between @ waves.T) @ (2 * np.pi / volume / squares))
    np.testing.assert_allclose(grid.external.ravel(), external @ (-4 * np.pi / volume / squares))
    assert grid.volume == pytest.approx(volume)
    np.testing.assert_allclose(cell_of(grid).positions, positions)
    even = on_grid(Cell.of(SKEWED, (4, 3, 6)))
    np.testing.assert_allclose(np.fft.fftn(even.kinetic), even.mode_energies, atol=1e-12)


@pytest.mark.parametrize(
    "method",
    [
        "low_depth_taylor",
        *(pytest.param(name, marks=pytest.mark.exhaustive) for name in ("interaction_picture", "hybridized")),
    ],
)
def test_the_methods_that_take_a_skewed_cell_find_its_energy(method):
    """`linear_t` has the oracles of the first. Its own walk reaches too many states to be simulated here."""
    run = tledger.simulate(Cell.of(SKEWED, (3, 3, 1), [1], [[0.4, 0.9, 0.1]]), method, accuracy=0.01)
    assert abs(run.energy - run.exact_energy) < 0.01 and run.success_probability > 0.7


def test_a_cathode_needs_no_integrals_and_saves_what_it_has(tmp_path, no_integrals):
    inspected = tledger.inspect(CATHODE, grid=7)
    assert (inspected["atoms"], inspected["electrons"], inspected["nuclear_charge"]) == (28, 304, 304)
    inspected.save_parameters(tmp_path / "saved.json")
    direct, saved = tledger.estimate(CATHODE, grid=7), tledger.estimate(tmp_path / "saved.json")
    assert {each.method: each.t_count for each in direct} == {each.method: each.t_count for each in saved}
    reasons = {each.method: each.reason for each in direct.skipped}
    assert "many minutes" in reasons["sparse"] and "isolated molecule" in reasons["taylor_on_the_fly"]
    assert {FIRST_QUANTIZED, "linear_t", "shc_trotter"} <= {each.method for each in direct}


def test_methods_that_need_right_angles_refuse_a_skewed_cell(tmp_path):
    tledger.inspect(SILICON, grid=3, supercell=(3, 3, 3), spin=0, charge=702).save_parameters(tmp_path / "saved.json")
    for source, method in itertools.product(
        (SILICON, tmp_path / "saved.json"), ("shc_trotter", "low_depth_trotter", "low_depth_taylor_on_the_fly")
    ):
        with pytest.raises(UnsupportedInput, match="skewed"):
            tledger.estimate(source, method)


def test_an_element_without_a_basis_still_has_plane_waves():
    system = load(ase.build.bulk("UO2", "fluorite", a=5.47))
    assert "no functions for U" in system.kind.obstacle(system)
    assert system.summary()["grid_electrons"] == 108


def test_a_pseudopotential_has_the_valence_of_its_basis():
    assert [load(ase.build.bulk(element)).mole.nelectron for element in ("Cu", "Pb")] == [11, 4]


def test_a_charged_cell_is_a_warning():
    result = tledger.estimate(SILICON, FIRST_QUANTIZED, charge=1, grid=7)
    assert "charged (+1)" in result.warnings[0] and "27 electrons" in result.problem


def test_bad_requests_are_refused_before_any_work(no_integrals):
    cell = pyscf_cell(SILICON)
    for source, options, cause in [
        (scf.KRHF(cell, cell.make_kpts([2, 1, 1])), {}, "k-points"),
        (scf.RHF(cell, kpt=np.array([0.1, 0, 0])), {}, "k-points"),
        (SILICON, {"kpts": (2, 2, 2)}, "k-points.*supercell"),
        (scf.KUHF(cell), {}, "Unrestricted"),
        (gto.Cell(atom="He 0 0 0", a=np.diag([3, 3, 0])), {}, "flat"),
        (gto.Cell(atom="He 0 0 0", a=9 * np.eye(3), dimension=2), {}, "three dimensions"),
        (cell, {"charge": 1}, "its own charge"),
        ("water", {"periodic": True}, "needs a cell"),
        ("water", {"supercell": "2,2,2"}, "needs a cell"),
        (ase.build.molecule("H2O"), {"periodic": True}, "no cell"),
        (SILICON, {"supercell": "2,2"}, "A,B,C"),
        (SILICON, {"supercell": (0, 1, 1)}, "at least 1"),
        (SILICON, {"supercell": (10**9,) * 3}, "over the limit of 1,000"),
        (SILICON, {"supercell": (4, 4, 4)}, "512 basis functions are over the limit"),
        (ase.Atoms("He", cell=[90] * 3), {"periodic": True}, "mesh of .* over the limit"),
        (SILICON, {"plane_wave_factor": 1e30}, "grid points are over the limit"),
        (SILICON, {"spin": 1}, "cannot have spin 1"),
        (SILICON, {"active": (10, 8)}, "no active space"),
        (SILICON, {"frozen_core": True}, "does not apply"),
        (SILICON, {"basis": "gth-dzpv"}, "Unknown basis.*gth-dzvp"),
        (SILICON, {"basis": "6-31g", "ecp": "gth-pade"}, "need a GTH basis"),
    ]:
        with pytest.raises(InputError, match=cause):
            tledger.estimate(source, "sparse", **options)


def test_periodic_can_be_changed_on_a_loaded_file(tmp_path):
    ase.io.write(tmp_path / "box.xyz", ase.build.molecule("H2O", vacuum=3, pbc=True))
    molecule = load(tmp_path / "box.xyz")
    solid = molecule.with_options(periodic=True)
    back = solid.with_options(periodic=None)
    assert [(each.source.kind, each.describe()["basis"]) for each in (molecule, solid, back)] == [
        ("geometry", "6-31G"),
        ("crystal", "gth-szv"),
        ("geometry", "6-31G"),
    ]
    assert solid.with_options(basis="6-31G").mole.nao == 13


def test_the_command_line_takes_a_supercell(tmp_path, capsys):
    ase.io.write(tmp_path / "silicon.xyz", SILICON)
    flags = ["--supercell", "2x1x1", "--grid", "7", "-m", FIRST_QUANTIZED, "-f", "json"]
    assert main(["estimate", str(tmp_path / "silicon.xyz"), *flags]) == 0
    expected = tledger.estimate(SILICON.repeat((2, 1, 1)), FIRST_QUANTIZED, grid=7)
    (result,) = json.loads(capsys.readouterr().out)["results"]
    assert (result["t_count"], result["problem"]) == (expected.t_count, expected.problem)


@pytest.mark.exhaustive
def test_a_sweep_tells_solids_apart():
    cell, wider = pyscf_cell(SILICON), pyscf_cell(SILICON)
    wider.build(a=1.02 * SILICON.cell[:])
    systems = [CATHODE, SILICON, {"system": SILICON, "supercell": "2,1,1"}, cell, wider, scf.RHF(cell).run()]
    rows = tledger.sweep(systems, method=[FIRST_QUANTIZED], grid=7, workers=1).rows
    assert [row["status"] for row in rows] == ["ok"] * 6 and len({row["problem"] for row in rows}) == 4
    rows = tledger.sweep(systems[3:], method="qdrift", workers=1).rows
    assert [row["spin_orbitals"] for row in rows] == [16] * 3


def test_the_how_to_has_todays_figures():
    page = (ROOT / "docs" / "how-to" / "solids.md").read_text("utf-8")
    names = {}
    exec("".join(re.findall(r"^```python\n(.*?)^```", page, re.DOTALL | re.MULTILINE)[:1]), names)
    missed = names["missed_energy"]
    assert missed(1, 20) == pytest.approx(16 / (3 * np.pi * 20**3), rel=0.1)
    rows = re.findall(r"^\| (\d+) \| (\S+) \| (\S+) \| (\S+) \| (\S+) \|$", page.replace(",", ""), re.MULTILINE)
    assert len(rows) == 4
    for grid, *shown in rows:
        system = load(CATHODE, grid=int(grid))
        corner = np.pi * (int(grid) - 1) * np.linalg.norm(np.linalg.inv(system.cell.lattice))
        result = tledger.estimate(system, FIRST_QUANTIZED)
        fresh = [result.t_count, result.logical_qubits, corner, missed(26, corner)]
        assert [float(figure) for figure in shown] == pytest.approx(fresh, rel=0.04)
