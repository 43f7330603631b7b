"""The symmetry shift of a method that applies Pauli strings."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from random import Random
from typing import Any

import numpy as np

from tledger.algorithms.core.conventions import CONVENTIONS
from tledger.algorithms.core.loaded import Loaded
from tledger.algorithms.core.matrices import sector_matrix, sector_states
from tledger.algorithms.core.method import Method, Plan
from tledger.algorithms.core.settings import Settings
from tledger.algorithms.symmetry_shift.choice import applied_strings, shift_pays
from tledger.chemistry.examples import random_integrals
from tledger.chemistry.hamiltonians.integrals import Integrals, pair_index
from tledger.chemistry.hamiltonians.pauli import PauliSum
from tledger.chemistry.loading import load_system
from tledger.counting.verification.check import Check

_ERRORS = {"qpe": 0.1, "simulation": 0.01, "synthesis": 0.01}


def check_shift(method: Method[Any], holds: Callable[[Loaded, PauliSum], bool], rng: Random) -> Iterator[Check]:
    """`holds` says whether a loaded step has these strings. Off half filling, a shift moves the one-body term too."""
    integrals, coulomb = random_integrals(3, rng.getrandbits(16)), np.ix_(*[pair_index(3).diagonal()] * 2)
    integrals.two_body[coulomb] += 3  # Electrons repel, and the shift removes what all pairs share.
    tight, conservative = (
        Plan(Settings(), _ERRORS, _ERRORS),
        Plan(Settings(conventions=CONVENTIONS["conservative"]), _ERRORS),
    )
    wrong, gaps = 0, []
    for source, plan, shifted in (
        (replace(integrals, electrons=2, spin=0), tight, True),
        (replace(integrals, electrons=2, spin=0), conservative, False),
        (Integrals(np.array([[-0.7]]), np.array([[0.4]]), 0.1, 1, 1), tight, False),
    ):
        system = load_system(source)
        sizes, strings = method.sizes(system, plan), applied_strings(system, shifted)
        loaded, states = method.load(system, sizes, plan), sector_states(strings.qubits, system["electrons"])
        wrong += not holds(loaded, strings) or (strings.one_norm < system.pauli_sum.one_norm) != shifted
        counted = {"one_norm": strings.one_norm, "largest_coefficient": strings.norms.largest_coefficient}
        gaps += [abs(getattr(sizes, key, value) - value) for key, value in counted.items()]
        gaps += [
            abs(loaded.offset - strings.constant),
            abs(getattr(sizes, "terms", len(strings.terms)) - len(strings.terms)),
        ]
        gaps.append(np.abs(sector_matrix(strings, states) - sector_matrix(system.pauli_sum, states)).max())
    for after, pays in ((0.4, True), (0.5, False), (0.6, False)):
        wrong += shift_pays(load_system({"one_norm": 0.5, "shifted_one_norm": after}), tight) != pays
    detail = "the counted norms are those of the strings, which equal H at its number of electrons"
    yield Check(check="shift", deviation=max(gaps), level="classical", detail=detail)
    detail = "the loaded strings are shifted under the default conventions alone, and only if that gains and leaves any"
    yield Check(check="shifted strings", deviation=wrong, tolerance=0, level="classical", detail=detail)
