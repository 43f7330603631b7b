import pkgutil

import numpy as np
import pytest
from qualtran.bloqs.basic_gates import Toffoli
from qualtran.bloqs.mcmt import MultiAnd

import tledger
from tledger.algorithms.core.estimation import estimate_method
from tledger.algorithms.core.registry import METHODS, expand_names
from tledger.algorithms.core.settings import Settings
from tledger.chemistry.loading import load_system


def test_every_public_name_resolves_and_no_submodule_shadows_one():
    assert not {module.name for module in pkgutil.iter_modules(tledger.__path__)} & set(tledger.__all__)
    assert all(getattr(tledger, name).__name__ == name for name in tledger.__all__)
    assert set(tledger.__all__) <= set(dir(tledger))
    assert not hasattr(tledger, "estimates")


def test_one_name_gives_the_result_of_that_method_with_every_assumption(parameters):
    result = tledger.estimate(parameters, "Sparsity-Low-Rank", accuracy=1e-3, synthesis="gridsynth")
    direct = estimate_method(
        load_system(parameters), "sparsity_low_rank", Settings(accuracy=1e-3, synthesis="gridsynth")
    )
    assert (result.t_count, result.errors, result.circuit) == (direct.t_count, direct.errors, direct.circuit)
    assert set(direct.assumptions) < set(result.assumptions)
    assert "at most 0.001 Ha" in result.assumptions[0]


def test_all_ranks_every_method_or_says_why_not(hydrogen):
    assert {*hydrogen.methods, *(item.method for item in hydrogen.skipped)} == set(METHODS)
    costs = [result.t_count for result in hydrogen if result.model == "circuit"]
    assert costs == sorted(costs)
    assert hydrogen["linear_t"].model == "circuit" and hydrogen["linear_t", "paper"].model == "paper"
    assert "linear_t" in hydrogen and hydrogen[0].t_count == costs[0]
    assert hydrogen.system["spin_orbitals"] == 4


def test_a_group_skips_what_a_name_insists_on(parameters):
    estimates = tledger.estimate(parameters, "tfermion")
    skipped = {item.method: item.reason for item in estimates.skipped}
    assert "grid_one_norm" in skipped["linear_t"]
    assert {*skipped, *estimates.methods} == set(expand_names(["tfermion"]))
    with pytest.raises(tledger.UnsupportedInput, match=r"`grid_one_norm` \(needed by [^)]*linear_t"):
        tledger.estimate(parameters, ["all", "linear_t"])


def test_a_reason_to_skip_yields_to_a_name(parameters, monkeypatch):
    monkeypatch.setattr(type(METHODS["sparsity_low_rank"].load()), "reason_to_skip", lambda self, system: "Too slow.")
    estimates = tledger.estimate(parameters | {"grid_points": 27, "grid_one_norm": 5.0}, conventions="tfermion")
    assert ("sparsity_low_rank", "Too slow.") in [(item.method, item.reason) for item in estimates.skipped]
    assert tledger.estimate(parameters, ["all", "sparsity_low_rank"]).methods == ("sparsity_low_rank",)


def test_numpy_numbers_and_conventions_objects_are_options(parameters):
    halved = tledger.Conventions(name="mine", time_factor=0.25, failure_weight=None, budget="on top")
    result = tledger.estimate(parameters, "sparsity_low_rank", keep_bits=np.int64(7), conventions=halved)
    assert result.parameters["keep_bits"] == 7
    assert result.parameters["time"] == pytest.approx(0.25 * np.pi / 0.0016)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: tledger.estimate("H2", acuracy=1e-3), "Did you mean accuracy"),
        (lambda: tledger.estimate("H2", truncation_tolerance=1e-3), "no option `truncation_tolerance`"),
        (lambda: tledger.estimate("H2", "linear"), "Did you mean linear_t"),
        (lambda: tledger.estimate("H2", []), "No method"),
        (lambda: tledger.estimate("H2", 3), "must be a method's name"),
        (lambda: tledger.estimate("H2", synthesis=["selinger"]), "`synthesis` must be"),
        (lambda: tledger.estimate("H2", conventions="lee"), "lee2021"),
        (lambda: tledger.inspect("H2", bassis="sto-3g"), "Did you mean basis"),
        (lambda: tledger.breakdown("H2"), "one method"),
        (lambda: tledger.breakdown("H2", "all"), "one method"),
        (lambda: tledger.breakdown("H2", "linear_t", depth=-1), "`depth`"),
        (lambda: tledger.verify("qrom", sise=3), "Did you mean size"),
        (lambda: tledger.verify(3), "names and Qualtran bloqs"),
        (lambda: tledger.count("water"), "use `estimate`"),
        (lambda: tledger.count(Toffoli(), synthesis_eror=0.1), "Did you mean synthesis_error"),
        (lambda: tledger.count(Toffoli(), synthesis_error=0), "above 0"),
        (lambda: tledger.compare(methods="linear_t"), "Did you mean method"),
    ],
)
def test_bad_arguments_are_named(call, words):
    with pytest.raises(tledger.InputError, match=words):
        call()


def test_a_callers_bloq_is_counted_and_verified():
    bloq = MultiAnd((1, 1, 1, 1))
    assert (tledger.count(bloq).toffolis, tledger.count(bloq).t_count) == (3, 12)
    verification = tledger.verify(bloq, "qrom")
    assert verification.passed and [target.kind for target in verification.targets] == ["bloq", "gadget"]
    assert list(verification) == list(verification.checks)


def test_an_inspected_system_keeps_its_chemistry_until_an_option_changes():
    inspection = tledger.inspect("H2", basis="sto-3g", grid=2, accuracy=1e-2)
    assert inspection["spin_orbitals"] == 4 and inspection["lambda"] == inspection["one_norm"]
    assert inspection.system.options.truncation_tolerance == pytest.approx(1e-3)
    assert tledger.inspect(inspection.system, basis="6-31G")["spin_orbitals"] == 8


def test_methods_lists_the_registry():
    assert [info.name for info in tledger.methods()] == list(METHODS)
    assert all(name in repr(tledger.methods()) and name in tledger.methods() for name in METHODS)
