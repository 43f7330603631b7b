from itertools import product
from math import prod
from random import Random

import mpmath
import numpy as np
import pytest
from attrs import evolve

from tledger.algorithms.core.conventions import CONVENTIONS
from tledger.algorithms.core.estimation import estimate_method
from tledger.algorithms.core.matrices import in_circuit_order
from tledger.algorithms.core.method import Plan
from tledger.algorithms.core.settings import Settings
from tledger.algorithms.core.verification import verify_method
from tledger.algorithms.series.low_depth_taylor_on_the_fly import checks, method, terms
from tledger.algorithms.series.low_depth_taylor_on_the_fly.checks import (
    composed_block,
    sampled,
    site_word,
    sizes_within,
)
from tledger.algorithms.series.low_depth_taylor_on_the_fly.layout import Constants
from tledger.algorithms.series.low_depth_taylor_on_the_fly.method import METHOD
from tledger.algorithms.series.low_depth_taylor_on_the_fly.sizes import sample_for, segment_for
from tledger.algorithms.series.taylor import segment
from tledger.algorithms.series.taylor.checks import encoded_block
from tledger.chemistry.examples import small_grid
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.chemistry.loading import load_system
from tledger.chemistry.support.errors import InputError, UnsupportedInput
from tledger.counting.simulation import compose, simulate
from tledger.counting.tally import tally
from tledger.gadgets.core.summary import peak_qubits
from tledger.gadgets.fixed_point import Format
from tledger.gadgets.states import TaylorOrder

NAME = "low_depth_taylor_on_the_fly"

# The inputs that the authors of arXiv:2110.05899 publish for water, whose cell in its molecule table is 4.7e25.
WATER = {"atoms": 3, "electrons": 10, "grid_points": 2744, "cell_volume": 11.57999}

GRIDS = {
    "water's size": ((14, 14, 14), 11.0, [8, 1, 1], [[0, 0, 0.2], [0, 1.4, -0.9], [0, -1.4, -0.9]]),
    "uneven": ((5, 2, 8), (3.0, 7.5, 4.2), [1.5, -2], [[1.4, -3.7, 0.3], [-9, 0.1, 2]]),
    "flat": ((3, 1, 4), (2.0, 30.0, 5.0), [3], [[0.3, 1, 0.2]]),
    "dense jellium": ((7, 7, 7), 0.3, [], []),
    "dilute jellium": ((4, 4), 500.0, [], []),
}


