"""Overlaps against PySCF's figures, repetitions against sampling and Berry et al., and whole experiments simulated."""

import json
from math import ceil

import numpy as np
import pytest
from qualtran.resource_counting import QECGatesCost, get_cost_value

import tledger
from tledger.algorithms.core.estimation import count_method
from tledger.algorithms.core.loaded import Action
from tledger.algorithms.core.runs.exact import ground_state
from tledger.algorithms.core.runs.outcomes import spectrum
from tledger.algorithms.core.runs.simulation import load_step
from tledger.algorithms.core.settings import Settings
from tledger.algorithms.core.taper import best_taper
from tledger.algorithms.initial_states.compression import compress
from tledger.algorithms.initial_states.repetitions import cheapest_runs, fewest_runs, missed, tail_within
from tledger.chemistry.scf import expansion
from tledger.counting.tally import tally
from tledger.gadgets.wavefunctions import MatrixProductState

WATER = "O 0 0 0.1173; H 0 0.7572 -0.4692; H 0 -0.7572 -0.4692"
PARAMETERS = {"spin_orbitals": 72, "electrons": 54, "sparse_one_norm": 400.0, "sparse_entries": 50_000}


def molecule(atoms, basis="sto-3g", spin=0, **options):
    from pyscf import gto

    return tledger.inspect(gto.M(atom=atoms, basis=basis, spin=spin, verbose=0), grid=3, **options).system


def chain(count, spacing=2.0):
    return molecule("; ".join(f"H 0 0 {spacing * place}" for place in range(count)))


def ground(system):
    return expansion.expand(system.integrals, np.eye(system.integrals.orbitals))


@pytest.fixture(scope="module")
def nitrogen():
    return molecule("N 0 0 0; N 0 0 2.0")


@pytest.mark.parametrize(
    ("atoms", "options", "weight", "counts"),
    [
        (WATER, {}, 0.9736, (1, 8)),
        ("N 0 0 0; N 0 0 1.098", {}, 0.9173, (1, 23)),
        pytest.param(WATER, {"basis": "6-31g", "frozen_core": True}, 0.9551, (1, 106), marks=pytest.mark.exhaustive),
        pytest.param(
            "; ".join(f"H 0 0 {2 * z}" for z in range(10)), {}, 0.1364, (3319, 13737), marks=pytest.mark.exhaustive
        ),
    ],
)
def test_the_overlaps_of_pyscfs_casci(atoms, options, weight, counts):
    weights = np.cumsum(ground(molecule(atoms, **options)).amplitudes ** 2)
    assert weights[0] == pytest.approx(weight, abs=1e-4)
    assert np.searchsorted(weights, [0.9, 0.99]) + 1 == pytest.approx(counts, rel=0.001)


def test_the_determinants_of_stretched_nitrogen(nitrogen):
    overlaps = [
        tledger.estimate(nitrogen, "qdrift", initial_state=f"determinants:{size}").overlap for size in (21, 22, 52, 53)
    ]
    assert overlaps[0] < 0.9 < overlaps[1] and overlaps[2] < 0.99 < overlaps[3]


def test_a_frozen_core_keeps_the_orbitals_that_the_scf_found_first():
    system = molecule("N 0 0 0; N 0 0 2.0", frozen_core=True)
    assert tledger.estimate(system, "qdrift", initial_state="hf").overlap == pytest.approx(0.2465, abs=1e-3)


def test_determinants_make_stretched_nitrogen_cheaper(nitrogen):
    one, many = (tledger.estimate(nitrogen, "sparse", initial_state=state) for state in ("hf", "determinants"))
    assert one.overlap == pytest.approx(0.2465, abs=1e-4) and one.ledger["OrbitalBasis"].t_count
    assert one.runs > 5 and many.runs == 1 and many.t_count < one.t_count / 5
    assert many.ledger["InitialState"].t_count > 0 and one.ledger["PhaseEstimation"].calls == one.runs
    sizes = many.parameters["determinants"] // 8, many.parameters["determinants"] * 8
    assert all(
        many.t_count <= tledger.estimate(nitrogen, "sparse", initial_state=f"determinants:{size}").t_count
        for size in sizes
    )
    for result in (one, many):
        assert 0.249 < sum(result.failures.values()) <= 0.25
        assert result.failures["overlap"] == pytest.approx((1 - result.overlap) ** result.runs)


