"""What holds for every method: budgets, conventions and counts."""

from itertools import product
from math import ceil, fsum, hypot, pi, sqrt

import numpy as np
import pytest
from qualtran.resource_counting import QECGatesCost, get_cost_value

from tledger.algorithms.core.conventions import CONVENTIONS
from tledger.algorithms.core.estimation import estimate_method, t_count_at
from tledger.algorithms.core.method import Plan
from tledger.algorithms.core.registry import METHODS, expand_names
from tledger.algorithms.core.settings import Settings
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.support.errors import InputError, UnsupportedInput
from tledger.chemistry.system import save_parameters


@pytest.fixture(scope="module")
def hydrogen():
    return load_system("H2", SystemOptions(cache=False))


def models_of(name):
    return ("circuit", "paper") if METHODS[name].load().has_paper_model else ("circuit",)


@pytest.mark.parametrize("name", METHODS)
def test_toffolis_are_qualtrans_own_count_of_the_circuit(hydrogen, name):
    result = estimate_method(hydrogen, name)
    cost = get_cost_value(result.circuit, QECGatesCost())
    assert result.toffolis == cost.and_bloq + cost.toffoli + cost.cswap
    assert (result.t_gates, result.rotations) == (cost.t, cost.rotation)
    assert result.t_count == 4 * result.toffolis + result.t_gates + result.t_per_rotation * result.rotations
    assert 0.999 * 0.0016 < fsum(result.errors.values()) <= 0.0016


@pytest.mark.parametrize("name", METHODS)
def test_every_convention_works_in_both_models(hydrogen, name):
    for model, conventions in product(models_of(name), CONVENTIONS.values()):
        result = estimate_method(hydrogen, name, Settings(model=model, conventions=conventions))
        assert type(result.t_count) is int and result.t_count > 0
        shares = {cause: share + result.failures.get(cause, 0) for cause, share in result.errors.items()}
        assert all(share > 0 for cause, share in shares.items() if cause != "truncation")
        assert sum(result.failures.values()) <= 0.25
        if conventions.budget == "in quadrature":
            assert hypot(result.errors["qpe"], sum(result.errors.values()) - result.errors["qpe"]) <= 0.0016 + 1e-15
        elif conventions.budget != "on top":
            assert sum(result.errors.values()) <= 0.0016


def test_saved_parameters_give_the_same_estimates(hydrogen, tmp_path):
    save_parameters(hydrogen, tmp_path / "saved.json")
    saved = load_system(tmp_path / "saved.json")
    for name, model in ((each, kind) for each in METHODS for kind in models_of(each)):
        first, second = (estimate_method(system, name, Settings(model=model)) for system in (hydrogen, saved))
        assert (first.t_count, first.logical_qubits, first.errors) == (
            second.t_count,
            second.logical_qubits,
            second.errors,
        )


@pytest.mark.parametrize(
    ("conventions", "phase_error", "time"),
    [
        ("tfermion", 0.0006, pi * 2.5 / (sqrt(2) * 0.0006)),
        ("babbush2018", 0.0016, sqrt(2) * pi / 0.0016),
        ("lee2021", 0.001, pi / 0.002),
    ],
)
def test_conventions_set_the_steps(hydrogen, conventions, phase_error, time):
    result = estimate_method(hydrogen, "linear_t", Settings(conventions=CONVENTIONS[conventions]))
    assert result.errors["qpe"] == pytest.approx(phase_error)
    assert result.parameters["steps"] == ceil(hydrogen["grid_one_norm"] * time) == result.ledger["Walk"].calls


def grid_best(system, name, settings, result, powers):
    others = [share for share in result.errors if share not in ("qpe", "truncation")]
    total = settings.accuracy - result.errors.get("truncation", 0)
    plans = [dict(zip(others, shares, strict=True)) for shares in product(total * 2.0**powers, repeat=len(others))]
    return min(
        t_count_at(METHODS[name].load(), system, Plan(settings, shares | {"qpe": total - sum(shares.values())}))
        for shares in plans
        if sum(shares.values()) < total
    )


@pytest.mark.parametrize("model", ["circuit", "paper"])
@pytest.mark.parametrize("name", ["linear_t", "sparsity_low_rank"])
def test_the_optimised_budget_is_within_a_percent_of_a_grids_best(hydrogen, name, model):
    settings = Settings(model=model)
    result = estimate_method(hydrogen, name, settings)
    assert result.t_count <= 1.01 * grid_best(hydrogen, name, settings, result, np.arange(-14, 0, 0.5))


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", METHODS)
def test_every_methods_budget_is_within_a_percent_of_a_grids_best(hydrogen, name):
    result = estimate_method(hydrogen, name)
    free = len(result.errors.keys() - {"qpe", "truncation"})
    powers = np.linspace(-12, -0.8, round(1500 ** (1 / max(free, 2))))
    assert result.t_count <= 1.01 * grid_best(hydrogen, name, Settings(), result, powers)


def test_the_paper_model_leaves_untallied_figures_null(hydrogen):
    result = estimate_method(hydrogen, "linear_t", Settings(model="paper"))
    assert (result.toffolis, result.logical_qubits) == (None, None)


def test_fixed_keep_bits_leave_the_budget_and_say_so(hydrogen):
    result = estimate_method(hydrogen, "linear_t", Settings(keep_bits=7))
    assert result.parameters["keep_bits"] == 7
    assert "rounding" not in result.errors
    assert any("keep_bits is fixed at 7" in sentence for sentence in result.warnings)


def test_a_missing_parameter_is_named():
    with pytest.raises(UnsupportedInput, match="linear_t needs grid_one_norm"):
        estimate_method(load_system({"grid_points": 27}), "linear_t")


@pytest.mark.parametrize(
    "bad",
    [{"accuracy": 0}, {"accuracy": float("nan")}, {"p_fail": 1}, {"p_fail": 0}, {"keep_bits": 0}, {"synthesis": "x"}],
    ids=str,
)
def test_bad_settings_are_refused(bad):
    with pytest.raises(InputError):
        Settings(**bad)


def test_an_unknown_method_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean linear_t"):
        expand_names(["lineart"])
