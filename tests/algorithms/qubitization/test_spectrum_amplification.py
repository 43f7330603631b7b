from dataclasses import replace
from itertools import product
from random import Random

import numpy as np
import openfermion
import pytest
from pyscf import cc, fci, gto, mp
from pyscf.tools import fcidump

import tledger
from tledger.algorithms.core.estimation import count_method
from tledger.algorithms.core.runs.simulation import load_step
from tledger.algorithms.core.settings import Settings
from tledger.algorithms.qubitization.spectrum_amplification.checks import random_tables
from tledger.algorithms.qubitization.spectrum_amplification.method import effective_norm
from tledger.algorithms.qubitization.spectrum_amplification.oracles import encode_squares
from tledger.chemistry.examples import random_integrals
from tledger.chemistry.factorizations.squares.fit import Fit
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.parameters.squares import squares_form
from tledger.chemistry.support.errors import InputError, UnsupportedInput
from tledger.counting.simulation.wide.simulator import WideSimulator

NAME = "spectrum_amplification"
ROW = {"spin_orbitals": 108, "sos_one_norm": 58.344, "sos_gap": 4.0535, "sos_shape": [10, 27, 27]}
FITTED = ROW | {"sos_eigenvectors": 270, "sos_bits": [16, 9, 9], "sos_fit_error": 1e-4}


def chain(atoms, spacing=1.0, **options):
    return gto.M(atom=[("H", (0, 0, spacing * at)) for at in range(atoms)], basis="sto-3g", verbose=0, **options)


def squares_on(form, state):
    """Σ O†O on a basis state, from OpenFermion's ladder operators. Bit j of an index is mode j."""
    modes = 2 * form.orbitals
    lowering = [openfermion.jordan_wigner_ladder_sparse(modes, mode, 0).real for mode in range(modes)]
    mirrored = [int(f"{index:0{modes}b}"[::-1], 2) for index in range(1 << modes)]

    def occupation(orbital, spin, vector):
        removal = sum(amplitude * lowering[2 * at + spin] for at, amplitude in enumerate(orbital))
        return removal.T @ (removal @ vector)

    def root(group, square, vector):
        terms = product(zip(form.weights[group, square], form.vectors[group], strict=True), (0, 1))
        return form.offsets[group, square] * vector + sum(
            weight * (occupation(orbital, spin, vector) - vector / 2) for (weight, orbital), spin in terms
        )

    start = 1.0 * (np.arange(1 << modes) == mirrored[state])
    total = sum(root(*index, root(*index, start)) / 2 for index in np.ndindex(form.offsets.shape))
    for (level, orbital), spin in product(zip(form.levels, np.eye(form.orbitals), strict=True), (0, 1)):
        total += level * (occupation(orbital, spin, start) - (level < 0) * start)
    return total[mirrored]


def assert_encodes(encoding, one_norm, form, state):
    (column,) = WideSimulator(encoding.setup()).apply(encoding, [{state: 1}], fixed={"control": 1})
    found = [one_norm * (column.get(row, 0) + (row == state)) for row in range(4**form.orbitals)]
    assert found == pytest.approx(squares_on(form, state), abs=1e-9)


@pytest.mark.parametrize(
    ("system", "shape", "state"),
    [
        (chain(2), (2, 3, 1), 0b0011),
        (chain(2), (2, 2, 1), 0b1001),
        pytest.param(chain(4), (3, 4, 3), 0b00100111, marks=pytest.mark.exhaustive),
        pytest.param("water", (5, 7, 5), 0b00101101111111, marks=pytest.mark.exhaustive),
    ],
)
def test_the_gates_encode_the_rounded_fit(system, shape, state):
    loaded = load_system(system, SystemOptions(shape=shape, **({"basis": "sto-3g"} if system == "water" else {})))
    step = load_step(count_method(loaded, NAME, Settings()))
    assert_encodes(step.step.encoding, step.scale, squares_form(loaded), state)


@pytest.mark.parametrize(
    ("shape", "block"), [((1, 3, 1), 4), ((2, 3, 2), 1), ((3, 7, 2), 8), ((1, 2, 3), 4), ((4, 1, 1), 2), ((4, 1, 1), 4)]
)
def test_a_failing_uniform_adds_nothing_to_the_gap(shape, block):
    tables = random_tables(3, shape, 5, keep_bits=1)
    form = tables.form(replace(random_integrals(3), electrons=2, spin=0))
    encoding = encode_squares(
        form, keep_bits=1, outer_keep_bits=2, rotation_bits=5, angle_bits=2, blocks=(1, 1, block, 1, 1, 1)
    )
    success = encoding.outer.uniform.success_probability
    assert success < 0.995 or shape == (1, 3, 1)
    assert_encodes(encoding, form.one_norm / success, form, 0b010010)


