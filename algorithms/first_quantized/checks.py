"""The checks of the block encoding, with or without its kinetic term, and of the rules that size it."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import combinations, product
from math import pi, sin
from random import Random
from typing import Any

import numpy as np
from attrs import evolve
from numpy.typing import NDArray

from tledger.algorithms.core.method import Plan
from tledger.algorithms.core.settings import Settings
from tledger.algorithms.first_quantized.layout import Layout, Tables
from tledger.algorithms.first_quantized.method import FirstQuantized, nuclei_of, sized_layout
from tledger.algorithms.first_quantized.oracles import DrawTerm, Encoding, Select, Setup
from tledger.algorithms.first_quantized.reference import run_select, sampled_block, sampled_outcomes, term_draws
from tledger.algorithms.first_quantized.terms import Terms
from tledger.algorithms.qubitization.checks import walk_block
from tledger.chemistry.examples import small_cell
from tledger.chemistry.hamiltonians.cells import Cell
from tledger.chemistry.hamiltonians.first_quantized import basis_states, matrix
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.support.errors import InputError
from tledger.counting.simulation import simulate
from tledger.counting.simulation.gates import pack
from tledger.counting.tally import tally
from tledger.counting.verification.check import Check, Facts, all_hold, both_sides
from tledger.gadgets.core import split_value
from tledger.gadgets.electrons import DrawTransfer, Metric
from tledger.gadgets.electrons.momenta import decoded
from tledger.gadgets.electrons.transfers import amplified
from tledger.gadgets.rotations import Catalysed, PhaseGradient

_MOST_ELECTRONS = 3
_COARSE, _FINE = 0.5, 1e-5
"""Each share of the error, in hartree, in the example and in the checks."""
_FLOATING = 1e-12
_TRIALS = 24
_SLACKS = {"keep bits": 3, "position bits": 3, "angle bits": 4, "metric bits": 40, "axis bits": 6}


def cell_terms(cell: Cell, electrons: int, bits: int = 2) -> Terms:
    return Terms.of(cell.lattice, electrons, int(cell.charges.sum()), bits)


def example_layout(electrons: int, rng: Random, shares: Sequence[str]) -> Layout:
    cell = small_cell(0, 0, rng.getrandbits(16))
    terms = cell_terms(cell, electrons)
    return terms.loaded(terms.layout(dict.fromkeys(shares, _COARSE), 1), nuclei_of(cell))[0]


def line_layout(electrons: int, charge: int, keep_bits: int, angle_bits: int, rounds: int) -> tuple[Layout, float]:
    """Three plane waves on one axis of 4 bohr, with a nucleus a quarter of the way along. It comes with its λ.

    The boxes are weighted for three axes, so this is no Coulomb potential. It is small enough to run every gate of.
    """
    draw = DrawTransfer(2, keep_bits, Metric(axes=1))
    layout = Layout(
        electrons=electrons, charge=charge, draw=draw, rounds=rounds, position_bits=2, angle_bits=angle_bits
    )
    return Terms(electrons, charge, 2, (pi / 2) ** 2, ((1.0,),), 1 / (4 * pi)).loaded(layout, [(charge, [0.25])])


LINE_STATES = tuple(first | second << 2 for first in (3, 0, 1) for second in (3, 0, 1))
"""Two electrons, each with the momentum -1, 0 or 1."""


def check_encoding(size: int, rng: Random, shares: Sequence[str]) -> Iterator[Check]:
    """`size` is the number of electrons in a cube. The skewed cell has another number."""
    if not 1 <= size <= _MOST_ELECTRONS:
        raise InputError(f"First quantization is simulated with 1 to {_MOST_ELECTRONS} electrons, not {size}.")
    has_kinetic = "angles" in shares
    yield from _check_line(has_kinetic, rng)
    yield _check_draws(has_kinetic, shares, rng)
    cases = [("a cube", (0.0, 0.0), size, 2, 0), ("a skewed cell", (0.2, 0.2), size % _MOST_ELECTRONS + 1, 2, 1)]
    for name, shape, electrons, bits, rounds in cases + [("a cell with right angles", (0, 0.2), 1, 3, 2)] * has_kinetic:
        cell = small_cell(*shape, rng.getrandbits(16))
        terms = cell_terms(cell, electrons, bits)
        layout, one_norm = terms.loaded(terms.layout(dict.fromkeys(shares, _FINE), rounds), nuclei_of(cell))
        yield _check_block(layout, one_norm, cell, name, _FINE * len(shares), rng)
        yield _check_select(layout, name, rng)
        counted = terms.one_norm(layout) * (1 + _FLOATING)
        yield from both_sides(f"λ of {name}", one_norm, counted, 1 + _FINE, "the λ that is encoded")
    empty = Cell.of(cell.lattice, cell.shape)
    terms = cell_terms(empty, 2)
    layout, one_norm = terms.loaded(terms.layout(dict.fromkeys(shares, _FINE), 0), [])
    yield _check_block(layout, one_norm, empty, "jellium", _FINE * len(shares), rng)
    yield from _check_widths(shares, rng)
    yield _check_metric_fits(shares, rng)
    yield _check_rounds(shares, rng)
    yield all_hold("bounds' parts", _stated_bounds(rng), "exact errors stay well under them, and hide a missing part")
    if not has_kinetic:
        yield from _check_energy_width()
        yield _check_setup()


def _stated_bounds(rng: Random) -> Facts:
    for bits in (2, 3):
        terms = cell_terms(small_cell(seed=rng.getrandbits(16)), 3, bits)
        vectors, lengths = _transfers(terms)
        boxes = np.log2(np.abs(vectors).max(axis=1)).astype(int)
        yield "the excess is a sum over the transfers", np.isclose(terms.excess(5), np.sum(0.25**boxes) / 2**5)
        # Each coefficient is off by at most half a unit, and no length is below its largest squared component.
        slip, weight = 6 / 2**5, terms.potential_norm(np.sum(1 / lengths))
        kinetic = 3 * terms.unit / 2 * (2 ** (bits - 1) - 1) ** 2 * slip
        yield (
            "a metric's error is that of 1/Q and of Q",
            np.isclose(terms.metric_error(4, False), weight * (1 / (1 - slip) - 1) + kinetic),
        )
        row = terms.coulomb * terms.sums.largest_row
        yield "each electron has the nuclei's rows and half its own", np.isclose(terms.depth, 3 * (3 * row + row / 2))
    for first, second in combinations(range(3), 2):
        lattice = 5 * np.eye(3)
        lattice[first, second] = 1
        yield "a single skewed pair of axes is kept", len(Terms.of(lattice, 1, 1, 2).coefficients) == 6


def _check_setup() -> Check:
    layout, state = line_layout(2, 0, 1, 0, 0)[0], LINE_STATES[0]
    wanted = {found["gradient"]: amplitude for found, amplitude in simulate(PhaseGradient(5), [{}])[0]}
    (outputs,) = simulate(Setup(layout, 5), [{"system": state}])
    overlap = sum(
        wanted[found["gradient"]].conjugate() * amplitude for found, amplitude in outputs if found["energy"] == 2
    )
    return Check(check="setup", deviation=abs(overlap - 1), detail="a phase gradient, and two electrons' energy")


def _check_line(has_kinetic: bool, rng: Random) -> Iterator[Check]:
    layout, _ = line_layout(2, 1, 1, 3 * has_kinetic, 1)
    found = walk_block(Encoding(layout), 1, LINE_STATES[1:3])
    deviation = np.abs(found - sampled_block(layout, LINE_STATES, rng)[1:3, 1:3]).max()
    yield Check(check="every gate", deviation=float(deviation), detail="on a line, they give the composed block")
    layout, _ = line_layout(2, 0, 1, 3 * has_kinetic, 0)
    block = sampled_block(layout, LINE_STATES, rng)
    deviation = abs(walk_block(Encoding(layout), 2, LINE_STATES[2:3])[0, 0] - (2 * block @ block)[2, 2] + 1)
    yield Check(check="walk eigenphase", deviation=float(deviation), detail="arccos(E/λ), on a line")


def _check_draws(has_kinetic: bool, shares: Sequence[str], rng: Random) -> Check:
    """One electron has no pair to draw, and jellium no source. With both, the state would be too large."""
    layout = example_layout(1, rng, shares) if has_kinetic else line_layout(3, 0, 1, 0, 0)[0]
    (outcomes,) = simulate(Catalysed(DrawTerm(layout)), [{}])
    gaps: dict[frozenset[tuple[str, int]], float] = defaultdict(float)
    for found, amplitude in outcomes:
        gaps[frozenset(found.items())] += abs(amplitude) ** 2
    for draw, probability in term_draws(layout):
        members = [frozenset(zip(draw, values, strict=True)) for values in product(*draw.values())]
        for member in members:
            gaps[member] -= probability / len(members)
    return Check(check="draws", deviation=sum(map(abs, gaps.values())), detail="the probabilities of Prepare's choices")


def _check_block(layout: Layout, one_norm: float, cell: Cell, name: str, allowed: float, rng: Random) -> Check:
    states = basis_states(layout.electrons, layout.draw.bits)

    def unlike_axes(column: int, axis: int) -> tuple[int, int]:
        """Where two axes have the same kinetic energy, or one has their mean, a wrong draw could give the right sum."""
        momenta = np.reshape(decoded(states[column], 3 * layout.electrons, layout.draw.bits - 1), (-1, 3))
        squares = (momenta**2).sum(axis=0)
        return len(set(squares)), squares[axis]

    drawn = [rng.randrange(1, len(states)) for _ in range(4 * _TRIALS)]
    columns = [*dict.fromkeys([0, *(max(drawn, key=partial(unlike_axes, axis=axis)) for axis in (0, 2))])]
    exact = matrix(cell, layout.electrons, layout.draw.bits, columns)
    exact[columns, range(len(columns))] *= layout.has_kinetic
    found = one_norm * sampled_block(layout, states, rng, [states[column] for column in columns])
    return Check(
        check=f"block encoding of {name}",
        deviation=float(np.linalg.norm(found - exact, 2)),
        tolerance=allowed,
        level="composed",
        detail=f"in hartree, on {len(columns)} of {len(states):,} states, at {layout.draw.keep_bits} keep bits",
    )


def _check_select(layout: Layout, name: str, rng: Random) -> Check:
    """A walk gives Select any state at all, with its overflow set or a momentum of -0."""
    select, outcomes = Select(layout), sampled_outcomes(layout, rng, few=True)
    inputs = [select.random_input(rng) | values for values, _ in outcomes]
    starts = [pack(select, values) for values in inputs]
    once, first = run_select(select, starts, rng)
    twice, second = run_select(select, once, rng)
    idle = np.array([not values["control"] for values in inputs])
    changed = np.array([start != end for start, end in zip(starts, once, strict=True)]) | ~np.isclose(first, 1)
    wrong = (twice != starts) + np.count_nonzero(~np.isclose(first * second, 1) | idle & changed)
    detail = "Select is its own inverse, and does nothing with its control off"
    return Check(check=f"Select of {name}", deviation=int(wrong), tolerance=0, detail=detail)


def _check_rounds(shares: Sequence[str], rng: Random) -> Check:
    """The longer a cell, the fewer transfers it accepts, and the more rounds it is worth."""
    plan, ratios = Plan(Settings(), dict.fromkeys(shares, Settings.accuracy / 100)), []
    for length, electrons in ((3, 2), (5, 200), (8, 4), (11, 200), (15, 20)):
        cell = Cell.of(np.diag([3, 3, length * rng.uniform(1, 1.1)]), (3, 3, 3), [electrons], [0, 0, 0])
        terms = cell_terms(cell, electrons)
        chosen = sized_layout(terms, plan, shares)
        others = (evolve(chosen, rounds=rounds) for rounds in range(chosen.rounds + 3))
        costs = [tally(Encoding(layout)).toffolis * terms.one_norm(layout) for layout in others]
        ratios.append(costs[chosen.rounds] / min(costs))
    detail = "Toffolis times λ, over the least for any number of rounds of amplification"
    return Check(check="rounds", deviation=max(ratios), tolerance=1.005, level="classical", detail=detail)


def _check_metric_fits(shares: Sequence[str], rng: Random) -> Check:
    """The coefficients add up to about a power of two, which coarse rounding may pass."""
    filled = []
    for _ in range(_TRIALS):
        second = rng.uniform(1, 2)
        sides = 300 / np.sqrt([1, second, rng.uniform(2.95, 3.05) - second])
        terms = Terms.of(np.diag(sides), 1, 1, 2)
        metric = terms.loaded(terms.layout(dict.fromkeys(shares, 1), 0), [])[0].metric
        filled.append(sum(metric.coefficients or ()) / 2 ** (metric.whole_bits + metric.fraction_bits))
    return Check(check="metric fits", deviation=max(filled), tolerance=1, level="classical", detail="in its register")


def check_sizes(method: FirstQuantized[Any], stretch: float, rng: Random) -> Iterator[Check]:
    """What a result reports, for a cube and for its parameters. The loaded step's scale is `stretch` times its λ."""
    cell, plan = small_cell(0, 0, rng.getrandbits(16)), Plan(Settings(), dict.fromkeys(method.errors, _FINE))
    system = load_system(Cell.of(cell.lattice, (4, 2, 3), cell.charges, cell.positions), SystemOptions(electrons=2))
    sizes = method.sizes(system, plan)
    encoded = method.load(system, sizes, plan).scale / stretch
    yield from both_sides("reported λ", encoded, sizes.one_norm * (1 + _FLOATING), 1 + _FINE, "the λ that is encoded")
    keys = {"electrons": 2, "nuclear_charge": cell.charges.sum(), "cell_volume": cell.volume, "grid_points": 7**3}
    given = method.sizes(load_system(keys), plan)
    deviation = (
        abs(given.one_norm / sizes.one_norm - 1) + (given.layout != sizes.layout) + (given.layout.draw.bits != 3)
    )
    yield Check(check="parameters", deviation=deviation, level="classical", detail="they give the sizes of their cube")


