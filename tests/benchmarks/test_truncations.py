import sys
from pathlib import Path
from unittest.mock import patch

import pytest

with patch.object(sys, "path", [str(Path(__file__).parents[2]), *sys.path]):  # `benchmarks` is not installed.
    from benchmarks.truncations.__main__ import rows
    from benchmarks.truncations.cases import bent, chain, pair
    from benchmarks.truncations.survey import Finding, survey

exhaustive = pytest.mark.exhaustive


@pytest.mark.parametrize(
    "case",
    [
        pair("H", "H", 2.5, "cc-pVDZ")._replace(judges=("auto",)),
        pytest.param(pair("N", "N", 2.0, "cc-pVDZ", active=(6, 6))._replace(judges=("auto",)), marks=exhaustive),
        pytest.param(bent("N", 1.02, 103, "STO-3G", 1), marks=exhaustive),
        pytest.param(chain(4, 0.9, "6-31G"), marks=exhaustive),
    ],
    ids=lambda case: case.name,
)
def test_what_each_method_encodes_is_within_its_share(case):
    findings = list(survey(case))
    assert [finding for finding in findings if finding.warned or finding.dearer or not finding.within] == []
    assert any(abs(finding.change) > 1e-6 for finding in findings)


def test_the_table_tells_a_warned_excess_from_a_broken_promise():
    findings = [Finding(None, "sparse", "mp2", change, 1.0, warned) for change, warned in ((-2, False), (3, True))]
    assert list(rows("set", findings)) == ["| `set` | MP2 | 2 | 1 | 1 | 2.00 | 1 |"]