def test_the_effective_norm_is_the_steepest_that_a_state_within_the_gap_meets():
    rng = Random(0)
    for _ in range(200):
        one_norm = rng.uniform(1, 100)
        gap, error = one_norm * rng.choice([0, 1e-4, 0.1, 1.5]) * rng.random(), 10 ** rng.uniform(-4, -1)
        turn = error / effective_norm(one_norm, gap, error)
        phases = np.arccos(1 - np.linspace(0, gap, 400) / one_norm)
        worst = max(one_norm * np.abs(np.cos(phases + each) - np.cos(phases)).max() for each in (turn, -turn))
        assert 0.999 * error < worst < 1.000001 * error


def test_the_paper_s_norm_and_gap_give_its_steps():
    result = tledger.estimate(FITTED, NAME, conventions="low2025")
    assert result.parameters["lambda_eff"] == pytest.approx(21.3674, abs=1e-3)
    assert result.parameters["steps"] == pytest.approx(33_564, abs=1)


@pytest.mark.parametrize(
    ("system", "options"), [(chain(2, 1.6), {}), (chain(2), {"shape": (2, 3, 1)}), (chain(2, charge=1, spin=1), {})]
)
def test_a_run_reads_the_fci_energy_in_fewer_steps_than_the_one_norm_asks(system, options):
    run = tledger.simulate(system, NAME, **options)
    exact = fci.FCI(system.RHF().run()).kernel()[0]
    assert run.energy == pytest.approx(exact, abs=4e-4) and run.success_probability >= 0.75
    sizes = tledger.estimate(system, NAME, **options).parameters
    assert sizes["steps"] == np.ceil(sizes["lambda_eff"] * sizes["time"]) < 0.95 * sizes["lambda"] * sizes["time"]


@pytest.mark.parametrize("state", [None, "determinants:3"])
def test_a_start_is_turned_into_the_walk_s_orbitals(state):
    system = replace(random_integrals(3, 4), electrons=1, spin=1)
    system = replace(system, two_body=system.two_body @ system.two_body)
    orbitals = squares_form(load_system(system)).basis
    assert np.abs(np.abs(orbitals) - np.abs(orbitals.T)).max() > 0.2
    run = tledger.simulate(system, NAME, initial_state=state, accuracy=0.05, p_fail=0.02)
    assert run.success_probability > 0.98


def test_repeated_runs_of_a_fit_have_no_share_for_rounding():
    fitted = tledger.estimate(FITTED, NAME, overlap=0.5)
    assert fitted.runs > 1 and "rounding" not in fitted.errors


@pytest.mark.parametrize("shape", [None, pytest.param("auto", marks=pytest.mark.exhaustive)])
@pytest.mark.parametrize("system", ["water", pytest.param(chain(6, 2.0), marks=pytest.mark.exhaustive)])
def test_it_beats_double_factorization_within_its_budget_against_fci(system, shape, tmp_path):
    options = {"basis": "sto-3g"} if system == "water" else {}
    result, energies = tledger.estimate(system, NAME, shape=shape, **options), []
    assert result.toffolis < tledger.estimate(system, "double_factorization", **options).toffolis
    for method in (None, NAME):
        tledger.inspect(system, method, hamiltonian=tmp_path / "h", shape=shape, **options)
        read = fcidump.read(str(tmp_path / "h"), verbose=False)
        sizes = (read[key] for key in ("H1", "H2", "NORB", "NELEC"))
        energies.append(fci.direct_spin1.kernel(*sizes, ecore=read["ECORE"], max_cycle=500)[0])
    assert abs(energies[1] - energies[0]) <= result.errors["truncation"] + 1e-9


@pytest.mark.parametrize("options", [{}, {"shape": (2, 3, 1)}])
def test_saved_parameters_give_the_same_count(options, tmp_path):
    tledger.inspect(chain(2), **options).save_parameters(tmp_path / "a.json")
    for conventions in ("default", "conservative"):
        direct = tledger.estimate(chain(2), NAME, conventions=conventions, **options)
        assert tledger.estimate(tmp_path / "a.json", NAME, conventions=conventions).t_count == direct.t_count