def _check_energy_width() -> Iterator[Check]:
    """The simulated momenta are too short to fill the register."""
    layouts = (
        Layout(electrons=electrons, charge=0, draw=DrawTransfer(5, 4, Metric()), rounds=0, position_bits=0)
        for electrons in range(1, 10)
    )
    used = max(layout.electrons * 3 * 15**2 / ((1 << layout.add_energy.total_bits) - 1) for layout in layouts)
    return both_sides("width of the energy", used, 1, 2, "every electron in a corner of the grid, over what it holds")


def worst_share(rule: str, trial: Callable[[float], float], slack: float, rng: Random) -> Iterator[Check]:
    """`trial` sizes an instance for an allowed error, and finds its true error. Widths are whole, so many are tried."""
    allowed = [1e-4 / 16 ** ((place + rng.random()) / _TRIALS) for place in range(_TRIALS)]
    worst = max(trial(error) / error for error in allowed)
    return both_sides(rule, worst, 1, slack, f"the error over that allowed, at the worst of {_TRIALS} trials")


def _check_widths(shares: Sequence[str], rng: Random) -> Iterator[Check]:
    has_kinetic = "angles" in shares

    def trial(rule: str, allowed: float) -> float:
        is_cube = rule in ("position bits", "angle bits") or (rule == "keep bits" and rng.random() < 0.5)
        cell = small_cell(0 if is_cube else 0.2 * rng.getrandbits(1), 0 if is_cube else 0.2, rng.getrandbits(16))
        terms = cell_terms(cell, rng.randint(1, 3), rng.choice((2, 3)))
        # In any other cell, the keep bits share their error equally with the metric and with the draw of the axes.
        share = {"position bits": "positions", "angle bits": "angles"}.get(rule, "rounding")
        errors = dict.fromkeys(shares, 16 * allowed) | {share: allowed * (1 if is_cube else 2 + has_kinetic)}
        return _ERRORS[rule](terms, terms.layout(errors, 1))

    for rule, slack in _SLACKS.items():
        if has_kinetic or rule not in ("angle bits", "axis bits"):
            yield from worst_share(rule, partial(trial, rule), slack, rng)

    def dense_trial(allowed: float) -> float:
        """In so small a cell, the kinetic energy is what a rounded metric changes most."""
        cell = small_cell(seed=rng.getrandbits(16))
        terms = cell_terms(Cell.of(cell.lattice / 300, cell.shape), 2, 4)
        return _metric_error(terms, terms.layout(dict.fromkeys(shares, 2 * allowed), 1))

    if not has_kinetic:
        yield from worst_share("metric bits of a dense cell", dense_trial, 4, rng)


