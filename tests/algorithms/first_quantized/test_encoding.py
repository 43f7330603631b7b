"""The first-quantized block encoding, against matrices that are written here from the Hamiltonian's definition."""

from itertools import combinations, product
from math import pi, sin
from random import Random

import numpy as np
import pytest

from tledger.algorithms.first_quantized.checks import LINE_STATES, cell_terms, line_layout
from tledger.algorithms.first_quantized.layout import Layout
from tledger.algorithms.first_quantized.method import nuclei_of
from tledger.algorithms.first_quantized.oracles import Encoding
from tledger.algorithms.first_quantized.reference import sampled_block
from tledger.algorithms.qubitization.checks import walk_block
from tledger.chemistry.hamiltonians.cells import Cell
from tledger.chemistry.hamiltonians.first_quantized import basis_states
from tledger.gadgets.electrons import DrawTransfer

SHARES = ("rounding", "positions", "angles")
SKEWED = Cell.of([[3.1, 0.4, -0.3], [-1.2, 3.6, 0.2], [0.9, 0.7, 4.4]], (3, 3, 3), [1, 2], [[0.3, 1, 2], [2, 0.1, -1]])
WAVES = list(product((-1, 0, 1), repeat=3))


def line_terms():
    """The kinetic and potential terms of two electrons with the momenta -1, 0 and 1."""
    momenta, one = np.array([-1, 0, 1]), np.eye(3)
    kinetic = np.diag(pi**2 * momenta**2 / 8)
    attraction = -4 / pi * (-1j) ** (momenta[:, None] - momenta) * (1 - one)
    totals = np.add.outer(momenta, momenta).ravel()
    repulsion = 4 / pi * (totals[:, None] == totals) * (1 - np.eye(9))
    return np.kron(kinetic, one) + np.kron(one, kinetic), np.kron(attraction, one) + np.kron(
        one, attraction
    ) + repulsion


def line_block(rounds, angle_bits):
    """The two terms in the proportions that the rounded angle gives them."""
    tables = line_layout(2, 1, 2, angle_bits, rounds)[0].tables
    share = sin(2 * pi * tables.angle / 2**angle_bits) ** 2
    usable = 3 / 4 * sin((2 * rounds + 1) * np.arcsin(np.sqrt(5 / 16))) ** 2
    potential_share = usable * (1 - share) if rounds else usable
    kinetic_share = 1 - potential_share if rounds else (1 - usable) * share
    kinetic, potential = line_terms()
    return kinetic_share * kinetic / pi**2 + potential_share * potential / (60 / pi)


def lowest_by_symmetry(hamiltonian):
    """The lowest energies of two electrons that are symmetric, and antisymmetric, under their exchange."""
    waves = round(len(hamiltonian) ** 0.5)
    exchange = np.eye(waves**2)[np.arange(waves**2).reshape(waves, waves).T.ravel()]
    return [np.linalg.eigvalsh(hamiltonian + 100 * (np.eye(waves**2) - sign * exchange))[0] for sign in (1, -1)]


def plain_column(cell, start):
    """H on one product of plane waves, term by term."""
    reciprocal, volume = 2 * pi * np.linalg.inv(cell.lattice).T, abs(np.linalg.det(cell.lattice))
    column = dict.fromkeys(product(WAVES, repeat=len(start)), 0j)
    column[start] += sum(np.linalg.norm(wave @ reciprocal) ** 2 / 2 for wave in start)

    def add(value, moves):
        end = tuple(tuple(np.add(wave, moves.get(index, 0))) for index, wave in enumerate(start))
        if end in column:
            column[end] += value

    for transfer in map(np.array, filter(any, product(range(-2, 3), repeat=3))):
        wave = transfer @ reciprocal
        coulomb = 4 * pi / volume / (wave @ wave)
        for index, (charge, position) in product(range(len(start)), zip(cell.charges, cell.positions, strict=True)):
            add(-charge * coulomb * np.exp(-1j * wave @ position), {index: transfer})
        for first, second in combinations(range(len(start)), 2):
            add(coulomb, {first: transfer, second: -transfer})
    return list(column.values())