@pytest.mark.parametrize(("change", "warns"), [(5e-4, False), (-7e-4, True)])
def test_an_unseen_energy_warns_beyond_what_phase_estimation_leaves(change, warns):
    evidence = {"sos_unseen_energies": "MP2, UHF", "sos_unseen_changes": [1e-5, change]}
    result = tledger.estimate(FITTED | evidence, NAME, conventions="low2025")
    assert any("UHF, by -7.0e-04 Ha" in warning for warning in result.warnings) == warns == bool(result.warnings)
    assert any("MP2 by +1.0e-05" in sentence for sentence in result.assumptions)
    assert any("No energy" in warning for warning in tledger.estimate(FITTED, NAME).warnings)


def test_a_fit_takes_wider_registers_and_refuses_narrower_ones():
    result = tledger.estimate(FITTED, NAME, keep_bits=12)
    assert (result.parameters["keep_bits"], result.parameters["rotation_bits"]) == (12, 16)
    assert result.errors.keys() == {"qpe", "synthesis", "truncation"}
    with pytest.raises(UnsupportedInput, match="need 16 rotation bits"):
        tledger.estimate(FITTED, NAME, rotation_bits=15)


def test_widths_fixed_by_hand_widen_the_gap():
    row = ROW | {"sos_eigenvectors": 270}
    assert tledger.estimate(row, NAME, keep_bits=8).parameters["gap"] == pytest.approx(
        4.0535 + 5 * 58.344 / 512, abs=0.01
    )


@pytest.mark.parametrize(
    "changes",
    [
        {"sos_shape": [1, 2]},
        {"sos_bits": [1, 9, 9]},
        {"sos_eigenvectors": 271},
        {"sos_gap": 117},
        {"sos_unseen_changes": [1]},
    ],
)
def test_impossible_parameters_are_refused(changes):
    with pytest.raises(InputError, match=next(iter(changes))):
        tledger.estimate(FITTED | changes, NAME)


@pytest.fixture(scope="module")
def femoco():
    return load_system("femoco")


def test_femoco_is_below_the_published_record_with_no_fit_run(femoco, monkeypatch):
    monkeypatch.delattr(Fit, "tables")
    result = tledger.estimate(femoco, NAME, conventions="low2025")
    assert result.toffoli_equivalent < 2e8 and result.logical_qubits <= 1132
    assert len(femoco["sos_unseen_changes"]) == 4 and np.abs(femoco["sos_unseen_changes"]).max() < 1.6e-3
    assert all("sos_bits" not in femoco.with_options(**other) for other in ({"shape": "none"}, {"threshold": 1e-3}))
    assert "sos_bits" not in femoco.with_options(truncation_tolerance=1e-5)
    assert "sos_bits" not in load_system(replace(femoco.integrals, one_body=1.0001 * femoco.integrals.one_body))


@pytest.mark.exhaustive
def test_the_counted_tables_of_femoco_hold_its_fit_exactly(femoco):
    loaded, form = load_step(count_method(femoco, NAME, Settings())), squares_form(femoco)
    held, wanted = loaded.step.encoding.held(), form.integrals()
    assert np.abs(loaded.scale * held.two_body - wanted.two_body).max() < 1e-10
    assert np.abs(loaded.scale * held.one_body - wanted.one_body).max() < 1e-9
    assert loaded.scale * held.core_energy + loaded.offset == pytest.approx(wanted.core_energy, abs=1e-7)


@pytest.mark.exhaustive
def test_pyscf_alone_finds_the_energies_that_ship_with_femoco(femoco, tmp_path):
    energies = []
    for method in (None, NAME):
        tledger.inspect(femoco, method, hamiltonian=tmp_path / "h")
        mean_field = fcidump.to_scf(str(tmp_path / "h")).set(verbose=0, chkfile=None)
        mean_field.kernel(np.diag([2.0] * 27 + [0.0] * 27))
        coupled = cc.CCSD(mean_field).run()
        assert mean_field.converged and coupled.converged
        energies.append([mean_field.e_tot, mp.MP2(mean_field).run().e_tot, coupled.e_corr + coupled.ccsd_t()])
    hartree_fock, second_order, triples = np.subtract(*energies[::-1])
    assert abs(triples) < 3e-4 and max(abs(hartree_fock), abs(second_order)) < 1.6e-3
    # The shipped MP2 keeps the exact Hamiltonian's orbitals, and here they relax.
    assert second_order == pytest.approx(femoco["sos_unseen_changes"][0], abs=1e-4)
    assert abs(hartree_fock + triples) == pytest.approx(femoco["sos_fit_error"], abs=5e-5)


def test_compare_sets_our_fit_and_the_paper_s_sizes_beside_its_row():
    ours, theirs = tledger.compare("low2025").rows
    assert ours.circuit < theirs.circuit < ours.published == 3.42e8
    assert ours.paper is None and ours.logical_qubits <= ours.published_qubits == 1132
