import json

import numpy as np
import pytest
from pyscf import fci, gto, scf

import tledger
from tledger.algorithms.core.phase_estimation import EvolutionPhaseEstimation
from tledger.algorithms.trotter.random_step import RandomStep

H2 = ("H2", "--basis", "sto-3g", "--accuracy", 0.02)
BOND = gto.M(atom="H 0 0 0; H 0 0 0.9", basis="sto-3g", verbose=0)


@pytest.fixture(scope="module")
def simulation():
    return tledger.simulate(BOND, "qdrift", accuracy=0.02)


def test_it_reads_the_fci_energy_at_the_cost_that_estimate_gives(simulation):
    assert simulation.exact_energy == pytest.approx(fci.FCI(scf.RHF(BOND).run()).kernel()[0], abs=1e-9)
    assert abs(simulation.energy - simulation.exact_energy) < 0.002
    assert simulation.result == tledger.estimate(BOND, ["qdrift"], accuracy=0.02)[0]
    energies, probabilities = np.array(simulation.outcomes).T
    within = probabilities[abs(energies - simulation.exact_energy) <= 0.02].sum()
    assert 0.75 <= simulation.success_probability == pytest.approx(within, abs=1e-3)
    assert 0.999 <= probabilities.sum() <= 1 + 1e-6
    assert not simulation.result.warnings


def test_every_format_and_picture(simulation, tmp_path):
    data = json.loads(simulation.render("json"))
    assert data["schema"] == 1 and data["t_count"] == data["results"][0]["t_count"]
    assert data["outcomes"][0].keys() == {"energy", "probability"} and "window" in data["level"]
    assert len(simulation.render("csv").splitlines()) == 1 + len(simulation.outcomes)
    assert all(
        f"{simulation.exact_energy:.6f}"[1:] in simulation.render(name) for name in ("table", "markdown", "latex")
    )
    bars = simulation.plot(tmp_path / "a.svg").axes[0].containers[0]
    assert sum(bar.get_height() for bar in bars) > simulation.success_probability
    simulation.report(tmp_path / "a.html")
    assert 'id="outcomes"' in (tmp_path / "a.html").read_text()
    simulation.save(tmp_path / "a.json")
    assert tledger.load(tmp_path / "a.json")[0].t_count == simulation.t_count


def test_a_broken_promise_is_a_warning(run, monkeypatch):
    honest = RandomStep.of.__func__
    monkeypatch.setattr(RandomStep, "of", classmethod(lambda cls, terms, time: honest(cls, terms, 0.9 * time)))
    done = run("simulate", *H2, "-m", "qdrift", "-f", "json")
    assert done.json["success_probability"] < 0.2
    assert "misses the accuracy" in done.json["warnings"][0] and "Warning: The answer misses" in done.err


def test_a_wrong_gate_of_phase_estimation_fails(run, monkeypatch):
    honest = EvolutionPhaseEstimation._repeat

    def without_the_top_bit(self, c, control, spare, lasting):
        c.x(control[-1])
        honest(self, c, control, spare, lasting)
        c.x(control[-1])

    monkeypatch.setattr(EvolutionPhaseEstimation, "_repeat", without_the_top_bit)
    done = run("simulate", "H2", "--basis", "sto-3g", "--accuracy", 0.0213, "-m", "qdrift")
    assert (done.code, done.out) == (1, "") and done.err.startswith("Check failed: ")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("benzene", "-m", "qdrift"), ("132 spin orbitals", "would fit")),
        (("water", "-m", "shc_trotter"), ("5,488 spin orbitals", "--grid 2")),
        (("H2",), ("One method",)),
        (("H2", "-m", "all"), ("One method",)),
        (("H2", "-m", "qdrfit"), ("Did you mean qdrift",)),
        (("H2", "-m", "qdrift", "--model", "both"), ("paper model",)),
        (("toy.json", "-m", "sparsity_low_rank"), ("no Hamiltonian",)),
    ],
)
def test_refusals(run, toy, arguments, words):
    assert run("simulate", *arguments).refused(*words)


def test_export_writes_the_counted_step_with_the_data(run):
    import qiskit.qasm3
    from qiskit.quantum_info import Operator
    from scipy.linalg import expm

    from tledger.chemistry.examples import small_grid

    options = {"electrons": 2, "accuracy": 0.01, "conventions": "conservative"}
    grid = small_grid((3,), 1)
    result = tledger.estimate(grid, "shc_trotter", **options)
    text = tledger.export("shc_trotter", format="qasm", system=grid, **options)
    assert f"A run takes {result.parameters['steps']:,} steps." in text and result.problem in text
    offset, time = (float(text.split(name)[1].split()[0].split("/")[0]) for name in ("c = ", " t = "))
    # Qiskit's qubit 0, the direction, is its least significant bit. `matrix` has qubit 0 as the most significant.
    forwards = Operator(qiskit.qasm3.loads(text)).reverse_qargs().data[:64, :64]
    exact = expm(-1j * time * (grid.pauli_sum().matrix() - offset * np.eye(64)))
    two = [state for state in range(64) if state.bit_count() == 2]
    error, movement = (np.linalg.norm((step - exact)[:, two], 2) for step in (forwards, np.eye(64)))
    assert error < options["accuracy"] * time < movement


def test_export_of_a_system_refuses_what_makes_no_sense(run):
    assert run("export", "qrom", "--system", "H2").refused("Only a method's step")
    assert run("export", "qdrift", "--basis", "sto-3g").refused("`basis`", "--system")
    assert run("export", "qdrift", "--system", "H2", "--size", 3).refused("own size")
    assert run("export", "linear_t", "--system", "water").refused("too large")
    draws = {run("export", "qdrift", "--system", *H2, "--seed", seed, "-f", "qasm").out for seed in range(4)}
    assert len(draws) > 1
