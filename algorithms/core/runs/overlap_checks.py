"""The overlaps that an estimate states, against ground states that are solved another way."""

from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np

from tledger.algorithms.initial_states.compression import compress
from tledger.algorithms.initial_states.request import parse_state
from tledger.algorithms.initial_states.starts import Start, starts
from tledger.chemistry.examples import random_integrals
from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.scf.expansion import Expansion
from tledger.chemistry.scf.mean_field import first_found
from tledger.chemistry.system import System
from tledger.counting.verification.check import Check, Facts, all_hold


@cache
def check_overlaps() -> tuple[Check, ...]:
    return (
        _check_symmetric_orbitals(),
        _check_compression(),
        all_hold("sums of determinants", _sums(), "the sizes among which an estimate chooses"),
    )


def _starts(system: System, state: str) -> list[Start]:
    return starts(system, "occupations", False, parse_state(state), None)


def _of(integrals: Integrals) -> System:
    return load_system(integrals, SystemOptions(cache=False))


def _check_symmetric_orbitals() -> Check:
    """The lowest SCF solution of stretched N₂ breaks its symmetry, and overlaps far less than the first one."""
    from pyscf import fci, gto

    options = SystemOptions(frozen_core=True, cache=False)
    system = load_system(gto.M(atom="N 0 0 0; N 0 0 1.6", basis="STO-3G", verbose=0), options)
    first = load_system(first_found(system.mean_field), options).integrals
    vector = fci.direct_spin1.kernel(first.one_body, first.two_body, first.orbitals, first.electrons_by_spin)[1]
    (start,) = _starts(system, "hf")
    return Check(
        check="overlap of the better SCF solution",
        deviation=abs(start.overlap - vector[0, 0] ** 2) + (not start.turned),
        tolerance=1e-4,  # The two solutions freeze slightly different cores.
        level="classical",
        detail="against FCI of stretched N₂ in that solution's own orbitals",
    )


def _check_compression() -> Check:
    rows = [row for row in product(range(4), repeat=5) if np.sum(np.divmod(row, 2), axis=1).tolist() == [2, 3]]
    amplitudes, bonds = np.random.default_rng(0).normal(size=len(rows)), (1, 3, 5, 6, 3, 1)
    amplitudes /= np.linalg.norm(amplitudes)
    rest = np.zeros((4,) * 5)
    rest[tuple(np.transpose(rows))] = amplitudes
    for orbital in reversed(range(5)):
        left, values, _ = np.linalg.svd(rest.reshape(4**orbital, -1), full_matrices=False)
        rest = (left * values)[:, : bonds[orbital]]
    found = compress(Expansion(np.array(rows, dtype=np.int8), amplitudes, np.eye(5), True, True), bonds)[0]
    detail = "the overlap that it keeps, against that of dense singular value decompositions"
    return Check(
        check="compression to a bond", deviation=abs(found - np.sum(rest**2)), level="classical", detail=detail
    )


def _sums() -> Facts:
    levels = np.diag([-3.0, -1.0, 2.0])
    free = replace(random_integrals(3), one_body=levels, two_body=np.zeros((6, 6)))
    for integrals, wanted in (
        (random_integrals(2, 5), [1, 2, 4]),
        (replace(free, two_body=8 * random_integrals(3).two_body), [1, 2, 4, 8, 9]),
        (replace(free, two_body=1e-4 * random_integrals(3).two_body), [1]),
    ):
        every = _starts(_of(integrals), "determinants")
        sizes = [start.sizes["determinants"] for start in every]
        yield "each power of two is tried, until next to nothing is left", sizes == wanted
        yield "the last is the whole state", 1 - 1e-9 < every[-1].overlap <= 1
    unsolved = _of(random_integrals(2, 5))
    every = [*_starts(unsolved, "hf"), *_starts(unsolved, "determinants")]
    yield "Hartree-Fock orbitals are turned to a file's", all(start.turned for start in every)
    yield "one determinant needs no bond", _starts(_of(free), "mps:1")[0].overlap > 1 - 1e-9
