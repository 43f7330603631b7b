"""This family's sizing rules, against exact small instances."""

from collections.abc import Iterator
from random import Random

import numpy as np

from tledger.gadgets.catalogue import Rules
from tledger.gadgets.controls import amplified_error
from tledger.gadgets.core import Claim


def _amplified_error(rng: Random) -> Iterator[Claim]:
    for error in (0.01, 0.3):
        blocks = (1 + error * np.exp(2j * np.pi * np.arange(32) / 32)) / 2
        worst = np.sqrt(2 - 2 * (3 * blocks - 4 * np.abs(blocks) ** 2 * blocks).real).max()
        yield "the error bound is the worst case", abs(worst - amplified_error(error)), 1e-9


RULES: Rules = {"oblivious_amplification": _amplified_error}
