import pytest

from tledger.cli.config import apply_config, read_config

CONFIG = '# Données\naccuracy = 0.01\np-fail = 0.1\nmethod = ["sparsity_low_rank"]\nformat = "json"\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_flags_win_over_the_file(run, toy, tmp_path, encoding):
    (tmp_path / "run.toml").write_bytes(CONFIG.replace("\n", "\r\n").encode(encoding))
    data = run("estimate", toy, "--config", "run.toml", "--accuracy", 0.0016).json
    assert (data["assumptions"]["accuracy"], data["assumptions"]["p_fail"], data["skipped"]) == (0.0016, 0.1, [])


def test_one_file_serves_every_command(run, toy, tmp_path):
    (tmp_path / "run.toml").write_text(CONFIG, encoding="utf-8")
    assert run("inspect", toy, "--config", "run.toml").json["system"]["rank"] == 6
    assert run("breakdown", toy, "--config", "run.toml").json["method"] == "sparsity_low_rank"


def test_a_flag_overrides_the_files_other_ways_to_make_its_choice(tmp_path):
    path = tmp_path / "run.toml"
    path.write_text("active = [2, 2]\nshift = false\ngrid = 4\n")
    flags = {"frozen_core": True, "shift": True, "plane_wave_factor": 10}
    assert apply_config(path, flags) == flags


def test_a_path_is_taken_from_the_files_folder(tmp_path):
    (tmp_path / "run.toml").write_text('thc_factors = "factors.h5"\n')
    assert read_config(tmp_path / "run.toml") == {"thc_factors": str(tmp_path / "factors.h5")}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("acuracy = 0.1", "Did you mean accuracy"),
        ("no_cache = true", "Did you mean cache"),
        ("accuracy = 0,1", "line 1"),
        ('accuracy = "small"', "accuracy must be"),
        ("accuracy = nan", "accuracy must be"),
        ("p_fail = 0.1\np-fail = 0.2", "twice"),
        ("[estimate]\naccuracy = 0.1", "no sections"),
        ("method = 3", "`method`"),
        ('format = "xml"', "no format"),
        ("grid = " + "[" * 2000, "nested too deeply"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_is_named_with_its_cause(run, toy, tmp_path, text, words):
    (tmp_path / "run.toml").write_text(text)
    assert run("estimate", toy, "--config", "run.toml").refused("run.toml", words)


def test_numbers_may_be_in_quotes(tmp_path):
    (tmp_path / "a.toml").write_text('accuracy = "1e-3"\ncharge = "-1"\nactive = ["2", "4"]\nshift = "false"\n')
    assert read_config(str(tmp_path / "a.toml")) == {"accuracy": 1e-3, "charge": -1, "active": [2, 4], "shift": False}
