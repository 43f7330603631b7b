"""`python -m benchmarks.truncations [SET]...`: prints each finding, and then the table of the benchmarks' page."""

import argparse
from collections.abc import Iterator, Sequence

from benchmarks.truncations.cases import SETS
from benchmarks.truncations.survey import Finding, survey

_HEADER = (
    "| Set | Judge | Truncations | Not warned | Of those, over their share | Largest part of the share | "
    "Warned, and over |\n|---|---|--:|--:|--:|--:|--:|"
)


def rows(name: str, findings: Sequence[Finding]) -> Iterator[str]:
    for judge in ("fci", "ccsd", "mp2"):
        if judged := [finding for finding in findings if finding.judge == judge]:
            quiet = [finding for finding in judged if not finding.warned]
            over = [sum(not each.within for each in judged if each.warned == warned) for warned in (False, True)]
            worst = max((abs(finding.change) / finding.share for finding in quiet), default=0)
            yield f"| `{name}` | {judge.upper()} | {len(judged)} | {len(quiet)} | {over[0]} | {worst:.2f} | {over[1]} |"


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.truncations", description="Check truncations by FCI.")
    parser.add_argument("names", nargs="*", metavar="SET", help=f"any of {', '.join(SETS)}; by default all")
    names = parser.parse_args().names or list(SETS)
    if unknown := [name for name in names if name not in SETS]:
        parser.error(f"There is no set {unknown[0]!r}. Use any of {', '.join(SETS)}.")
    table, broken = [_HEADER], 0
    for name in names:
        findings = []
        for finding in (finding for case in SETS[name] for finding in survey(case)):
            findings.append(finding)
            broken += finding.dearer or not (finding.within or finding.warned)
            marks = " warned" * finding.warned + " OVER" * (not finding.within) + " DEARER" * finding.dearer
            subject = f"{finding.case.name}, {finding.case.basis}, {finding.method}, {finding.judge or 'whole'}"
            print(f"{subject}: {finding.change:+.1e} of {finding.share:.1e} Ha{marks}", flush=True)
        table += rows(name, findings)
    print("", *table, sep="\n")
    return 1 if broken else 0


if __name__ == "__main__":
    raise SystemExit(main())
