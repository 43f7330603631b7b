from math import pi
from random import Random

import numpy as np
import pytest

from tledger.counting.consistency import check_counts
from tledger.counting.simulation import block, simulate
from tledger.counting.tally import tally
from tledger.gadgets.flagged import FlaggedSampler, RoundedUniform, angle_bits_for
from tledger.gadgets.givens import OrbitalRotation, RotatedOccupation, angle_word, orbital_error
from tledger.gadgets.phase_gradient import AddToGradient, Catalysed, PhaseGradient
from tledger.gadgets.two_register_lookup import TwoRegisterQROAM


@pytest.mark.parametrize("direction", [0, 1])
def test_adding_to_the_gradient_gives_the_phase_and_keeps_the_gradient(direction):
    found = block(Catalysed(AddToGradient(6, has_direction=True)), "addend", fixed={"direction": direction})
    assert np.allclose(found, np.diag(np.exp((-1) ** direction * 2j * pi * np.arange(64) / 64)))


def test_costs():
    assert tally(PhaseGradient(16)) == (0, 1, 13)
    assert tally(AddToGradient(16)) == (14, 0, 0)
    assert tally(OrbitalRotation(54, 16)) == (53 * 29, 0, 0)
    lookup = TwoRegisterQROAM(64, 64, 4, block=32)
    assert tally(lookup).toffolis == 4096 // 32 - 2 + 4 * 31
    assert tally(lookup.adjoint()).toffolis == 2 * 64 - 4


def test_rotated_occupation_is_openfermions_number_operator():
    from openfermion import FermionOperator, get_sparse_operator

    from tledger.algorithms.walk_checks import in_circuit_order

    orbital = np.array([-0.3, 0.5, -0.7, 0.2, 0.1]) / np.sqrt(0.88)
    gadget = RotatedOccupation(1, 5, 9, (angle_word(orbital, 9),))
    terms = (FermionOperator(f"{2 * p + 1}^ {2 * q + 1}", orbital[p] * orbital[q]) for p, q in np.ndindex(5, 5))
    wanted = 2 * in_circuit_order(get_sparse_operator(sum(terms, FermionOperator()), 10).toarray()) - np.eye(1024)
    # One spin-down electron, which has to pass two spin-up ones.
    states = [0b0001000100 | 2 << 2 * p for p in range(5)]
    found = block(Catalysed(gadget), fixed={"control": 1, "spin": 1}, states=states)
    assert 0 < np.linalg.norm(found - wanted[np.ix_(states, states)], 2) <= orbital_error(5, 9)


@pytest.mark.parametrize("orbitals", [1, 2, 7, 54])
@pytest.mark.parametrize("bits", [3, 16, 40])
def test_rounded_orbitals_stay_within_the_bound(orbitals, bits):
    generator = np.random.default_rng(orbitals)
    nearly_axes = -np.eye(orbitals) + 1e-9 * generator.normal(size=(orbitals, orbitals))
    for orbital in (*generator.normal(size=(8, orbitals)), *nearly_axes[:4], *np.eye(orbitals)[-2:]):
        orbital = orbital / np.linalg.norm(orbital)
        rounded = RotatedOccupation(1, orbitals, bits, (angle_word(orbital, bits),)).orbital(0)
        error = 2 * np.linalg.norm(np.outer(orbital, orbital) - np.outer(rounded, rounded), 2)
        assert error <= orbital_error(orbitals, bits) + 1e-14


@pytest.mark.parametrize("shape", [(37,), (5, 3), (12, 9), (8,)])
def test_the_gates_succeed_as_often_as_is_counted(shape):
    uniform = RoundedUniform(shape, 5)
    (output,) = simulate(Catalysed(uniform), [{}])
    flagged = [abs(amplitude) ** 2 for values, amplitude in output if values["success"]]
    assert flagged == pytest.approx([uniform.success_probability / np.prod(shape)] * np.prod(shape))


def test_failure_is_rare_at_the_chosen_angle():
    rng = Random(0)
    for _ in range(100):
        shape = rng.randrange(1, 10**6), rng.randrange(1, 100)
        assert angle_bits_for(*shape) <= 9
        assert RoundedUniform(shape, angle_bits_for(*shape)).success_probability > 0.9999


def test_the_sampler_draws_cells_by_weight():
    weights = np.array([[3, 0, 1], [2, 2, 0], [1, 6, 3]])
    sampler = FlaggedSampler(rows=3, columns=3, keep_bits=1, tag_bits=3, angle_bits=2).loaded(weights, weights)
    found = np.zeros((3, 3))
    for values, amplitude in simulate(Catalysed(sampler), [{}])[0]:
        if values["success"]:
            assert values["tag"] == weights[values["row"], values["column"]]
            found[values["row"], values["column"]] += abs(amplitude) ** 2
    assert sampler.uniform.success_probability < 0.999
    assert found == pytest.approx(sampler.uniform.success_probability * weights / 18)


@pytest.mark.parametrize(
    "gadget", [RotatedOccupation(37, 37, 5), FlaggedSampler(rows=37, columns=21, keep_bits=3, tag_bits=1)]
)
def test_counts_hold_at_odd_sizes(gadget):
    assert all(check.passed for check in (*check_counts(gadget), *check_counts(gadget.adjoint())))


@pytest.mark.parametrize("arguments", [{"data": (1, 2)}, {"data": (9,) * 6}, {"block": 3}, {"block": 16}])
def test_a_lookup_refuses_what_does_not_fit(arguments):
    with pytest.raises(ValueError, match=r"given|power of two"):
        tally(TwoRegisterQROAM(2, 3, 3, **arguments))
