from dataclasses import replace
from itertools import product
from math import pi
from random import Random

import numpy as np
import openfermion as of
import pytest
from attrs import evolve
from scipy.linalg import expm

from tledger.algorithms.core.conventions import CONVENTIONS
from tledger.algorithms.core.estimation import estimate_method
from tledger.algorithms.core.matrices import in_circuit_order
from tledger.algorithms.core.phase_estimation import EvolutionPhaseEstimation
from tledger.algorithms.core.settings import Settings
from tledger.algorithms.core.verification import verify_method
from tledger.algorithms.trotter import qdrift, rand_ham
from tledger.algorithms.trotter.channel_checks import channel_errors
from tledger.algorithms.trotter.qdrift import QDriftStep
from tledger.algorithms.trotter.rand_ham import ShuffledStep
from tledger.algorithms.trotter.random_step import RandomStep
from tledger.chemistry.hamiltonians.pauli import PauliSum
from tledger.chemistry.loading import load_system
from tledger.chemistry.support.errors import InputError
from tledger.counting.flatten import flatten
from tledger.counting.simulation import block
from tledger.counting.verification.consistency import check_counts
from tledger.gadgets.rotations import PauliRotation

TFERMION = CONVENTIONS["tfermion"]
# The inputs and cells of arXiv:2110.05899's molecule and FeMoco tables.
WATER = {"spin_orbitals": 26, "one_norm": 159.24439, "largest_coefficient": 10.538602, "terms": 22795}
FEMOCO = {"spin_orbitals": 108, "one_norm": 17032.0, "largest_coefficient": 2.71097, "terms": 8176862}
SMALL = PauliSum(2, 0.3, {"XI": 0.5, "ZY": -0.8, "YY": 0.3, "IZ": -0.2})


def failures(name):
    return {check.check for check in verify_method(name) if not check.passed}


def bound(step_type, hamiltonian, time):
    one_norm, largest, _ = hamiltonian.norms
    if step_type is QDriftStep:
        return qdrift.step_error(one_norm, time)
    return rand_ham.step_error(one_norm, largest, time)


@pytest.mark.parametrize("name", ["qdrift", "rand_ham"])
def test_verify_passes(name):
    assert not failures(name)
    with pytest.raises(InputError, match="smaller size"):
        verify_method(name, 9)


@pytest.mark.parametrize("step_type", [QDriftStep, ShuffledStep])
@pytest.mark.parametrize("direction", [0, 1])
def test_the_channel_agrees_with_openfermion(step_type, direction):
    operator = of.QubitOperator("0.5 [X0] - 0.8 [Z0 Y1] + 0.3 [Y0 Y1] - 0.2 [Z1]")
    exact = expm(-0.05j * (-1) ** direction * in_circuit_order(of.get_sparse_operator(operator).toarray()))
    step = step_type.of(SMALL, 0.05)
    choi = -np.outer(exact, exact.conj())
    for draw, probability in step.distribution():
        unitary = block(evolve(step, draw=draw), fixed={"direction": direction})
        choi += probability * np.outer(unitary, unitary.conj())
    distance = np.abs(np.linalg.eigvalsh(choi / 4)).sum() / 2
    measured = channel_errors(step, SMALL)[("forwards", "backwards")[direction]]
    assert 0 < distance <= measured + 1e-12 <= bound(step_type, SMALL, 0.05)


@pytest.mark.parametrize("step_type", [QDriftStep, ShuffledStep])
@pytest.mark.parametrize("seed", range(12))
def test_the_bound_holds_for_random_sums_and_long_steps(step_type, seed):
    rng = Random(seed)
    strings = rng.sample(["".join(letters) for letters in product("IXYZ", repeat=2)][1:], rng.randint(1, 4))
    hamiltonian = PauliSum(2, 1.0, {string: rng.choice([1, -1, rng.gauss(0, 1)]) for string in strings})
    for angle in (0.02, 0.3, 1.0):
        time = angle / hamiltonian.one_norm
        errors = channel_errors(step_type.of(hamiltonian, time, seed), hamiltonian)
        assert max(errors.values()) <= bound(step_type, hamiltonian, time)


def test_shuffling_leaves_only_the_commutators_that_the_bound_counts():
    time, step = 1e-3, ShuffledStep.of(SMALL, 1e-3)
    terms = [in_circuit_order(PauliSum(2, 0, {string: weight}).matrix()) for string, weight in SMALL.terms.items()]
    mean = sum(chance * block(evolve(step, draw=draw)) for draw, chance in step.distribution())
    nested = sum(a @ a @ b - 2 * a @ b @ a + b @ a @ a for a in terms for b in terms)
    assert np.allclose((mean - expm(-1j * time * sum(terms))) / time**3, 1j * nested / 48, rtol=0, atol=1e-4)
    assert np.abs(nested).max() / 48 > 1e-2


@pytest.mark.parametrize("name", ["qdrift", "rand_ham"])
def test_a_rotation_that_ignores_the_direction_is_caught(name, monkeypatch):
    build = PauliRotation.build
    monkeypatch.setattr(PauliRotation, "build", lambda self, c, direction, system: build(self, c, (), system))
    assert "averaged channel, backwards" in failures(name)
    assert "averaged channel, forwards" not in failures(name)


@pytest.mark.parametrize("name", ["qdrift", "rand_ham"])
def test_one_draw_for_every_step_is_caught(name, monkeypatch):
    honest = RandomStep.at
    monkeypatch.setattr(RandomStep, "at", lambda self, index: honest(self, 0))
    assert failures(name) == {"sampling"}


