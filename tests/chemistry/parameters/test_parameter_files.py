import json
import random

import pytest

from tledger.chemistry.examples import hydrogen
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.parameters import PARAMETERS
from tledger.chemistry.parameters.files import TFERMION_KEYS
from tledger.chemistry.support.errors import InputError, MissingParameter
from tledger.chemistry.system import save_parameters


@pytest.mark.parametrize(
    ("source", "options"),
    [("LiH", {}), ("H", {"basis": "STO-3G"}), ("O2", {"active": (8, 6), "rank": 5}), ("jellium", {"grid": 16})],
)
def test_a_saved_file_has_exactly_the_same_parameters(tmp_path, source, options):
    system = load_system(source, SystemOptions(**options))
    save_parameters(system, tmp_path / "saved.json")
    again = load_system(tmp_path / "saved.json")
    assert (again.name, again.parameters()) == (system.name, system.parameters())
    assert json.loads((tmp_path / "saved.json").read_text())["version"] == 1
    assert [path.name for path in tmp_path.iterdir()] == ["saved.json"]
    assert json.loads(json.dumps(again.summary()))["lambda"] == system["one_norm"]


def test_a_file_that_cannot_be_written_is_named(tmp_path):
    for path in (tmp_path / "absent" / "saved.json", tmp_path):
        with pytest.raises(InputError, match="Cannot write"):
            save_parameters(load_system(hydrogen()), path)


def test_tfermions_keys(tmp_path):
    values = {"N": 8, "eta": 2, "lambda_value": 12.5, "Lambda_value": 1.5, "Gamma": 100.0, "N_grid": 27, "phi_max": 0.5}
    path = tmp_path / "H2_6-31G.json"
    path.write_text(json.dumps(values | {"hess_max": 3.0, "Gamma_grid": 0, "final_rank": None}))
    system = load_system(str(path))
    assert system.name == "H2_6-31G"
    assert (system["one_norm"], system["largest_coefficient"], system["phi_max"]) == (12.5, 1.5, 0.5)
    assert (system["grid_points"], system["grid_spins"], system["grid_electrons"]) == (27, 1, 2)
    assert repr(system["terms"]) == "100"
    assert system.notes == ("These keys were not used: hess_max, Gamma_grid.",)
    for key in ("atoms", "rank"):
        with pytest.raises(MissingParameter, match=f"`{key}`"):
            system[key]
    assert set(TFERMION_KEYS.values()) <= set(PARAMETERS)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({}, "No parameters"),
        ({"one_nrom": 1}, "Did you mean one_norm"),
        ({"version": 2, "one_norm": 1}, "version 2"),
        ({"one_norm": float("nan")}, "finite"),
        ({"lambda_value": float("inf")}, "`lambda_value`.*finite"),
        ({"one_norm": -1}, "above zero"),
        ({"one_norm": 10**400}, "at most"),
        ({"one_norm": "three"}, "number"),
        ({"rank": 2.5}, "whole"),
        ({"rank": True}, "whole"),
        ({"spin_orbitals": 200_000}, "over the limit"),
        ({"grid_points": 10**12}, "over the limit"),
        ({"spin_orbitals": 4, "electrons": 5}, "cannot exceed"),
        ({"spin_orbitals": 5, "rank": 2}, "even"),
        ({"one_norm": 1, "largest_coefficient": 2}, "cannot exceed"),
        ({"N": 4, "spin_orbitals": 6}, "twice"),
        ({"grid_points": 8, "grid_spins": 3}, "1 or 2"),
        ({"grid_points": 8, "grid_shape": [3, 3]}, "multiply"),
    ],
)
def test_bad_parameters(values, cause):
    with pytest.raises(InputError, match=cause):
        load_system(values)


def test_any_value_under_any_key_is_read_or_refused():
    generator = random.Random(0)
    junk = [None, True, "x", -1, 0, 1, 2.5, 8, 1e300, float("nan"), [], [2, 4], [[1]], [None], {"a": 1}]
    read = 0
    for _ in range(2000):
        keys = generator.sample([*PARAMETERS, *TFERMION_KEYS, "name", "version", "origin", 7], 2)
        try:
            json.dumps(load_system({key: generator.choice(junk) for key in keys}).summary(), allow_nan=False)
            read += 1
        except InputError:
            pass
    assert 0 < read < 2000


def test_electrons_may_be_supplied_but_not_contradicted():
    assert load_system({"spin_orbitals": 8}, SystemOptions(electrons=2))["electrons"] == 2
    with pytest.raises(InputError, match="are for 4 electrons"):
        load_system({"electrons": 4}, SystemOptions(electrons=2))


def test_a_saved_truncation_that_is_too_coarse_is_pointed_out():
    system = load_system({"rank": 3, "low_rank_truncation_error": 1e-4})
    assert not system.notes
    assert "above the tolerance" in system.with_options(truncation_tolerance=1e-5).notes[0]


def test_an_impossible_factorization_does_not_hide_the_other_parameters(tmp_path):
    system = load_system(hydrogen(), SystemOptions(threshold=100))
    assert system.summary()["lambda"] == system["one_norm"]
    assert sum("left with no factor" in note for note in system.notes) == 1
    save_parameters(system, tmp_path / "saved.json")
    again = load_system(tmp_path / "saved.json")
    assert "rank" not in again and again["sparse_one_norm"] == system["sparse_one_norm"]


def test_numbers_may_be_in_quotes():
    given = {"version": "1", "name": "7", "spin_orbitals": "8", "one_norm": "2.5e1", "grid_points": 4}
    system = load_system(given | {"grid_shape": ["2", "2"]})
    assert (system.name, system["spin_orbitals"], system["one_norm"], system["grid_shape"]) == ("7", 8, 25, (2, 2))
