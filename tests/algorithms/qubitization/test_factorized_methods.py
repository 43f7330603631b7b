from dataclasses import replace
from itertools import product, takewhile
from random import Random

import numpy as np
import pytest

from tledger.algorithms.core.conventions import CONVENTIONS
from tledger.algorithms.core.estimation import estimate_method
from tledger.algorithms.core.matrices import in_circuit_order
from tledger.algorithms.core.method import TooManyQubits
from tledger.algorithms.core.phase_estimation import WalkPhaseEstimation
from tledger.algorithms.core.registry import find_method
from tledger.algorithms.core.settings import Settings
from tledger.algorithms.core.verification import verify_method
from tledger.algorithms.qubitization.blocks import blocks_within, cheapest_blocks
from tledger.algorithms.qubitization.checks import walk_block
from tledger.algorithms.qubitization.double_factorization.oracles import DoubleFactorizedEncoding
from tledger.algorithms.qubitization.sparse.oracles import SparseEncoding, SparseSelect
from tledger.algorithms.qubitization.tensor_hypercontraction.oracles import HypercontractedEncoding
from tledger.algorithms.qubitization.walk import Walk
from tledger.chemistry.examples import hydrogen, random_integrals
from tledger.chemistry.factorizations.hypercontraction import Hypercontraction
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.support.errors import InputError, UnsupportedInput
from tledger.chemistry.system import save_parameters
from tledger.counting.tally import tally
from tledger.counting.verification.consistency import check_counts
from tledger.gadgets.core.summary import peak_qubits
from tledger.gadgets.fermions import SpinSwap
from tledger.gadgets.states import RoundedUniform

NAMES = SPARSE, DOUBLE, THC = "sparse", "double_factorization", "tensor_hypercontraction"
LEE = Settings(conventions=CONVENTIONS["lee2021"])

# Lee et al., arXiv:2011.03494, table III: the inputs, the Toffolis and the qubits.
ROWS = [
    (SPARSE, {"spin_orbitals": 108, "one_norm": 2135.3, "entries": 705831}, 88371052334, 2190),
    (SPARSE, {"spin_orbitals": 152, "one_norm": 1547.3, "entries": 440501}, 44096452642, 2489),
    (DOUBLE, {"spin_orbitals": 108, "one_norm": 294.8, "rank": 360, "eigenvectors": 13031}, 10073183463, 3725),
    (
        DOUBLE,
        {"spin_orbitals": 152, "one_norm": 1171.2, "rank": 394, "eigenvectors": 20115, "rotation_bits": 20},
        64410331887,
        6405,
    ),
    (THC, {"spin_orbitals": 108, "one_norm": 306.3, "rank": 350}, 5250145120, 2142),
    (THC, {"spin_orbitals": 152, "one_norm": 1201.5, "rank": 450, "rotation_bits": 20}, 31938980976, 2196),
]
REIHER = {name: inputs for name, inputs, _, _ in ROWS[::2]}
REIHER["sparsity_low_rank"] = {"spin_orbitals": 108, "low_rank_one_norm": 4258.0, "rank": 200}


def bits(name, keep_bits, rotation_bits, **others):
    return {"keep_bits": keep_bits, **others} | ({} if name == SPARSE else {"rotation_bits": rotation_bits})


def openfermion_matrix(integrals):
    from openfermion import InteractionOperator, get_sparse_operator
    from openfermion.chem.molecular_data import spinorb_from_spatial

    one_body, two_body = spinorb_from_spatial(integrals.one_body, integrals.dense_two_body().transpose(0, 2, 3, 1))
    operator = InteractionOperator(integrals.core_energy, one_body, two_body / 2)
    return in_circuit_order(get_sparse_operator(operator, 2 * integrals.orbitals).toarray())


def failed(name, size):
    return {check.check for check in verify_method(name, size) if not check.passed}


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("size", [1, 2, 3])
def test_every_check_passes(name, size):
    assert not failed(name, size)


@pytest.mark.parametrize("name", NAMES)
def test_a_size_too_large_to_simulate_is_refused(name):
    with pytest.raises(InputError, match="at most 3 orbitals"):
        verify_method(name, 4)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("orbitals", [2, pytest.param(3, marks=pytest.mark.exhaustive)])
def test_the_gates_give_openfermions_matrix_of_their_tables(name, orbitals):
    method = find_method(name).load()
    form = method.factorize(hydrogen() if orbitals == 2 else random_integrals(3, seed=5), shift=False)
    encoding = method.encode(form, **bits(name, 4 - orbitals, 7 - orbitals, angle_bits=3))
    assert np.allclose(walk_block(encoding, 1), openfermion_matrix(encoding.held()), rtol=0, atol=1e-10)