@pytest.mark.parametrize(("rounds", "one_norm", "fills"), [(0, 81.487331, False), (1, 28.968198, True)])
def test_the_line_has_its_matrix_in_both_cases(rounds, one_norm, fills):
    layout, found = line_layout(2, 1, 2, 44, rounds)
    assert (found, layout.tables.fills) == (pytest.approx(one_norm, abs=1e-6), fills)
    hamiltonian = found * sampled_block(layout, LINE_STATES, Random(0))
    np.testing.assert_allclose(hamiltonian, sum(line_terms()), atol=1e-9)
    assert lowest_by_symmetry(hamiltonian) == pytest.approx([-2.368723517, -1.312778539], abs=1e-9)


@pytest.mark.exhaustive
@pytest.mark.parametrize(("rounds", "angle_bits", "rows"), [(0, 3, [0, 1, 2, 4]), (1, 4, [2, 4, 5, 8])])
def test_every_gate_of_the_line_gives_its_matrix(rounds, angle_bits, rows):
    layout, _ = line_layout(2, 1, 2, angle_bits, rounds)
    assert layout.tables.angle == 1
    found = walk_block(Encoding(layout), 1, [LINE_STATES[row] for row in rows])
    np.testing.assert_allclose(found, line_block(rounds, angle_bits)[np.ix_(rows, rows)], atol=1e-12)


@pytest.mark.exhaustive
@pytest.mark.parametrize("rounds", [0, 1])
def test_two_steps_on_the_line_double_the_eigenphases(rounds):
    block = line_block(rounds, 3)
    found = walk_block(Encoding(line_layout(2, 1, 2, 3, rounds)[0]), 2, LINE_STATES[1:2])
    assert found[0, 0] == pytest.approx((2 * block @ block)[1, 1] - 1, abs=1e-12)


def test_the_cube_has_its_energies_at_two_keep_bits():
    cube = Cell.of(4 * np.eye(3), (3, 3, 3), [1], [[1, 2, 3]])
    layout = Layout(electrons=2, charge=1, draw=DrawTransfer(2, 2), rounds=1, position_bits=4, angle_bits=44)
    layout, one_norm = cell_terms(cube, 2).loaded(layout, nuclei_of(cube))
    assert one_norm * layout.success_probability == pytest.approx(42.739096, abs=1e-6)
    hamiltonian = one_norm * sampled_block(layout, basis_states(2, 2), Random(0))
    assert lowest_by_symmetry(hamiltonian) == pytest.approx([-0.127335613, 0.817265031], abs=1e-9)


@pytest.mark.parametrize(("electrons", "columns"), [(1, range(27)), (2, [0, 100, 364, 587]), (3, [4321])])
def test_a_skewed_cell_has_its_matrix(electrons, columns):
    terms, states = cell_terms(SKEWED, electrons), basis_states(electrons, 2)
    layout, one_norm = terms.loaded(terms.layout(dict.fromkeys(SHARES, 1e-7), 1), nuclei_of(SKEWED))
    starts = list(product(WAVES, repeat=electrons))
    expected = np.array([plain_column(SKEWED, starts[column]) for column in columns]).T
    found = one_norm * sampled_block(layout, states, Random(1), [states[column] for column in columns])
    assert np.linalg.norm(found - expected, 2) <= 3e-7


@pytest.mark.parametrize("seed", range(4))
def test_every_energy_is_within_the_bounds_of_its_cell(seed):
    rng = np.random.default_rng(seed)
    lattice = rng.uniform(1, 100) * (np.diag(rng.uniform(1, 3, 3)) + rng.uniform(-0.4, 0.4, (3, 3)))
    cell = Cell.of(lattice, (3, 3, 3), [seed + 1], [rng.normal(size=3)])
    energies = np.linalg.eigvalsh([plain_column(cell, (wave,)) for wave in WAVES])
    terms = cell_terms(cell, 1)
    assert -terms.depth <= energies[0] <= energies[-1] <= terms.kinetic_norm + terms.depth