def test_a_matrix_product_state_keeps_its_electrons_and_its_stated_overlap():
    found, overlaps = ground(chain(4)), []
    wanted = np.zeros((4,) * 4)
    wanted[tuple(found.occupations.T)] = found.amplitudes
    for bond in (1, 3, 6, 16):
        overlap, matrices = compress(found, MatrixProductState.of_size(4, bond, 1).bonds)
        state = np.ones(1)
        for matrix in matrices:
            state = np.tensordot(state, matrix.toarray().reshape(matrix.shape[0], 4, -1), 1)
        occupations = np.argwhere(np.abs(state[..., 0]) > 1e-12)
        assert np.linalg.norm(state) == pytest.approx(1) and np.vdot(state, wanted) ** 2 == pytest.approx(overlap)
        assert set((occupations & 1).sum(axis=1)) == set((occupations >> 1).sum(axis=1)) == {2}
        overlaps.append(overlap)
    assert overlaps == sorted(overlaps) and overlaps[-1] == pytest.approx(1)


def test_selected_ci_is_called_an_estimate(monkeypatch):
    exact = tledger.estimate(molecule(WATER), "qdrift", initial_state="hartree-fock")
    monkeypatch.setattr(expansion, "_FCI_WORK", 0)
    monkeypatch.setattr(expansion, "_SELECTED_WORK", 12**2 * 7**4)
    rough = tledger.estimate(molecule(WATER, cache=False), "qdrift", initial_state="hartree-fock")
    assert exact.overlap < rough.overlap < exact.overlap + 0.02
    assert "selected CI" in rough.warnings[0] and not exact.warnings


def test_a_lower_state_of_higher_spin_is_not_taken_for_the_ground_state():
    result = tledger.estimate(molecule("C 0 0 0", frozen_core=True), "qdrift", initial_state="determinants:2")
    assert any("higher spin" in warning for warning in result.warnings) and result.overlap > 0.5


@pytest.mark.parametrize(
    ("atoms", "states"),
    [("O 0 0 0; H 0 0 0.97", ("hf", "222a20", "2222a0=1,222a20=-2")), ("B 0 0 0", ("hf", "220a0"))],
)
def test_the_overlap_with_a_degenerate_level_is_with_all_of_it(atoms, states):
    from pyscf import fci

    system = molecule(atoms, spin=1)
    integrals = system.integrals
    problem = integrals.one_body, integrals.two_body, integrals.orbitals, integrals.electrons_by_spin
    addresses, matrix = fci.direct_spin1.pspace(*problem, np=1000)
    energies, vectors = np.linalg.eigh(matrix)
    level = vectors[addresses == 0][:, energies < energies[0] + 1e-8]
    assert level.size > 1
    for state in states:
        assert tledger.estimate(system, "qdrift", initial_state=state).overlap == pytest.approx(
            (level**2).sum(), abs=1e-4
        )


def test_a_sine_that_turns_back_is_warned_of():
    """The kinetic energy grows as the square of the side, and the potential, which sets the step, as the side."""
    for side, overlap, warned in ((3, 0.5, False), (127, 0.5, True), (127, 1, False)):
        result = tledger.estimate(
            "jellium", "first_quantized_interaction_picture", electrons=4, grid=side, overlap=overlap
        )
        assert any("read as a lower one" in warning for warning in result.warnings) == warned


def test_no_more_determinants_are_counted_than_exist():
    few, many = (
        tledger.estimate(chain(2), "qdrift", initial_state=f"determinants:{size}", overlap=0.9) for size in (4, 10**12)
    )
    assert (many.parameters["determinants"], many.t_count) == (4, few.t_count)
    for size, counted, orbitals in ((4, 4, 2), (25, 25, 5), (1000, 27**2, 27)):
        result = tledger.estimate(
            "jellium", "linear_t", electrons=2, grid=3, initial_state=f"determinants:{size}", overlap=0.9
        )
        assert result.parameters["determinants"] == counted and f"in {orbitals} orb" in " ".join(result.assumptions)


def test_a_state_that_cannot_be_prepared_is_named():
    with pytest.raises(tledger.UnsupportedInput, match="both spins of each orbital"):
        tledger.estimate({"spin_orbitals": 7, "electrons": 2, "one_norm": 5.0}, "qdrift", initial_state="hf", overlap=1)
    with pytest.raises(tledger.UnsupportedInput, match="smaller initial state"):
        tledger.estimate(PARAMETERS, "sparse", initial_state="mps:100000", overlap=0.9, max_qubits=400)