@pytest.mark.parametrize("name", NAMES)
def test_the_gates_are_the_same_with_other_blocks(name):
    method = find_method(name).load()
    encoding = method.encode(method.factorize(random_integrals(2), shift=False), **bits(name, 1, 4, angle_bits=3))
    encoding = encoding.with_blocks((2, 4) * len(encoding.lookups()))
    assert all(check.passed for check in check_counts(Walk(encoding)))
    assert np.allclose(walk_block(encoding, 1), openfermion_matrix(encoding.held()), rtol=0, atol=1e-10)


@pytest.mark.parametrize("rank", [1, 2, 4, 5])
def test_hypercontraction_folds_odd_even_and_small_ranks(rank):
    generator, method = np.random.default_rng(rank), find_method(THC).load()
    vectors, couplings = generator.normal(size=(rank, 3)), generator.normal(size=(rank, rank))
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    form = Hypercontraction(0.0, random_integrals(3).one_body, vectors, couplings + couplings.T)
    fine = method.encode(form, keep_bits=30, rotation_bits=30)
    held = fine.normalisation(form.one_norm, 0) * openfermion_matrix(fine.held())
    assert np.allclose(held, openfermion_matrix(form.integrals()), rtol=0, atol=1e-6)
    coarse, states = method.encode(form, keep_bits=1, rotation_bits=3, angle_bits=3), [3, 6, 9, 33]
    assert np.allclose(walk_block(coarse, 1, states), openfermion_matrix(coarse.held())[np.ix_(states, states)])


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("share", [1e-1, 1e-4, 1e-8])
def test_the_tables_hold_the_hamiltonian_at_the_counted_lambda(name, share):
    """With coarse Uniforms, so that a λ which ignored their failures would be outside the two smaller shares."""
    method, integrals = find_method(name).load(), random_integrals(3, seed=2)
    form = method.factorize(integrals, shift=False)
    chosen = bits(name, **method.bits(form.one_norm, 3, share, share))
    encoding = method.encode(form, angle_bits=2, **chosen)
    encoded = encoding.normalisation(form.one_norm, getattr(form, "one_body_norm", 0))
    assert encoded > 1.001 * form.one_norm
    held = encoded * openfermion_matrix(encoding.held()) + encoding.offset(form) * np.eye(64)
    assert np.linalg.norm(held - openfermion_matrix(integrals), 2) <= len(chosen) * share


def test_a_select_that_is_not_its_own_inverse_fails_the_walk(monkeypatch):
    build = SparseSelect.build

    def without_the_flip(self, c, control, tag, coins, system):
        build(self, c, control, tag, coins, system)
        c.cx(control, coins[-1])

    monkeypatch.setattr(SparseSelect, "build", without_the_flip)
    checks = takewhile(lambda check: check.check != "tables", find_method(SPARSE).load().checks(3, Random(0)))
    assert {check.check for check in checks if not check.passed} == {"walk eigenphase", "reflection control"}


def test_a_wrong_success_probability_fails_the_block_encoding(monkeypatch):
    monkeypatch.setattr(RoundedUniform, "success_probability", 1.0)
    method = find_method(SPARSE).load()
    assert not next(method.checks(3, Random(0))).passed


@pytest.mark.parametrize("name", [DOUBLE, THC])
def test_a_stray_gate_fails_the_block_encoding(name, monkeypatch):
    build = SpinSwap.build

    def with_a_stray_gate(self, c, control, system):
        build(self, c, control, system)
        c.cx(control, system[0])

    monkeypatch.setattr(SpinSwap, "build", with_a_stray_gate)
    assert not next(find_method(name).load().checks(2, Random(0))).passed


@pytest.mark.parametrize(("name", "inputs", "toffolis", "qubits"), ROWS)
def test_the_published_rows(name, inputs, toffolis, qubits):
    system = load_system(inputs)
    assert "face value" in " ".join(system.notes)
    paper, circuit = (estimate_method(system, name, replace(LEE, model=model)) for model in ("paper", "circuit"))
    assert paper.toffolis == pytest.approx(toffolis, rel=1e-3)
    assert paper.logical_qubits == pytest.approx(qubits, abs=2)
    assert paper.t_gates is None
    assert circuit.toffoli_equivalent <= 1.1 * toffolis
    assert inputs["one_norm"] < circuit.parameters["lambda"] < 1.0002 * inputs["one_norm"]
    assert circuit.parameters["steps"] == np.ceil(np.pi * circuit.parameters["lambda"] / 2e-3)
    assert circuit.ledger["Walk"].rotations == 0


