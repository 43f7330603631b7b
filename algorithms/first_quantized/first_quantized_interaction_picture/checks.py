"""The checks of the series: its gates about a small potential, its sine of a real H, and its sizes."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from math import factorial
from random import Random
from typing import Any

import numpy as np
from attrs import frozen
from scipy.linalg import expm, sinm

from tledger.algorithms.core.method import Method, Plan
from tledger.algorithms.core.settings import Settings
from tledger.algorithms.first_quantized.checks import LINE_STATES, cell_terms, line_layout, worst_share
from tledger.algorithms.first_quantized.first_quantized_interaction_picture.oracles import DysonSelect, SineEncoding
from tledger.algorithms.first_quantized.first_quantized_interaction_picture.reference import (
    composed_block,
    dyson_series,
    sine_block,
)
from tledger.algorithms.first_quantized.first_quantized_interaction_picture.sizes import (
    REACH,
    ROUNDINGS,
    STEEPEST,
    Series,
    SinePhaseEstimation,
    fermi_bound,
    sine_encoding,
    sized_series,
)
from tledger.algorithms.first_quantized.method import nuclei_of
from tledger.algorithms.first_quantized.terms import Terms
from tledger.algorithms.qubitization.checks import check_block_encoding, check_walk, walk_block
from tledger.algorithms.qubitization.walk import BlockEncoding, Walk
from tledger.chemistry.examples import small_cell
from tledger.chemistry.hamiltonians.cells import Cell
from tledger.chemistry.hamiltonians.first_quantized import basis_states, matrix
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.counting.simulation import simulate
from tledger.counting.verification.check import Check, both_sides
from tledger.gadgets.core import Builder, Gadget, Wires, join
from tledger.gadgets.rotations import PhaseGradient, gradient_qubits

_FINE = 1e-6
_SHARES = (*ROUNDINGS, "series", "times")
_ENOUGH_ORDERS = 20
_SLACK = 3


@frozen
class _SmallSetup(Gadget):
    bits: int

    def registers(self) -> dict[str, int]:
        return {"gradient": gradient_qubits(self.bits), "system": 2, "energy": 2}

    def build(self, c: Builder, gradient: Wires, system: Wires, energy: Wires) -> None:
        c.call(PhaseGradient(self.bits), gradient=gradient)
        c.cx(system, energy)


@frozen
class SmallPotential(BlockEncoding):
    """A complex matrix on four states, with one ancilla. A state's energy is its own number."""

    angles: tuple[float, ...]

    def registers(self) -> dict[str, int]:
        return {"control": 1, "ancilla": 1, "system": 2, "energy": 2, "gradient": 0}

    def build(self, c: Builder, control: Wires, ancilla: Wires, system: Wires, energy: Wires, gradient: Wires) -> None:
        with c.compute() as basis:
            c.cx(system, energy)
            for turn, qubit, angle in zip((c.rx, c.ry, c.ry), (*system, *ancilla), self.angles, strict=True):
                turn(qubit, angle)
            c.cx(system[0], ancilla)
            c.cx(system[1], ancilla)
        c.cz(control, ancilla)
        c.undo(basis)

    def setup(self) -> Gadget:
        return _SmallSetup(2)


def check_series(rng: Random) -> Iterator[Check]:
    potential = SmallPotential(tuple(rng.uniform(0.5, 1) for _ in range(3)))
    block = walk_block(potential, 1)
    for order, time_bits in ((3, 1), (2, 2)):
        encoding = SineEncoding(DysonSelect(potential, order, time_bits, 4), rng.uniform(0.7, 1.4))
        expected, subject = sine_block(encoding, block, range(4)), f"{order} slots and {1 << time_bits} times"
        checks = (
            *check_block_encoding(encoding, expected, subject, (1, 2)),
            *check_walk(encoding, expected, subject, (3,)),
        )
        yield from (replace(check, check=f"series {check.check}", detail=subject) for check in checks)
    yield _check_reversal(potential, rng)
    yield _check_tail(rng)
    yield _check_slot(rng)
    yield from _check_sine(rng)
    for rule in ("order", "time bits"):
        yield from worst_share(rule, partial(_worst_error, rule, rng), _SLACK, rng)