def exact_term(grid, first, second, kind, wave):
    """W, for spin orbitals given as (site, spin) and the plane wave ν = wave - m//2."""
    sides = [mpmath.mpf(side) for side in grid.sides]

    def place(site):
        return mpmath.matrix([(n - m // 2) * side / m for n, m, side in zip(site, grid.shape, sides, strict=True)])

    k = [2 * mpmath.pi * (n - m // 2) / side for n, m, side in zip(wave, grid.shape, sides, strict=True)]
    if not (square := mpmath.fdot(k, k)):
        return 0
    coulomb, kinetic = mpmath.pi / (prod(sides) * square), square / (4 * grid.points)
    if first == second:
        nuclei = zip(grid.charges.tolist(), grid.positions.tolist(), strict=True)
        total = sum(charge * mpmath.cos(mpmath.fdot(k, mpmath.matrix(at) - place(first[0]))) for charge, at in nuclei)
        return coulomb * (total + 0.5) - kinetic / 2
    cosine = mpmath.cos(mpmath.fdot(k, place(first[0]) - place(second[0])))
    return kinetic * cosine * (first[1] == second[1]) if kind else coulomb * cosine / 2


def random_indices(shape, rng):
    def site():
        return tuple(rng.randrange(points) for points in shape)

    first = site(), rng.randrange(2)
    second = first if rng.random() < 0.4 else (site(), rng.randrange(2))
    # The longest and shortest waves have the largest samples.
    longest = tuple(min(points - 1, points // 2 + rng.choice((-1, 0, 0, 1)) * (points > 1)) for points in shape)
    return first, second, rng.randrange(2), rng.choice((site(), site(), longest, (0,) * len(shape)))


def registers(shape, first, second, kind, wave):
    first, second = (2 * site_word(site, shape) + spin for site, spin in (first, second))
    return {"first": first, "second": second, "kind": kind, "momentum": site_word(wave, shape)}


@pytest.mark.parametrize("error", [1.0, 1e-4, 1e-12])
@pytest.mark.parametrize("name", GRIDS)
def test_sample_is_the_plane_wave_term(name, error):
    grid, rng = DualPlaneWaveHamiltonian.from_cell(*GRIDS[name]), Random(name)
    sizes = sizes_within(grid, error)
    indices = [random_indices(grid.shape, rng) for _ in range(60)]
    outputs = compose(sample_for(sizes, grid), [registers(grid.shape, *index) for index in indices])
    count = 8 * grid.points**3
    assert sizes.one_norm == pytest.approx(count * sizes.sample_bound)
    with mpmath.workprec(200):
        for index, (values, _) in zip(indices, outputs, strict=True):
            found = mpmath.ldexp(Format(sizes.value_bits).integer(values["value"]), 1 - sizes.value_bits)
            assert abs(found * sizes.sample_bound - exact_term(grid, *index)) <= error / count


@pytest.mark.parametrize("sides", [3.0, 40.0, 0.2])
def test_the_largest_sample_reaches_the_bound_without_wrapping(sides):
    grid = DualPlaneWaveHamiltonian.from_cell((3, 2, 2), sides, [4], [[0, 0, 0]])
    sizes, centre = sizes_within(grid, 1e-7), ((1, 1, 1), 0)
    indices = [
        (first, centre, kind, wave)
        for first, kind, wave in product((centre, ((0, 0, 0), 0), ((1, 0, 1), 0)), (0, 1), np.ndindex(grid.shape))
    ]
    found = np.array(sampled(sample_for(sizes, grid), [registers(grid.shape, *index) for index in indices]))
    assert found == pytest.approx([float(exact_term(grid, *index)) / sizes.sample_bound for index in indices], abs=1e-8)
    assert np.abs(found).max() > 0.99


def test_sum_over_all_indices_is_openfermions_hamiltonian():
    from openfermion import Grid, get_sparse_operator, jordan_wigner_dual_basis_hamiltonian

    theirs = jordan_wigner_dual_basis_hamiltonian(Grid(3, (3, 1, 1), 2.7), [("He", (0.31, 0.2, 0))], spinless=False)
    expected = in_circuit_order(get_sparse_operator(theirs - theirs.constant).toarray())
    grid = DualPlaneWaveHamiltonian.from_cell((3, 1, 1), 2.7, [2], [[0.31, 0.2, 0]])
    sizes = sizes_within(grid, 1e-8)
    assert np.linalg.norm(sizes.one_norm * composed_block(sizes, grid) - expected, 2) < 1e-8


@pytest.mark.parametrize("shape", [(2, 1, 2), pytest.param((3, 2, 2), marks=pytest.mark.exhaustive)])
def test_sum_over_all_indices_gives_every_coefficient(shape):
    grid = DualPlaneWaveHamiltonian.from_cell(shape, (2.5, 3.1, 1.7), [1, 3], [[0.2, 0.4, -0.3], [-0.9, 0.1, 0.5]])
    sizes, sites = sizes_within(grid, 1e-6), list(np.ndindex(shape))
    orbitals = list(product(sites, (0, 1)))
    inputs = [registers(shape, *index) for index in product(orbitals, orbitals, (0, 1), sites)]
    sums = np.reshape(sampled(sample_for(sizes, grid), inputs), (len(orbitals), len(orbitals), 2, -1)).sum(axis=3)
    held = {}
    for (p, q, kind), total in np.ndenumerate(sums):
        letters = ["I"] * len(orbitals)
        if kind and p != q:
            letters[min(p, q) : max(p, q)] = "Z" * abs(p - q)
        letters[p] = letters[q] = "Z" if p == q or not kind else "XY"[p < q]
        held["".join(letters)] = held.get("".join(letters), 0) + sizes.one_norm * total / len(inputs)
    wanted = grid.pauli_sum().terms
    assert sum(abs(held.get(string, 0) - wanted.get(string, 0)) for string in {*held, *wanted}) < 1e-6


@pytest.mark.exhaustive
def test_whole_block_encoding_gate_by_gate():
    grid = small_grid((2,), 1)
    sizes = evolve(sizes_within(grid, 1.0), value_bits=4, fraction_bits=5)
    states = [0b0011, 0b0110, 0b1100]
    expected = composed_block(sizes, grid)[np.ix_(states, states)]
    assert np.abs(expected[0, 1]) > 0.01
    assert encoded_block(segment_for(sizes, grid), states) == pytest.approx(expected, abs=1e-9)


@pytest.mark.exhaustive
def test_sample_gate_by_gate_at_the_width_of_water():
    grid, rng = DualPlaneWaveHamiltonian.from_cell((14, 14, 14), 11.0, [8], [[0.1, 0.2, 0.3]]), Random(0)
    sample = sample_for(sizes_within(grid, 1e-2), grid)
    inputs = [registers(grid.shape, *random_indices(grid.shape, rng)) for _ in range(40)]
    assert simulate(sample, inputs) == [[output] for output in compose(sample, inputs)]


def test_indices_beyond_the_grid_leave_the_ancillas_clean():
    """Amplitude amplification runs Sample on states that Prepare never makes."""
    grid, rng = small_grid((3, 5), 0), Random(0)
    sample = sample_for(evolve(sizes_within(grid, 1.0), value_bits=4, fraction_bits=3), grid)
    inputs = [{name: rng.getrandbits(width) for name, width in sample.widths.items()} for _ in range(300)]
    for values, ((found, amplitude),) in zip(inputs, simulate(sample, inputs), strict=True):
        assert (found | {"value": values["value"]}, amplitude) == (values, 1)


def test_verify_passes_and_names_its_levels():
    results = verify_method(NAME)
    assert all(check.passed for check in results)
    assert {check.level for check in results} == {"count", "gates", "composed", "classical"}
    with pytest.raises(InputError, match="2 to 5 points"):
        verify_method(NAME, 6)


def failures():
    return {check.check for check in METHOD.checks(2, Random(0)) if not check.passed}


@pytest.mark.parametrize(("name", "factor"), [("coulomb", 0.999), ("coulomb", 0.5), ("kinetic", 0.5)])
def test_a_wrong_volume_or_factor_fails(monkeypatch, name, factor):
    right = Constants.of

    def wrong(*arguments):
        constants = right(*arguments)
        return evolve(constants, **{name: getattr(constants, name) * factor})

    monkeypatch.setattr(Constants, "of", wrong)
    assert failures() >= {"samples", "block encoding"}


def test_the_papers_pair_term_is_half_of_the_right_one(monkeypatch):
    quarter = property(lambda self: evolve(self.layout.coulomb, fraction=self.layout.fraction + 2))
    monkeypatch.setattr(terms.PairTerm, "_weight", quarter)
    assert failures() >= {"samples", "block encoding"}


def test_a_wrong_lambda_fails(monkeypatch):
    right = method.circuit_sizes
    monkeypatch.setattr(
        method, "circuit_sizes", lambda *given: evolve(right(*given), one_norm=right(*given).one_norm / 2)
    )
    assert failures() >= {"block encoding", "1-norm in an uneven cell is enough"}


def test_a_segment_that_evolves_for_too_short_a_time_fails(monkeypatch):
    """At its own λ this line's H is so small that the fault would stay within the bound."""
    monkeypatch.setattr(segment, "TaylorOrder", lambda order, weight: TaylorOrder(order, weight and 0.9 * weight))
    failed = {check.check for check in checks.check_encoding(small_grid((2,)), "a line") if not check.passed}
    assert failed >= {"segment forwards", "segment backwards"}


def test_the_counted_segment_is_the_one_with_data():
    grid = DualPlaneWaveHamiltonian.from_cell(*GRIDS["uneven"])
    result = estimate_method(load_system(grid), NAME)
    sizes = METHOD.sizes(load_system(grid), Plan(Settings(), result.errors, result.failures))
    assert sizes.one_norm == result.parameters["lambda"] > grid.one_norm
    assert sum(result.errors.values()) <= 0.0016
    with_data = segment_for(sizes, grid)
    assert (tally(with_data), peak_qubits(with_data)) == (tally(result.circuit.step), peak_qubits(result.circuit.step))


def test_published_water():
    paper, circuit = (
        estimate_method(load_system(WATER), NAME, Settings(model=model, conventions=CONVENTIONS["tfermion"]))
        for model in ("paper", "circuit")
    )
    assert paper.t_count == pytest.approx(4.7e25, rel=0.07)
    # Both bound a sample alike. The paper has 8N values of each of p, q and ν, where there are 2G, 2G and G.
    assert paper.parameters["lambda"] / circuit.parameters["lambda"] == pytest.approx(128)
    assert circuit.ledger["Sample"]["DiagonalTerm"].t_count > 0 < paper.ledger["Sample"]["DiagonalTerm"].t_count
    assert any("nuclear charges" in sentence for sentence in circuit.assumptions)


@pytest.mark.parametrize(
    ("changes", "model", "message"),
    [
        ({"grid_points": 1, "electrons": 1}, "circuit", "one point"),
        ({"least_wavenumber": 2, "greatest_wavenumber": 1}, "circuit", "at most `greatest_wavenumber`"),
        ({"electrons": None}, "circuit", "Set `electrons`"),
        ({"grid_points": 8, "cell_volume": 1e-3}, "paper", "negative"),
    ],
)
def test_unusable_parameters_are_named(changes, model, message):
    with pytest.raises(UnsupportedInput, match=message):
        estimate_method(load_system(WATER | changes), NAME, Settings(model=model))