def test_the_paper_model_follows_openfermion_at_other_sizes():
    from openfermion.resource_estimates.df.compute_cost_df import compute_cost as double
    from openfermion.resource_estimates.thc.compute_cost_thc import compute_cost as hypercontracted

    for encoding, (step, _, _) in (
        (
            DoubleFactorizedEncoding(orbitals=30, rank=150, eigenvectors=3000, keep_bits=13, rotation_bits=18),
            double(60, 100.0, 1e-3, 150, 3000, 13, 18, 10000),
        ),
        (
            HypercontractedEncoding(orbitals=30, rank=170, keep_bits=13, rotation_bits=18),
            hypercontracted(60, 100.0, 1e-3, 13, 18, 170, 10000),
        ),
    ):
        assert tally(Walk(encoding), "paper").toffolis == pytest.approx(step, rel=3e-3)


def test_femoco_from_its_integrals():
    system = load_system("femoco", SystemOptions(threshold=1.25e-3, shift=False))
    plain = estimate_method(system, DOUBLE, LEE).parameters
    assert (round(plain["lambda"], 1), plain["rank"], plain["eigenvectors"]) == (294.8, 360, 13031)
    shifted = estimate_method(system.with_options(shift=True), DOUBLE, LEE)
    assert round(shifted.parameters["lambda"], 1) == 167.4
    assert shifted.toffoli_equivalent <= 6.3e9
    assert any("54 electrons" in assumption for assumption in shifted.assumptions)
    assert "-m tensor_hypercontraction" in find_method(THC).load().reason_to_skip(system)


@pytest.mark.parametrize("name", NAMES)
def test_the_budget_sets_the_bits_unless_they_are_fixed(name):
    system = load_system("LiH", SystemOptions(basis="STO-3G"))
    loose, tight = (estimate_method(load_system(REIHER[name]), name, Settings(accuracy=size)) for size in (1e-3, 1e-6))
    widths = bits(name, 12, 14)
    assert all(8 <= tight.parameters[width] - loose.parameters[width] <= 12 for width in widths)
    result = estimate_method(system, name)
    assert sum(result.errors.values()) <= 0.0016
    assert {"rounding", "truncation"} <= set(result.errors)
    fixed = estimate_method(system, name, Settings(**widths))
    assert widths.items() <= fixed.parameters.items()
    assert set(fixed.errors) == {"qpe", "synthesis", "truncation"}
    assert estimate_method(system.with_options(shift=False), name).t_count > result.t_count


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(("conventions", "model"), list(product(CONVENTIONS, ["circuit", "paper"])))
def test_saved_parameters_give_the_same_result(name, conventions, model, saved):
    settings = Settings(conventions=CONVENTIONS[conventions], model=model)
    direct, again = (estimate_method(system, name, settings) for system in saved)
    assert direct.to_dict() == again.to_dict() | {"problem": direct.problem}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    system, path = load_system("H2"), tmp_path_factory.mktemp("saved") / "h2.json"
    save_parameters(system, path)
    return system, load_system(path)


def test_a_fit_that_misses_its_budget_says_so():
    result = estimate_method(load_system("H2", SystemOptions(rank=3)), THC)
    assert result.parameters["rank"] == 3
    assert any("misses its budget" in assumption for assumption in result.assumptions)
    assert "truncation" not in result.errors


@pytest.mark.parametrize("name", NAMES)
def test_a_hamiltonian_that_the_shift_makes_constant_is_unsupported(name):
    with pytest.raises(UnsupportedInput, match="constant"):
        estimate_method(load_system(random_integrals(1)), name)


def test_a_threshold_that_leaves_nothing_is_unsupported():
    with pytest.raises(UnsupportedInput, match="Lower `threshold`"):
        estimate_method(load_system(hydrogen(), SystemOptions(threshold=100)), DOUBLE)


@pytest.mark.parametrize(
    ("row", "other"),
    [
        (REIHER[DOUBLE], THC),
        (REIHER[DOUBLE], "sparsity_low_rank"),
        (REIHER[SPARSE], "qdrift"),
        (REIHER[THC] | {"method": THC, "system": "Reiher"}, "sparsity_low_rank"),
        (REIHER[THC] | {"rotation_bits": 16}, "sparsity_low_rank"),
        (REIHER[THC] | {"method": "single factorization"}, THC),
        (REIHER[THC] | {"terms": 1000}, THC),
        ({"N": 108, "lambda_value": 306.3, "final_rank": 350}, THC),
    ],
)
def test_one_methods_row_does_not_pass_for_anothers(row, other):
    with pytest.raises(UnsupportedInput):
        estimate_method(load_system(row), other)