def check_reader(method: Method[Any]) -> Check:
    sizes = method.sizes(
        load_system(small_cell(), SystemOptions(electrons=1)), Plan(Settings(), dict.fromkeys(method.errors, 1e-3))
    )
    reader, time = method.circuit(sizes), sizes.series.step_time
    assert isinstance(reader, SinePhaseEstimation)
    # The outcome zero stands for the largest sine, which is the walk's λτ.
    deviation = abs(reader.energy(0, STEEPEST * np.sin(REACH) / time) * time - REACH)
    return Check(check="counted reading", deviation=deviation, level="classical", detail="it has the step's own time")


def _check_reversal(potential: BlockEncoding, rng: Random) -> Check:
    """Only from four slots is there a second pair to swap."""
    select, size = DysonSelect(potential, 4, 1, 4), potential.widths["ancilla"]
    slots = [rng.getrandbits(size) for _ in range(2)]
    slots += [1 - slot for slot in slots[::-1]]
    start = {"control": 1, "slots": join(*((slot, size) for slot in slots))}
    wrong = {found["slots"] for found, _ in simulate(select, [start])[0]} != {
        join(*((slot, size) for slot in slots[::-1]))
    }
    return Check(check="reversal", deviation=wrong, tolerance=0, detail="Select reverses the order of four idle slots")


def _check_tail(rng: Random) -> Check:
    """The bits and the order are each the least whose bound is met, so a share just at a bound tells the bound."""
    terms = cell_terms(small_cell(seed=rng.getrandbits(16)), 2)
    errors = dict.fromkeys(_SHARES, _FINE)
    layout = terms.layout(errors, 1)
    time, kinetic, potential = sized_series(terms, layout, errors).step_time, terms.kinetic_norm, terms.one_norm(layout)
    tail = sum((time * potential) ** power / factorial(power) for power in range(6, 40)) / time
    commutators = (time / 2**9) ** 2 * (kinetic**2 * potential / 24 + kinetic * potential**2 / 6)
    wrong = 0
    for nudge, more in ((1 + 1e-9, 0), (1 - 1e-9, 1)):
        series = sized_series(
            terms, layout, {"series": STEEPEST * tail * nudge, "times": STEEPEST * commutators * nudge}
        )
        wrong += (series.order, series.time_bits) != (5 + more, 9 + more)
    return Check(check="series' bounds", deviation=wrong, level="classical", detail="the tail, and the commutators")


def _check_slot(rng: Random) -> Check:
    """The real potential in one slot, where it shares `energy` with the kinetic phases."""
    layout, _ = line_layout(2, 0, 1, 0, 0)
    encoding = sine_encoding(layout, Series(rng.uniform(0.5, 1), 1, 1, 3), 1)
    deviation = walk_block(encoding, 1, LINE_STATES[2:5:2]) - composed_block(encoding, LINE_STATES, rng)[2:5:2, 2:5:2]
    return Check(check="series on a line", deviation=float(np.abs(deviation).max()), detail="one slot, on every gate")


