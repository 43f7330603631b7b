from dataclasses import replace

import numpy as np
import pytest
from pyscf import ao2mo, cc, fci, gto

import tledger
from tledger.chemistry.examples import random_integrals
from tledger.chemistry.factorizations.judges import judge as judges
from tledger.chemistry.factorizations.judges.judge import Judge, appoint
from tledger.chemistry.factorizations.pair_factors import pair_factors
from tledger.chemistry.factorizations.search import WHOLE, search_double, search_low_rank, search_sparse
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.parameters import judged
from tledger.chemistry.support.errors import UnsupportedInput

SHARE = 1.6e-4
MINIMAL = SystemOptions(basis="STO-3G")


def chain(atoms, spacing, basis="STO-3G"):
    return gto.M(atom=[("H", (0, 0, index * spacing)) for index in range(atoms)], basis=basis, verbose=0)


def levels(integrals):
    """Every energy, by dense diagonalisation."""
    size = integrals.orbitals, integrals.electrons_by_spin
    matrix = fci.direct_spin1.pspace(integrals.one_body, integrals.two_body, *size, np=10_000)[1]
    return np.linalg.eigvalsh(matrix) + integrals.core_energy


def disturbed(integrals, size):
    generator = np.random.default_rng(0)
    one, two = (size * generator.normal(size=each.shape) for each in (integrals.one_body, integrals.two_body))
    changes = {"one_body": integrals.one_body + one + one.T, "two_body": integrals.two_body + two + two.T}
    return replace(integrals, core_energy=integrals.core_energy + size, **changes)


def rotated(integrals):
    turn = np.linalg.qr(np.random.default_rng(1).normal(size=integrals.one_body.shape))[0]
    one_body, two_body = turn.T @ integrals.one_body @ turn, ao2mo.full(integrals.two_body, turn)
    return replace(integrals, one_body=one_body, two_body=two_body, reference=turn.T)


@pytest.mark.parametrize("correlation", ["mp2", "ccsd", "fci"])
@pytest.mark.parametrize("name", ["water", "NH2"])
def test_a_price_is_the_derivative_of_the_solved_energy_in_any_orbitals(name, correlation):
    exact = rotated(load_system(name, MINIMAL).integrals)
    judge, trial = appoint(exact, correlation), disturbed(exact, 1e-5)
    assert judge.price(trial) == pytest.approx(judge.solve(trial), abs=5e-7)
    true = abs(levels(trial)[0] - levels(exact)[0])
    assert judge.solve(trial) == pytest.approx(true, abs={"fci": 1e-9, "ccsd": 1e-6, "mp2": 3e-5}[correlation])
    factors = pair_factors(trial)
    two_body = np.vdot(judge.density.two, trial.two_body)
    assert judge.density.of_factors(factors.packed) @ factors.signs == pytest.approx(two_body, abs=1e-8)


def test_the_ccsd_density_gives_pyscfs_energy():
    system = load_system("water", MINIMAL)
    energy = appoint(system.integrals, "ccsd").density.energy(system.integrals)
    assert energy == pytest.approx(cc.CCSD(system.mean_field).run().e_tot, abs=1e-5)


def test_fci_follows_both_halves_of_a_degenerate_level():
    exact = load_system("OH", MINIMAL).integrals
    trial = disturbed(exact, 1e-4)
    changes = np.abs(levels(trial)[:2] - levels(exact)[:2])
    assert np.ptp(changes) > 1e-5
    assert appoint(exact).solve(trial) == pytest.approx(changes.max(), abs=1e-8)


def test_fci_follows_the_spin_that_was_asked_for_above_the_lowest_state():
    exact = load_system("CH2_s3B1d", MINIMAL.changed(spin=0, active=(4, 4))).integrals
    exact = replace(exact, one_body=exact.one_body + np.diag([0, 0.1, 0, 0]))
    energies, states = fci.direct_spin1.kernel(exact.one_body, exact.two_body, 4, (2, 2), nroots=2)
    assert fci.spin_op.spin_square0(states[0], 4, (2, 2))[0] == pytest.approx(2) and np.ptp(energies) > 0.02
    judge = appoint(exact)
    for sign in (1, -1):
        trial = replace(exact, one_body=exact.one_body + np.diag([0, 1e-4, 0, 0]), core_energy=exact.core_energy)
        trial = replace(trial, core_energy=trial.core_energy + sign * 1e-3)
        assert judge.solve(trial) == pytest.approx(np.abs(levels(trial) - levels(exact))[:2].max(), abs=1e-8)


def test_auto_takes_the_best_that_is_affordable(monkeypatch):
    calm, broken = (load_system(chain(4, spacing)).integrals for spacing in (0.8, 2.5))
    assert appoint(calm).name == "fci"
    monkeypatch.setattr(judges, "_QUICK_FCI", 0)
    assert [(each.name, each.doubt) for each in map(appoint, (calm, broken))] == [("ccsd", ""), ("fci", "")]
    monkeypatch.setattr(judges, "_AFFORDABLE_FCI", 0)
    monkeypatch.setattr(judges, "_AFFORDABLE_CCSD", 0)
    assert [(each.name, bool(each.doubt)) for each in map(appoint, (calm, broken))] == [("mp2", False), ("mp2", True)]


