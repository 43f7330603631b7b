"""Runs the checks of a gadget or a method by name."""

from dataclasses import replace
from random import Random

from tledger.algorithms.core.registry import find_method
from tledger.algorithms.core.runs.checks import check_run
from tledger.counting.verification.check import Check
from tledger.counting.verification.consistency import check_counts, check_gadget
from tledger.gadgets.catalogue import catalogue

GADGET_SIZE = 3
METHOD_SIZE = 2


def verify_gadget(name: str, size: int = GADGET_SIZE, seed: int = 0) -> list[Check]:
    """Each check once: from the first instance of that size, unless another does worse."""
    chosen: dict[str, Check] = {}
    for gadget in catalogue()[name](size, Random(seed)):
        for check in check_gadget(gadget, seed=seed):
            held = chosen.setdefault(check.check, check)
            if held.passed and (not check.passed or check.deviation > held.deviation):
                chosen[check.check] = check
    return [replace(check, target=name) for check in chosen.values()]


def verify_method(name: str, size: int = METHOD_SIZE, seed: int = 0) -> list[Check]:
    info = find_method(name)
    method = info.load()
    checks = [*check_counts(method.example(size, Random(seed))), *method.checks(size, Random(seed))]
    checks += check_run(info.name, Random(seed))
    return [replace(check, target=info.name) for check in checks]