def test_uniform_sampling_is_caught(monkeypatch):
    monkeypatch.setattr(QDriftStep, "sample", lambda self, rng: (rng.randrange(self.term_count),))
    assert failures("qdrift") == {"sampling"}


def test_a_lost_sign_is_caught(monkeypatch):
    rotation = QDriftStep.rotation
    monkeypatch.setattr(QDriftStep, "rotation", lambda *given: (rotation(*given)[0], abs(rotation(*given)[1])))
    assert {"averaged channel, forwards", "order of convergence"} <= failures("qdrift")


@pytest.mark.parametrize("step_type", [QDriftStep, ShuffledStep])
def test_a_seed_fixes_the_circuit_and_not_its_count(step_type):
    first, again, other = (EvolutionPhaseEstimation(step_type.of(SMALL, 0.1, seed), 9) for seed in (1, 1, 2))
    assert flatten(first).operations == flatten(again).operations != flatten(other).operations
    assert flatten(first).tally() == flatten(other).tally()
    assert all(check.passed for check in check_counts(first))


def test_a_constant_has_no_step():
    with pytest.raises(InputError, match="nothing to evolve"):
        QDriftStep.of(PauliSum(1, 2.0, {"Z": 0.0}), 0.1)


@pytest.mark.parametrize(("name", "water", "femoco"), [("qdrift", 1.4e19, 7.34e23), ("rand_ham", 2.4e23, 1.32e28)])
def test_the_paper_model_gives_the_published_cells(name, water, femoco):
    settings = Settings(model="paper", conventions=TFERMION)
    assert estimate_method(load_system(WATER), name, settings).t_count == pytest.approx(water, rel=0.07)
    settings = replace(settings, conventions=replace(TFERMION, failure_weight=1))
    assert estimate_method(load_system(FEMOCO), name, settings).t_count == pytest.approx(femoco, rel=0.1)


def test_the_paper_model_is_the_equations_of_appendix_a():
    settings, error = Settings(model="paper", conventions=TFERMION), 0.75 * 0.0016 / 3
    scale = pi / (2 * error) * 1.25 / 0.25
    exponentials = {
        "qdrift": (scale * WATER["one_norm"]) ** 2 / error,
        "rand_ham": 8 * WATER["terms"] ** 2 * (scale * WATER["largest_coefficient"] / 2) ** 1.5 / error,
    }
    for name, count in exponentials.items():
        assert estimate_method(load_system(WATER), name, settings).rotations == pytest.approx(2 * count)


@pytest.mark.parametrize("inputs", [WATER, FEMOCO])
def test_rand_ham_takes_the_fewest_steps_that_meet_its_share(inputs):
    result = estimate_method(load_system(inputs), "rand_ham", Settings(conventions=CONVENTIONS["conservative"]))
    steps, time = result.parameters["steps"], result.parameters["time"]
    errors = [
        count * rand_ham.step_error(inputs["one_norm"], inputs["largest_coefficient"], time / count)
        for count in (steps, steps - 1)
    ]
    assert errors[0] <= result.errors["simulation"] < errors[1]
    assert result.ledger["PauliRotation"].rotations == steps * (2 * inputs["terms"] - 1)


def test_rand_ham_says_what_it_took_in_place_of_its_own_inputs():
    own = estimate_method(load_system(WATER | {"pauli_terms": 16671}), "rand_ham")
    bare = estimate_method(load_system({key: WATER[key] for key in WATER if key != "one_norm"}), "rand_ham")
    assert (own.parameters["terms"], len(own.assumptions)) == (16671, 1)
    assert bare.parameters["lambda"] == WATER["terms"] * WATER["largest_coefficient"]
    assert len(bare.assumptions) == 3


@pytest.mark.parametrize("name", ["qdrift", "rand_ham"])
def test_a_loose_accuracy_does_not_alias_the_energy(name):
    system = load_system({"spin_orbitals": 2, "one_norm": 1e-2, "largest_coefficient": 1e-8, "terms": 10**6})
    parameters = estimate_method(system, name, Settings(accuracy=1.0)).parameters
    assert parameters["lambda"] * parameters["time"] / parameters["steps"] <= 1


def test_qdrift_keeps_its_eigenstate_as_often_as_asked():
    """For H = X + Z, by the exact averaged channel. A step shrinks the Bloch vector along H by cos²(λτ)."""
    p_fail = 1e-5
    system = load_system(PauliSum(1, 0.0, {"X": 1.0, "Z": 1.0}))
    parameters = estimate_method(system, "qdrift", Settings(p_fail=p_fail)).parameters
    steps, angle = parameters["steps"], 2 * parameters["time"] / parameters["steps"]
    scattered = -np.expm1(steps * np.log1p(-(np.sin(angle) ** 2))) / 2
    assert p_fail / 10 < scattered <= p_fail / 2


def test_rand_ham_keeps_its_channel_within_the_failure_probability():
    settings = Settings(p_fail=1e-5, conventions=CONVENTIONS["conservative"])
    parameters = estimate_method(load_system(WATER), "rand_ham", settings).parameters
    steps, norms = parameters["steps"], (WATER["one_norm"], WATER["largest_coefficient"])
    assert steps * rand_ham.step_error(*norms, parameters["time"] / steps) == pytest.approx(5e-6)