@pytest.mark.parametrize("correlation", ["mp2", "ccsd"])
@pytest.mark.parametrize(("source", "doubted"), [("water", False), ("NH2", False), ("OH", True), ("CH2_s1A1d", True)])
def test_a_degenerate_or_excited_reference_is_doubted(source, doubted, correlation):
    assert bool(appoint(load_system(source, MINIMAL).integrals, correlation).doubt) == doubted


def test_a_doubt_is_a_warning_unless_nothing_is_truncated():
    system = load_system(chain(2, 2.5, "6-31G"))
    fitted = tledger.estimate(system, "tensor_hypercontraction", correlation="mp2")
    assert "MP2 may misjudge the truncation" in " ".join(fitted.warnings)
    assert "an estimate, not a bound" in " ".join(fitted.assumptions)
    whole = tledger.estimate(system, "sparse", correlation="mp2")
    assert (whole.errors["truncation"], whole.warnings) == (0, ())
    exact = tledger.estimate(system, "tensor_hypercontraction")
    assert not exact.warnings and "FCI judged" in " ".join(exact.assumptions)


def test_a_judge_that_cannot_work_gives_advice_that_does():
    with pytest.raises(UnsupportedInput, match=r"determinants.*--correlation auto"):
        appoint(load_system("CH4").integrals, "fci")
    flat = replace(random_integrals(4), one_body=np.zeros((4, 4)), two_body=np.zeros((10, 10)), electrons=4, spin=0)
    with pytest.raises(UnsupportedInput, match="--correlation auto"):
        appoint(flat, "mp2")
    assert appoint(flat, "auto").name == "fci"


def test_a_search_backs_off_until_a_solve_confirms_it(monkeypatch):
    exact = load_system("LiH", MINIMAL).integrals
    judge, pairs, solve = appoint(exact), pair_factors(exact), Judge.solve

    def choices():
        return search_low_rank(judge, pairs, SHARE), search_double(judge, pairs, SHARE), search_sparse(judge, SHARE)

    first = choices()
    monkeypatch.setattr(Judge, "solve", lambda self, trial: 100 * solve(self, trial))
    for harsh, mild in zip(first, choices(), strict=True):
        assert mild.threshold < harsh.threshold and mild.error <= SHARE
    monkeypatch.setattr(Judge, "solve", lambda *_: np.inf)
    assert choices() == (WHOLE,) * 3


def test_leaving_out_the_weak_factors_keeps_the_promise(monkeypatch):
    monkeypatch.setattr("tledger.chemistry.problem._MOST_ORBITALS_FACTORIZED_IN_FULL", 1)
    system = load_system(chain(2, 0.9, "cc-pVDZ"), SystemOptions(cache=False, truncation_tolerance=1e-2))
    assert judged.searched_factors(system).rank < system.pair_factors.rank
    change = abs(levels(system.low_rank.integrals())[0] - levels(system.integrals)[0])
    assert change == pytest.approx(system["low_rank_truncation_error"], abs=1e-8) and change < 1e-2


@pytest.mark.parametrize("method", ["sparsity_low_rank", "sparse", "double_factorization"])
def test_a_truncation_never_costs_more_than_none(method):
    stretched = gto.M(atom="N 0 0 0; N 0 0 2", basis="STO-3G", verbose=0)
    system = load_system(stretched, SystemOptions(active=(6, 6)))
    assert tledger.estimate(system, method).t_count <= tledger.estimate(system, method, threshold=0).t_count


def test_only_the_tight_rules_or_a_flag_choose_the_judge():
    system = load_system("H2")

    def judge(**options):
        return tledger.inspect(system, **options)["truncation_judge"]

    assert judge() == judge(conventions="conservative", correlation="auto") == "fci"
    assert judge(model="paper") == judge(conventions="conservative") == judge(correlation="mp2") == "mp2"


def test_a_parameter_file_gives_its_systems_results_under_all_rules(tmp_path):
    system = tledger.inspect(chain(2, 2.5, "6-31G**")).system
    tledger.inspect(system, model="paper").save_parameters(tmp_path / "saved.json")
    methods = ["sparsity_low_rank", "sparse", "double_factorization"]
    for options in ({"model": "both"}, {"conventions": "conservative"}):
        ours, saved = (tledger.estimate(each, methods, **options) for each in (system, tmp_path / "saved.json"))
        assert [replace(result, problem="") for result in ours] == [replace(result, problem="") for result in saved]
        assert len({result.problem for result in saved}) == 1
        assert any(result.warnings for result in saved)


def test_a_degenerate_open_shell_is_not_left_to_ccsd():
    judge = appoint(load_system("OH", SystemOptions(basis="6-31G*")).integrals)
    assert judge.name == "mp2" and "another state" in judge.doubt
