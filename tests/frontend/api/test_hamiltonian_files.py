import numpy as np
import pytest
from pyscf import fci
from pyscf.tools import fcidump

import tledger
from tledger.algorithms.core.conventions import CONVENTIONS
from tledger.algorithms.core.estimation import count_method
from tledger.algorithms.core.settings import Settings
from tledger.chemistry.examples import random_integrals
from tledger.cli import main


def energy(integrals):
    size = integrals.orbitals, integrals.electrons_by_spin
    return fci.direct_spin1.kernel(integrals.one_body, integrals.two_body, *size, ecore=integrals.core_energy)[0]


def energy_in(path):
    read = fcidump.read(str(path), verbose=False)
    electrons = (read["NELEC"] + read["MS2"]) // 2, (read["NELEC"] - read["MS2"]) // 2
    return fci.direct_spin1.kernel(read["H1"], read["H2"], read["NORB"], electrons, ecore=read["ECORE"])[0]


@pytest.fixture(scope="module")
def radical():
    return tledger.inspect("NH2", basis="STO-3G", active=(5, 5)).system


def test_the_file_holds_every_digit(radical, tmp_path):
    tledger.inspect(radical, hamiltonian=tmp_path / "FCIDUMP")
    written, again = radical.integrals, tledger.inspect(tmp_path / "FCIDUMP").system.integrals
    assert (again.core_energy, again.electrons, again.spin) == (written.core_energy, 5, 1)
    assert np.array_equal(np.tril(again.two_body), np.tril(written.two_body))
    assert np.array_equal(np.tril(again.one_body), np.tril(written.one_body))
    assert energy_in(tmp_path / "FCIDUMP") == pytest.approx(energy(written), abs=1e-10)


@pytest.mark.parametrize("method", ["sparse", "double_factorization", "tensor_hypercontraction"])
def test_a_methods_file_has_the_energy_of_its_shifted_form(radical, method, tmp_path):
    options = {"accuracy": 0.3, "conventions": "conservative"}
    notes = tledger.inspect(radical, method, hamiltonian=tmp_path / "FCIDUMP", **options).notes
    settings = Settings(accuracy=0.3, conventions=CONVENTIONS["conservative"])
    counted = count_method(radical, method, settings)
    shifted = counted.method.form(counted.system).integrals()
    assert energy_in(tmp_path / "FCIDUMP") == pytest.approx(energy(shifted), abs=1e-9)
    assert 1e-7 < abs(energy(shifted) - energy(radical.integrals)) < 0.03
    written = tledger.inspect(tmp_path / "FCIDUMP").system.integrals
    assert (
        abs(written.two_body - radical.integrals.two_body).max() < 0.05 < abs(written.two_body - shifted.two_body).max()
    )
    assert "rounding of coefficients" in notes[-1]


def test_the_command_takes_an_estimates_options(tmp_path, capsys):
    whole, cut = tmp_path / "whole", tmp_path / "cut"
    assert main(["inspect", "H2", "-m", "qdrift", "--hamiltonian", str(whole), "--p-fail", "0.1"]) == 0
    assert main(["inspect", "H2", "-m", "sparsity_low_rank", "--hamiltonian", str(cut), "--rank", "2"]) == 0
    assert "encodes" in capsys.readouterr().out
    assert energy_in(whole) == pytest.approx(energy(tledger.inspect("H2").system.integrals), abs=1e-10)
    assert tledger.inspect(cut, threshold=1e-6)["rank"] == 2


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        ("jellium", {}, "no integrals"),
        ({"spin_orbitals": 4, "one_norm": 2}, {}, "no integrals"),
        ((random_integrals(2).one_body, random_integrals(2).dense_two_body()), {}, "Set `electrons`"),
        ("H2", {"method": "linear_t"}, "plane waves"),
        ("H2", {"method": "all"}, "one method"),
        ("H2", {"method": "sparse", "model": "both"}, "one model"),
        ("H2", {"method": "sparce"}, "sparse"),
        ("H2", {"method": "sparse", "hamiltonian": None}, "--hamiltonian"),
        ("H2", {"hamiltonian": "."}, "folder"),
    ],
)
def test_what_cannot_be_written_is_refused(source, options, cause, tmp_path):
    with pytest.raises(tledger.InputError, match=cause):
        tledger.inspect(source, **{"hamiltonian": tmp_path / "FCIDUMP"} | options)
    assert not list(tmp_path.iterdir())
