import json
from dataclasses import dataclass

import pytest

import tledger
from tledger.cli import main


@dataclass
class Run:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)

    def refused(self, *words):
        """One line on stderr that holds all the words, nothing on stdout, and exit code 2."""
        assert (self.code, self.out) == (2, "")
        assert self.err.startswith("Error: ") and self.err.count("\n") == 1
        assert all(word in self.err for word in words), self.err
        return True


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    """Runs the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")

    def run(*arguments):
        return Run(main([str(argument) for argument in arguments]), *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def parameters():
    """Enough for `sparsity_low_rank`, and for no plane-wave method."""
    return {"name": "toy", "spin_orbitals": 8, "electrons": 2, "low_rank_one_norm": 90.0, "rank": 6}


@pytest.fixture
def toy(tmp_path, parameters):
    path = tmp_path / "toy.json"
    path.write_text(json.dumps(parameters))
    return path


@pytest.fixture(scope="session")
def hydrogen():
    """Every method in both models."""
    return tledger.estimate("H2", basis="sto-3g", grid=3, conventions="tfermion", model="both")


@pytest.fixture(scope="session")
def saved(hydrogen, tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "hydrogen.json"
    hydrogen.save(path)
    return path
