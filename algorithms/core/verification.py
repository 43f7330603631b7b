"""Runs the checks of a gadget or a method by name."""

from dataclasses import replace
from random import Random

from tledger.algorithms.core.experiment import form_of
from tledger.algorithms.core.registry import find_method
from tledger.algorithms.core.runs.checks import check_run
from tledger.algorithms.core.runs.experiment_checks import check_whole_count
from tledger.algorithms.core.runs.overlap_checks import check_overlaps
from tledger.algorithms.core.runs.rule_checks import check_rules
from tledger.algorithms.core.runs.start_checks import check_experiment
from tledger.counting.verification.check import Check, worst_of_each
from tledger.counting.verification.consistency import check_claims, check_counts, check_gadget
from tledger.gadgets.catalogue import catalogue, further_instances, rule_claims

GADGET_SIZE = 3
METHOD_SIZE = 2


def verify_gadget(name: str, size: int | None = None, seed: int = 0) -> list[Check]:
    """With no size, it checks further instances and the sizing rules too. Each check is listed once, at its worst."""
    gadgets = [*catalogue()[name](size or GADGET_SIZE, Random(seed))]
    gadgets += [] if size else further_instances(name, Random(seed))
    checks = [] if size else check_claims(rule_claims(name, Random(seed)))
    checks[:0] = (check for gadget in dict.fromkeys(gadgets) for check in check_gadget(gadget, seed=seed))
    return [replace(check, target=name) for check in worst_of_each(checks)]


def verify_method(name: str, size: int = METHOD_SIZE, seed: int = 0) -> list[Check]:
    info = find_method(name)
    method = info.load()
    own = list(method.checks(size, Random(seed)))  # First, since they refuse a size that is too large for them.
    checks = [*check_counts(method.example(size, Random(seed))), *own]
    checks += check_run(info.name, Random(seed))
    checks += [*check_rules(), *check_experiment(form_of(info)), *check_overlaps(), *check_whole_count()]
    return [replace(check, target=info.name) for check in checks]
