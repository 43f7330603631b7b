from itertools import combinations
from math import prod
from random import Random

import numpy as np
import openfermion as of
import pytest
from scipy.linalg import expm, logm

from tledger.algorithms.core.matrices import in_circuit_order
from tledger.counting.simulation import block
from tledger.counting.tally import Tally, tally
from tledger.counting.verification.consistency import assert_consistent, check_counts
from tledger.gadgets.fermions import F2, FFFT, FermionicSwap, GivensNetwork


def fourier(shape, spins):
    modes = spins * prod(shape)
    waves = np.fft.fftn(np.eye(modes).reshape(*shape, spins, modes), axes=range(len(shape)), norm="ortho")
    return waves.reshape(modes, modes)


def fock_space_unitary(one_particle):
    """exp(Σ (ln u)_pq a†_p a_q), from OpenFermion's ladder operators."""
    generator = of.FermionOperator()
    for (p, q), value in np.ndenumerate(logm(one_particle * np.exp(0.1j)) - 0.1j * np.eye(len(one_particle))):
        generator += of.FermionOperator(((p, 1), (q, 0)), complex(value))
    return in_circuit_order(expm(of.get_sparse_operator(generator, len(one_particle)).toarray()))


@pytest.mark.parametrize(
    ("shape", "spins"),
    [
        *(((modes,), 1) for modes in (2, 3, 4, 5, 6, 7, 8)),
        ((2, 3), 1),
        ((4, 2), 1),
        ((2, 2, 2), 1),
        ((3,), 2),
        ((2, 2), 2),
    ],
)
def test_ffft_is_the_fourier_transform_on_the_whole_fock_space(shape, spins):
    assert np.allclose(block(FFFT(shape, spins)), fock_space_unitary(fourier(shape, spins)), rtol=0, atol=1e-7)


@pytest.mark.parametrize("shape", [(1,), (9,), (12,), (16,), (25,), (27,), (30,), (32,), (37,), (3, 1, 4), (3, 3, 3)])
def test_ffft_transforms_one_particle_as_numpy_does(shape):
    gadget = FFFT(shape)
    found = block(gadget, states=[1 << mode for mode in range(gadget.width)])
    assert np.allclose(found, fourier(shape, 2), rtol=0, atol=1e-9)
    assert all(check.passed for check in check_counts(gadget))


@pytest.mark.parametrize("shape", [(9,), (12,), (16,), (2, 3, 2)])
def test_ffft_antisymmetrises_two_particles(shape):
    u = fourier(shape, 1)
    pairs = list(combinations(range(len(u)), 2))
    expected = [[u[k, x] * u[m, y] - u[k, y] * u[m, x] for x, y in pairs] for k, m in pairs]
    assert np.allclose(block(FFFT(shape, 1), states=[1 << x | 1 << y for x, y in pairs]), expected, rtol=0, atol=1e-9)


def test_f2_is_the_matrix_of_the_paper():
    half = 0.5**0.5
    assert np.allclose(block(F2()), [[1, 0, 0, 0], [0, half, half, 0], [0, half, -half, 0], [0, 0, 0, -1]])
    assert tally(F2()) == tally(F2(), "paper") == Tally(t_gates=2)


def test_a_distant_swap_is_free_and_exchanges_the_ladder_operators():
    swap = block(FermionicSwap(3))
    ladder = [in_circuit_order(of.get_sparse_operator(of.FermionOperator(f"{p}"), 4).toarray()) for p in range(4)]
    for mode, image in enumerate([3, 1, 2, 0]):
        assert np.allclose(swap @ ladder[mode] @ swap.conj().T, ladder[image])
    assert tally(FermionicSwap(3)) == Tally()


@pytest.mark.parametrize("seed", range(6))
def test_a_network_applies_any_orthogonal_matrix(seed):
    modes = Random(seed).randint(1, 6)
    matrix = np.linalg.qr(np.random.default_rng(seed).normal(size=(modes, modes)))[0]
    assert np.allclose(block(GivensNetwork.of(matrix)), fock_space_unitary(matrix), rtol=0, atol=1e-7)


def test_a_network_with_zeros_costs_what_any_other_does():
    network = GivensNetwork.of(-np.eye(4)[[2, 0, 3, 1]])
    assert_consistent(network)
    assert tally(network) == Tally(rotations=12)


@pytest.mark.parametrize("matrix", [[[1, 1], [0, 1]], [[1, 0, 0], [0, 1, 0]], [[1j]], [[float("nan")]]])
def test_a_network_refuses_other_matrices(matrix):
    with pytest.raises(ValueError, match="real"):
        GivensNetwork.of(matrix)


@pytest.mark.parametrize("shape", [(), (0,), (2, -1), (2.0,)])
def test_ffft_refuses_a_bad_shape(shape):
    with pytest.raises(ValueError, match="shape"):
        FFFT(shape)


def test_ffft_counts():
    assert tally(FFFT((4,), 1)) == Tally(t_gates=8)
    # Twelve F2 gates, and the two twiddles that are odd eighths of a turn.
    assert tally(FFFT((8,), 1)) == Tally(t_gates=26)
    # A line of 14 is seven F2 gates and two lines of 7, each with six F2 gates and nine Givens rotations.
    lines = 2 * 3 * 14**2
    assert tally(FFFT((14, 14, 14))) == Tally(t_gates=lines * 2 * (7 + 2 * 6), rotations=lines * 2 * 2 * 9)
    assert tally(FFFT((1_000_003,), 1)).rotations == 1_000_002**2 // 2
