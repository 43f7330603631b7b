"""The errors of a matrix product state's rounding and of the seeds that antisymmetrise."""

from collections.abc import Iterator
from functools import reduce
from math import perm
from random import Random

import numpy as np
from attrs import evolve

from tledger.gadgets.catalogue import Rules
from tledger.gadgets.core import Claim, Gadget
from tledger.gadgets.core.summary import summarize
from tledger.gadgets.wavefunctions import MatrixProductState, seed_bits_for
from tledger.gadgets.wavefunctions.bond_angles import site_angles
from tledger.gadgets.wavefunctions.examples import random_tensors
from tledger.gadgets.wavefunctions.matrix_product import LookedUpRotation


def _rotations(gadget: Gadget) -> int:
    if isinstance(gadget, LookedUpRotation):
        return 1
    return sum(times * _rotations(child) for child, times in summarize(gadget)[1].items())


def _matrix_product(rng: Random) -> Iterator[Claim]:
    for orbitals, bond in ((1, 1), (3, 2), (4, 6), (4, 7), (5, 16), (6, 9)):
        sized = MatrixProductState.of_size(orbitals, bond, 1e-6)
        tensors = random_tensors(sized.bonds, rng)
        wanted = reduce(lambda state, tensor: np.tensordot(state, tensor, 1), tensors).ravel(order="F")
        for sign in (1, -1):
            loaded = evolve(sized, sites=site_angles([sign * tensors[0], *tensors[1:]]))
            found = loaded.state()
            found[:, 0] -= sign * wanted
            yield "the angles give the tensors' state", float(np.linalg.norm(found)), sized.rounding_error
        yield "the bits are the fewest that meet the error", abs(sized.rounding_error - 0.75e-6), 0.25e-6
        # Random roundings mostly cancel, so they would not show a rotation that the bound leaves out.
        half_units = sized.rounding_error * 2**sized.bits / np.pi
        yield "the bound holds half a unit for each rotation", abs(half_units - _rotations(loaded)), 1e-9
        yield "each orbital has two qubits", abs(sized.widths["system"] - 2 * orbitals), 0
        ranks = [min(bond, 4**place, 4 ** (orbitals - place)) for place in range(orbitals + 1)]
        yield "each bond is as large as it can be", float(np.abs(np.subtract(sized.bonds, ranks)).max()), 0
    # One orbital's two rotations, each as far from a unit as can be, come close to the bound.
    worst = MatrixProductState((1, 1), 8, (((np.pi / 256.01,), (), (np.pi / 256.01,) * 2, ()),))
    gap = np.linalg.norm(evolve(worst, bits=40).state() - worst.state())
    yield "the bound on rounding is nearly attained", abs(float(gap) / worst.rounding_error - 0.8), 0.2


def _seeds(rng: Random) -> Iterator[Claim]:
    yield "one electron needs no seed", seed_bits_for(1, 0.01), 0
    for electrons in (2, 3, 10, 50):
        failure = rng.uniform(0.001, 0.01)
        values = 1 << seed_bits_for(electrons, failure)
        equal = 1 - perm(values, electrons) / values**electrons
        yield "two seeds are equal at most as often as allowed", equal / failure, 1
        yield "and at least 0.49 as often", 0.49 * failure / equal, 1


RULES: Rules = {"matrix_product_state": _matrix_product, "antisymmetrise": _seeds}
