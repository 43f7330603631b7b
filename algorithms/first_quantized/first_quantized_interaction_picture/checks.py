"""The checks of the series: its gates about a small potential, its sine of a real H, and its sizes."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from random import Random

import numpy as np
from attrs import frozen
from scipy.linalg import expm, sinm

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
from tledger.counting.verification.check import Check, both_sides
from tledger.gadgets.core import Builder, Gadget, Wires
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
    yield _check_slot(rng)
    yield from _check_sine(rng)
    for rule in ("order", "time bits"):
        yield from worst_share(rule, partial(_worst_error, rule, rng), _SLACK, rng)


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
    box = np.trace(matrix(dense, 1, 2)).real / 27
    detail = "three electrons with the mean kinetic energy of the 27 plane waves about zero"
    yield Check(
        check="Fermi bound", deviation=abs(fermi_bound(terms) / (3 * box) - 1), level="classical", detail=detail
    )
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
