"""The campaign runs in its own process, whose forks must inherit nothing that a test has cached."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).with_name("campaign.py")
SAMPLE = SCRIPT.with_name("sample.txt")


def campaign(*arguments):
    return subprocess.run([sys.executable, SCRIPT, *arguments], capture_output=True, text=True, check=False)


def test_a_fault_is_caught_and_a_survivor_fails_the_campaign_until_it_is_explained(tmp_path):
    module = SCRIPT.parents[2] / "gadgets/states/alias_table.py"
    before = module.read_bytes()
    listed = campaign(module, "--list", "--count", "1000").stdout

    def find(mutated):
        return re.search(rf"^(\w+) .*\n.*\n.*{re.escape(mutated)}", listed, re.MULTILINE)[1]

    # An entry that is never short is its own alternate, so its keep value does not matter.
    fault, harmless = find("keep[taker - 1], alternates[taker] ="), find("keep, alternates = [1] * len(counts)")
    chosen = module, "--survivors", tmp_path, "--tries", "1", "--only"
    sample = tmp_path / "sample.txt"
    sample.write_text(f"{fault} alias_sampler\n{harmless} alias_sampler\n00000000 alias_sampler\n")
    found = campaign(module, "--survivors", tmp_path, "--replay", sample, "--pin", sample)
    assert found.returncode == 1 and f"SURVIVED {harmless}" in found.stdout, found.stderr
    assert [line.split()[:2] for line in sample.read_text().splitlines()] == [[fault, "alias_sampler"]]
    campaign(*chosen, harmless, "--accept", "A full entry is its own alternate.")
    found = campaign(*chosen, harmless)
    assert found.returncode == 0 and f"ACCEPTED {harmless}" in found.stdout
    assert module.read_bytes() == before


@pytest.mark.exhaustive
def test_verify_catches_a_seeded_sample_of_mutants():
    """The draw is pinned, so only a weaker check fails this. A mutant whose line is edited drops out of it."""
    found = campaign("--replay", SAMPLE)
    assert found.returncode == 0, found.stdout + found.stderr
    caught = int(re.search(r"^total +(\d+)", found.stdout, re.MULTILINE)[1])
    assert 2 * caught >= len(SAMPLE.read_text().splitlines()), "Most of the sample's lines have changed. Pin it again."