@pytest.mark.parametrize(
    "row",
    [
        REIHER[THC] | {"method": "sparse"},
        REIHER[THC] | {"rank": 10**15},
        REIHER["sparsity_low_rank"] | {"rank": 10**15},
        REIHER[DOUBLE] | {"eigenvectors": 360 * 54 + 1},
        REIHER[DOUBLE] | {"eigenvectors": 359},
        REIHER[SPARSE] | {"entries": 10**7},
        REIHER[SPARSE] | {"entries": 0},
    ],
)
def test_impossible_rows_are_refused(row):
    with pytest.raises(InputError, match=r"`method`|other sizes allow"):
        load_system(row)


@pytest.mark.parametrize("name", REIHER)
def test_fewer_qubits_cost_more_toffolis_down_to_the_number_that_is_needed(name):
    system = load_system(REIHER[name])
    free = estimate_method(system, name, LEE)
    with pytest.raises(UnsupportedInput, match=r"needs [\d,]+ logical qubits") as refusal:
        estimate_method(system, name, replace(LEE, max_qubits=100))
    needed = int(str(refusal.value).split("needs ")[1].split()[0].replace(",", ""))
    with pytest.raises(UnsupportedInput):
        estimate_method(system, name, replace(LEE, max_qubits=needed - 1))
    limits = [needed, (needed + free.logical_qubits) // 2, free.logical_qubits]
    results = [estimate_method(system, name, replace(LEE, max_qubits=limit)) for limit in limits]
    assert all(result.logical_qubits <= limit for result, limit in zip(results, limits, strict=True))
    assert results[0].toffolis > results[1].toffolis > results[2].toffolis == free.toffolis


@pytest.mark.parametrize("name", ["sparsity_low_rank", THC])
def test_the_qubits_said_to_be_needed_are_the_fewest_that_any_budget_is_given(name):
    system = load_system({"spin_orbitals": 12, "thc_one_norm": 6.0, "thc_rank": 25, "rank": 15, "one_norm": 20.0})
    with pytest.raises(TooManyQubits) as refusal:
        estimate_method(system, name, Settings(max_qubits=5))
    needed = refusal.value.needed
    with pytest.raises(TooManyQubits, match=f"needs {needed} "):
        estimate_method(system, name, Settings(max_qubits=needed - 1))
    costs = [estimate_method(system, name, Settings(max_qubits=needed + more)).t_count for more in (0, 20, 30, 35, 40)]
    assert costs == sorted(costs, reverse=True)


def test_a_limit_on_qubits_works_with_the_optimised_budget():
    result = estimate_method(load_system(REIHER[SPARSE]), SPARSE, Settings(max_qubits=1000))
    assert result.logical_qubits <= 1000
    assert result.parameters["prepare_block"] == 8


@pytest.mark.parametrize(
    "encoding",
    [
        SparseEncoding(orbitals=13, entries=5000, keep_bits=6),
        DoubleFactorizedEncoding(orbitals=5, rank=14, eigenvectors=65, keep_bits=2, rotation_bits=3),
        HypercontractedEncoding(orbitals=3, rank=21, keep_bits=2, rotation_bits=3),
    ],
)
def test_the_block_search_agrees_with_brute_force(encoding):
    lookups = encoding.lookups().values()
    cheapest, costs = cheapest_blocks(*lookups), {}
    for blocks in product(*([1 << power for power in range(size.bit_length())] for size in cheapest)):
        circuit = WalkPhaseEstimation(Walk(encoding.with_blocks(blocks)), 3)
        costs[blocks] = tally(circuit).toffolis, peak_qubits(circuit)
    for limit in {qubits for _, qubits in costs.values()}:
        toffolis, qubits = costs[blocks_within(limit, type(encoding).with_blocks, encoding, lookups, 3)]
        assert qubits <= limit
        assert toffolis == min(toffolis for toffolis, qubits in costs.values() if qubits <= limit)


def test_a_bare_rank_and_one_norm_are_a_hypercontractions_only_on_request():
    method = find_method(THC).load()
    assert "-m tensor_hypercontraction" in method.reason_to_skip(load_system(REIHER[THC]))
    for plain in (REIHER[THC] | {"rotation_bits": 16}, {"spin_orbitals": 108, "thc_one_norm": 306.3, "thc_rank": 350}):
        assert method.reason_to_skip(load_system(plain)) is None


def test_a_row_of_single_factorization_is_counted_at_the_one_norm_that_each_model_needs():
    row = load_system({"method": "single factorization", "spin_orbitals": 108, "one_norm": 4258.0, "rank": 200})
    for model, one_norm in (("circuit", 8516), ("paper", 17032)):
        assert estimate_method(row, "sparsity_low_rank", replace(LEE, model=model)).parameters["lambda"] == one_norm