@pytest.mark.parametrize("seed", range(4))
def test_the_lowest_of_the_runs_fails_no_more_often_than_promised(seed):
    rng = np.random.default_rng(seed)
    overlap, p_fail = rng.uniform(0.05, 0.95), rng.uniform(0.05, 0.3)
    runs = fewest_runs(overlap, p_fail) + seed
    tail = tail_within(p_fail - missed(overlap, runs), overlap, runs)
    error, excited = rng.random((2, 100_000, runs))
    low, within = error < tail / 2, (error < 1 - tail / 2) & (excited < overlap)
    assert 0.9 * p_fail < (low.any(axis=1) | ~within.any(axis=1)).mean() < p_fail + 0.004


@pytest.mark.parametrize(
    ("amplitude", "one_norm", "step", "preparation", "published"),
    [
        (0.95, 781.8172, 16_923, 7.33e8, (7.27e10, 1.38e11)),
        (0.95, 582.4211, 35_006, 7.33e8, (1.11e11, 2.11e11)),
        (0.88, 168.7143, 9_120, 4.22e7, (1.33e10, 2.45e10)),
        (0.92, 164.1287, 8_573, 4.22e7, (8.37e9, 1.67e10)),
    ],
)
def test_the_totals_of_berry_et_al(amplitude, one_norm, step, preparation, published):
    """The figures of arXiv:2409.11748 are second-hand. Its overlaps are taken as amplitudes."""
    overlap = amplitude**2
    for p_fail, total in zip((0.05, 0.01), published, strict=True):

        def cost(runs, p_fail=p_fail):
            tail = tail_within(p_fail - missed(overlap, runs), overlap, runs)
            return runs * (ceil(best_taper(tail)[1] * one_norm / 0.001) * step + preparation)

        assert 1 < cheapest_runs(fewest_runs(overlap, p_fail), cost)[0] / total < 1.05


@pytest.mark.parametrize(
    ("bond", "orbitals", "published", "ratio"),
    [(1000, 36, 4.22e7, 0.67), (4000, 76, 7.33e8, 0.76), (6000, 76, 1.36e9, 0.74)],
)
def test_the_matrix_product_states_of_berry_et_al(bond, orbitals, published, ratio):
    """These are the ratios in the manual."""
    toffolis = tally(MatrixProductState.of_size(orbitals, bond, 2.5e-4)).toffolis
    assert toffolis / published == pytest.approx(ratio, abs=0.005)


@pytest.mark.parametrize(
    ("atoms", "method", "state"),
    [
        (2, "sparse", "hartree-fock"),
        (2, "sparse", "mps:1"),
        pytest.param(2, "qdrift", "hartree-fock", marks=pytest.mark.exhaustive),
        (2, "double_factorization", {"20": 1, "02": 0.3}),
        pytest.param(4, "sparse", "determinants:3", marks=pytest.mark.exhaustive),
        pytest.param(4, "sparse", "mps:2", marks=pytest.mark.exhaustive),
    ],
)
def test_a_simulation_shows_the_excited_states_and_keeps_the_promise(atoms, method, state):
    from pyscf import fci

    system = chain(atoms)
    integrals, run = system.integrals, tledger.simulate(system, method, initial_state=state, p_fail=0.1)
    levels = fci.direct_spin1.kernel(integrals.one_body, integrals.two_body, atoms, atoms, nroots=36)[0]
    energies, probabilities = np.transpose(run.outcomes)
    gaps = np.abs(energies[:, None] - integrals.core_energy - levels)
    at_ground, at_others = (probabilities[(near < 0.005).any(axis=1)].sum() for near in (gaps[:, :1], gaps[:, 1:]))
    assert (
        at_ground == pytest.approx(run.result.overlap, abs=0.02) and at_others > 0.9 * (1 - run.result.overlap) > 0.05
    )
    assert run.success_probability > 0.9 and abs(run.energy - run.exact_energy) < 0.0016 and run.result.runs > 1
    assert run.t_count == tledger.estimate(system, method, initial_state=state, p_fail=0.1).t_count


def test_an_overlap_that_is_claimed_wrongly_shows_in_a_simulation():
    run = tledger.simulate(chain(2), "sparse", initial_state="02", overlap=1)
    assert run.success_probability < 0.3 and "misses the accuracy" in run.result.warnings[0]