def _check_sine(rng: Random) -> Iterator[Check]:
    cell, errors = small_cell(seed=rng.getrandbits(16)), dict.fromkeys(_SHARES, _FINE)
    terms = cell_terms(cell, 1)
    layout = terms.layout(errors, 1)
    series, (layout, potential) = sized_series(terms, layout, errors), terms.loaded(layout, nuclei_of(cell))
    encoding, states = sine_encoding(layout, series, potential), basis_states(1, 2)
    found = series.one_norm(potential) * composed_block(encoding, states, rng)
    yield Check(
        check="sine",
        deviation=float(np.linalg.norm(found - sinm(series.step_time * matrix(cell, 1, 2)) / series.step_time, 2)),
        tolerance=sum(errors.values()),
        level="composed",
        detail=f"sin(Hτ)/τ in hartree, for one electron in a skewed cell, at order {series.order}",
    )
    reader = SinePhaseEstimation(Walk(encoding), 16, step_time=series.step_time)
    outcomes, one_norm = np.arange(32), series.one_norm(potential)
    read = np.sin(series.step_time * reader.energy(outcomes, STEEPEST * one_norm))
    gaps = read - np.clip(one_norm * series.step_time * np.cos(2 * np.pi * outcomes / 32), -1, 1)
    detail = "every outcome stands for an energy, by the arcsine"
    yield Check(check="reading", deviation=float(np.abs(gaps).max()), level="classical", detail=detail)
    # So small a cell has so much kinetic energy that this, and not the potential, limits τ.
    dense = Cell.of(cell.lattice / rng.uniform(50, 100), cell.shape)
    terms = cell_terms(dense, 3)
    time = sized_series(terms, terms.layout(errors, 1), errors).step_time
    polarised = np.sort(matrix(dense, 1, 2).diagonal().real)[:3].sum()
    yield from both_sides("step time", time * polarised, REACH, 10, "τ times the energy of a dense gas")
    gaps = []
    for electrons, side in ((3, 3), (27, 3), (28, 5), (125, 5), (126, 7)):
        waves = np.indices((side,) * 3).reshape(3, -1).T - side // 2
        mean = np.mean(np.sum((2 * np.pi * waves @ np.linalg.inv(dense.lattice).T) ** 2, axis=1)) / 2
        gaps.append(abs(fermi_bound(cell_terms(dense, electrons)) / (electrons * mean) - 1))
    detail = "each electron has the mean kinetic energy of the least box of plane waves that holds them all"
    yield Check(check="Fermi bound", deviation=max(gaps), level="classical", detail=detail)
    # In so large a cell, the electron sinks as far as the plane waves let it.
    sparse = Cell.of(cell.lattice * rng.uniform(50, 100), cell.shape, [30], [0, 0, 0])
    terms, lowest = cell_terms(sparse, 1), np.linalg.eigvalsh(matrix(sparse, 1, 2))[0]
    yield from both_sides("depth", -lowest, terms.depth, 2, "the binding energy of a heavy ion's one electron")
    # τ is rounded down by up to a half, so the cubes span a factor of two.
    ions = [Terms.of(rng.uniform(100, 110) * 2 ** (step / 8) * np.eye(3), 1, 30, 4) for step in range(8)]
    worst = max(ion.depth * sized_series(ion, ion.layout(errors, 1), errors).step_time for ion in ions)
    yield from both_sides("step time of an ion", worst, REACH, 1.5, "τ times the bound on that energy")


def _worst_error(rule: str, rng: Random, allowed: float) -> float:
    """In the energy that is read, for two-level terms with the norms of a real Hamiltonian's."""
    terms = cell_terms(small_cell(0, 0, rng.getrandbits(16)), rng.randint(1, 5))
    errors = dict.fromkeys(_SHARES, 16 * allowed) | {"series" if rule == "order" else "times": allowed}
    layout = terms.layout(errors, 1)
    series = sized_series(terms, layout, errors)
    time, bits = series.step_time, series.time_bits
    kinetic = time * terms.kinetic_norm * np.array([0, rule != "order"])
    potential = time * terms.one_norm(layout) * np.array([[0, 1], [1, 0]], dtype=complex)
    order = series.order if rule == "order" else _ENOUGH_ORDERS
    found = dyson_series(np.exp(-0.5j * kinetic / 2**bits), potential, order, bits)
    return float(np.linalg.norm(found - expm(-1j * (np.diag(kinetic) + potential)), 2) / (time * np.cos(REACH)))