def _transfers(terms: Terms) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Each ν, and its exact Q."""
    vectors = np.indices([(2 << terms.bits) - 1] * 3).reshape(3, -1).T + 1.0 - 2**terms.bits
    vectors = vectors[vectors.any(axis=1)]
    return vectors, ((vectors @ np.array(terms.form)) * vectors).sum(axis=1)


def _held_lengths(terms: Terms, layout: Layout, vectors: NDArray[np.float64]) -> NDArray[np.float64]:
    return terms.loaded(layout, [])[0].metric.length(list(vectors.T)) / 2**layout.metric.fraction_bits


def _keep_error(terms: Terms, layout: Layout) -> float:
    held = terms.loaded(layout, [])[0].draw.probability * 2 ** (terms.bits + 6)
    return terms.potential_norm(abs(held - (1 / _held_lengths(terms, layout, _transfers(terms)[0])).sum()))


def _metric_error(terms: Terms, layout: Layout) -> float:
    vectors, exact = _transfers(terms)
    held = _held_lengths(terms, layout, vectors)
    kinetic = np.abs(held - exact)[np.abs(vectors).max(axis=1) < 2 ** (terms.bits - 1)].max() * terms.unit / 2
    potential = terms.potential_norm(np.abs(1 / held - 1 / exact).sum())
    return potential if layout.has_kinetic else potential + terms.electrons * kinetic


def _position_error(terms: Terms, layout: Layout) -> float:
    """With the nucleus nearly halfway between the places that can be held."""
    size, (vectors, lengths) = 2**layout.position_bits, _transfers(terms)
    position = np.array([5.49, 2.51, -7.51]) / size
    word = (terms.loaded(layout, [(1, position.tolist())])[0].tables or Tables()).positions[0]
    held = np.array(split_value(word, *[layout.position_bits] * 3)) / size
    gaps = np.abs(np.exp(2j * pi * vectors @ held) - np.exp(2j * pi * vectors @ position))
    return terms.coulomb * terms.electrons * terms.charge * float((gaps / lengths).sum())


def _angle_error(terms: Terms, layout: Layout) -> float:
    loaded, one_norm = terms.loaded(layout, [])
    tables, total = loaded.tables or Tables(), loaded.draw.probability * 2 ** (terms.bits + 6)
    share = sin(2 * pi * tables.angle / 2**layout.angle_bits) ** 2
    useful = amplified(loaded.draw.probability, layout.rounds) * (1 - 1 / (terms.electrons + 2 * terms.charge))
    potential = useful * (1 - share * tables.fills)
    kinetic = (1 - potential) * (1 if tables.fills else share)
    scale = one_norm * layout.success_probability
    return abs(scale * potential - terms.potential_norm(total)) + abs(scale * kinetic - terms.kinetic_norm)


def _axis_error(terms: Terms, layout: Layout) -> float:
    ends = (0, *(terms.loaded(layout, [])[0].tables or Tables()).thresholds, 2**layout.axis_bits)
    exact = np.abs(terms.coefficients) / np.abs(terms.coefficients).sum()
    return terms.kinetic_norm * float(np.abs(np.diff(ends) / ends[-1] - exact).sum())


_ERRORS = {
    "keep bits": _keep_error,
    "position bits": _position_error,
    "angle bits": _angle_error,
    "metric bits": _metric_error,
    "axis bits": _axis_error,
}
"""The 1-norm of the change in H that each rounding really makes."""