def test_every_method_prepares_its_own_registers():
    system = chain(3 + 1, 1.0)
    estimates = tledger.estimate(system, initial_state="mps:2")
    assert len(estimates) == len(tledger.estimate(system))
    for result in estimates:
        names = {line.name for line in result.ledger["InitialState"].walk()}
        on_grid, first_quantized = "plane" in result.problem, "first quantized" in result.problem
        assert "MatrixProductState" in names and ("Antisymmetrise" in names) == first_quantized
        assert any("says little" in warning for warning in result.warnings) == on_grid
    saved = tledger.estimate(json.loads(estimates.render("json")))
    assert saved.render("json") == estimates.render("json")
    result = estimates["sparse"]
    cost = get_cost_value(result.circuit, QECGatesCost())
    assert (cost.and_bloq + cost.toffoli + cost.cswap, cost.rotation) == (result.toffolis, result.rotations)


@pytest.mark.parametrize(
    "options", [{}, {"conventions": "conservative"}, {"conventions": "lee2021"}, {"model": "paper"}]
)
def test_an_overlap_alone_repeats_the_run(options):
    plain, whole, half = (tledger.estimate(PARAMETERS, "sparse", overlap=each, **options) for each in (None, 1, 0.3))
    assert (plain.runs, plain.overlap, whole.runs) == (1, None, 1) and whole.t_count == pytest.approx(
        plain.t_count, rel=0.001
    )
    assert half.runs >= 4 and half.t_count >= half.runs * plain.t_count
    assert "on an eigenstate" in " ".join(plain.assumptions) and "is not counted" in " ".join(half.assumptions)
    assert not whole.warnings and any("may fail more often" in warning for warning in half.warnings) == bool(options)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"overlap": 0}, "must be from 1e-06 to 1"),
        ({"overlap": 1.2}, "must be from 1e-06 to 1"),
        ({"overlap": float("nan")}, "must be from 1e-06 to 1"),
        ({"initial_state": "mps:0"}, "bond dimension must be"),
        ({"initial_state": "mps"}, "bond dimension must be"),
        ({"initial_state": "determinants:-3"}, "number of determinants must be"),
        ({"initial_state": "dmrg"}, "no initial state 'dmrg'"),
        ({"initial_state": "22"}, "has 4 electrons, and the system has 2"),
        ({"initial_state": "aa"}, "spin"),
        ({"initial_state": "200"}, "has 3 orbitals"),
        ({"initial_state": "20=x"}, "no term"),
        ({"initial_state": "20=1,20=2"}, "each determinant once"),
        ({"initial_state": "ab=1,ba=1"}, "overlap with the ground state is below"),
        ({"initial_state": "determinants", "overlap": 0.5}, "Give its size"),
        ({"initial_state": "hf", "model": "paper"}, "tally no initial state"),
    ],
)
def test_a_bad_state_is_named(options, cause):
    with pytest.raises(tledger.InputError, match=cause):
        tledger.estimate("H2", "sparse", basis="sto-3g", **options)


def test_no_overlap_is_ever_assumed():
    for system, method in ((PARAMETERS, "sparse"), ("jellium", "linear_t")):
        with pytest.raises(tledger.UnsupportedInput, match="--overlap"):
            tledger.estimate(system, method, initial_state="hartree-fock")
        assert not tledger.estimate(system, method, initial_state="mps:50", overlap=0.9).warnings


def test_spectrum_amplification_reads_no_higher_state_too_low():
    """Its steps resolve only energies up to the Hartree-Fock one. These go on to the top of the walk's range."""
    system, settings = chain(2, 0.9), Settings(accuracy=0.05, overlap=0.3)
    counted = count_method(system, "spectrum_amplification", settings)
    run, scale = counted.run, load_step(counted).scale
    lowest = (ground_state(system, False).energy - load_step(counted).offset) / scale
    outcomes = np.arange(count := 1 << run.widths["estimate"])
    too_low = outcomes[run.energy(outcomes, 1.0) < lowest - counted.plan.errors["qpe"] / scale]
    chances = [
        spectrum(run, Action(states=(0,), forwards=np.array([[energy]])), np.ones(1))
        .density(2 * np.pi * too_low / count)
        .sum()
        / count
        for energy in lowest + (1 - lowest) * np.linspace(0, 1, 60) ** 3
    ]
    assert 0 < max(chances) <= counted.plan.failures["qpe"] / 2 and chances[-1] < chances[0] / 10
