"""The checks of what only spectrum amplification has: tables of whole numbers, the gap, and its steps."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product
from math import ceil
from random import Random
from typing import Any

import numpy as np

from tledger.algorithms.core.conventions import CONVENTIONS
from tledger.algorithms.core.estimation import count_method
from tledger.algorithms.core.matrices import in_circuit_order, sector_matrix, sector_states
from tledger.algorithms.core.runs.simulation import load_step
from tledger.algorithms.core.settings import Settings
from tledger.algorithms.qubitization.blocks import cheapest_blocks
from tledger.algorithms.qubitization.size_checks import worst_orbital, worst_table
from tledger.algorithms.qubitization.spectrum_amplification.oracles import Level, SquaresEncoding, encode_squares
from tledger.chemistry.examples import helium_hydride, random_integrals
from tledger.chemistry.factorizations.squares.form import Shape
from tledger.chemistry.factorizations.squares.tables import Tables, apportion, columns_for
from tledger.chemistry.hamiltonians.pauli import jordan_wigner
from tledger.chemistry.loading import load_system
from tledger.counting.simulation import simulate
from tledger.counting.simulation.wide.simulator import WideSimulator
from tledger.counting.tally import tally
from tledger.counting.verification.check import EXACT, Check, both_sides

_ROUNDED_GAP = 1.01


def random_tables(orbitals: int, shape: Shape, seed: int, keep_bits: int = 3, rotation_bits: int = 5) -> Tables:
    """As a fit would leave them, but of no Hamiltonian."""
    (groups, vectors, squares), rng = shape, np.random.default_rng(seed)
    terms = np.append(0.2 + rng.random(groups * squares), rng.normal(size=orbitals))
    outer = apportion(terms, len(terms) << keep_bits + 1)
    inner = apportion(rng.normal(size=(groups, squares, vectors + 1)), columns_for(vectors) << keep_bits)
    angles = rng.integers(1 << rotation_bits - 1, size=(groups, vectors, orbitals - 1))
    reference, basis = np.linalg.qr(rng.normal(size=(2, orbitals, orbitals)))[0]
    return Tables(reference, basis, 0.01, outer, inner, angles, rotation_bits)


def check_whole_numbers(rng: Random) -> Iterator[Check]:
    """Three squares in a group find their vectors by a start, and two by their row. A block of 4 is a whole row."""
    exact = replace(random_integrals(2, rng.getrandbits(16)), electrons=1, spin=1)
    for shape, block in (((2, 3, 2), 4), ((2, 2, 3), 2)):
        tables = random_tables(2, shape, rng.getrandbits(16))
        form, widths = tables.form(exact), {name: getattr(tables, name) for name in ("keep_bits", "outer_keep_bits")}
        encoding, state = (
            encode_squares(form, rotation_bits=tables.rotation_bits, blocks=(1, 1, block, 1, 1, 1), **widths),
            rng.choice((3, 6, 9, 12)),
        )
        (column,) = WideSimulator(encoding.setup()).apply(encoding, [{state: 1}], fixed={"control": 1})
        found = encoding.normalisation(form.one_norm) * np.array(
            [column.get(row, 0) for row in range(16)], dtype=complex
        )
        found[state] += encoding.offset(form)
        yield Check(
            check=f"fitted tables {shape}",
            deviation=float(np.abs(found - in_circuit_order(jordan_wigner(form.integrals()).matrix())[:, state]).max()),
            level="composed",
            detail="Λ times the block against the operator of random tables, which it must not round",
        )


def check_level() -> Check:
    """With two orbitals, adding an offset to the index is the same as subtracting it."""
    wrong = 0
    for orbital, occupied in product(range(3), repeat=2):
        values = {"control": 1, "index": (5 + orbital) % 4, "system": 3 << 2 * occupied}
        ((_, amplitude),) = simulate(Level(3, 5), [values])[0]
        wrong += abs(amplitude - (1 if orbital == occupied else -1)) > EXACT
    return Check(check="one-body level", deviation=wrong, tolerance=0, detail="2n - 1 of each of three orbitals")


def check_wide_turn(effective_norm: Callable[[float, float, float], float]) -> Iterator[Check]:
    """An error that takes the energy past the middle of the spectrum, where the phase turns least."""
    energies = np.linspace(0, 0.9, 91)
    steepest = float(np.max(0.4 / (np.arccos(0.6 - energies) - np.arccos(1 - energies))))
    return both_sides(
        "λ_eff at a large error", steepest, effective_norm(1, 0.9, 0.4), 1.01, "the error over the least turn"
    )


def check_gap(rng: Random) -> Iterator[Check]:
    """From the operator that the counted tables hold, and the SCF's own energy."""
    system = helium_hydride()
    counted = count_method(system, "spectrum_amplification", Settings(accuracy=10 ** rng.uniform(-6, -5)))
    loaded, sizes = load_step(counted), counted.result.parameters
    held = jordan_wigner(loaded.step.encoding.held())
    lowest = float(np.linalg.eigvalsh(sector_matrix(held, sector_states(held.qubits, 2)))[0])
    yield from both_sides("gap", loaded.scale * (1 + lowest), sizes["gap"], None, "the rounded operator's ground state")
    found = system["scf_energy"] - loaded.offset + loaded.scale
    yield from both_sides(
        "Hartree-Fock gap", found - EXACT, sizes["gap"], _ROUNDED_GAP, "the SCF's energy, less the floor"
    )


def check_steps(rng: Random) -> Iterator[Check]:
    """For a fit's parameters, with a gap of nothing, a small one, and one past the middle of the spectrum."""
    fit = {
        "spin_orbitals": 40,
        "sos_one_norm": 9.0,
        "sos_shape": (30, 15, 4),
        "sos_eigenvectors": 450,
        "sos_bits": (7, 5, 9),
    }
    worst, faults = 0.0, 0
    for gap, conventions in product((0, rng.uniform(3, 6), 12), ("low2025", "lee2021")):
        settings = Settings(conventions=CONVENTIONS[conventions])
        result = count_method(load_system(fit | {"sos_gap": gap}), "spectrum_amplification", settings).result
        sizes, phases = result.parameters, np.arccos(1 - np.linspace(0, gap, 1000) / result.parameters["lambda"])
        moves = sizes["lambda"] * (np.cos(phases) - np.cos(phases + 1e-3 / sizes["lambda_eff"]))
        worst = max(worst, abs(moves.max() / 1e-3 - 1))
        widths = [sizes[name] for name in ("rotation_bits", "keep_bits", "outer_keep_bits")]
        faults += widths != ([7, 5, 9] if conventions == "low2025" else [16, 10, 9])
        faults += sizes["steps"] != ceil(sizes["lambda_eff"] * sizes["time"]) or "rounding" in result.errors
    detail = "how far the steepest energy within the gap moves, over the error that is allowed, less one"
    yield Check(check="effective norm", deviation=worst, tolerance=3e-4, level="classical", detail=detail)
    detail = "a fit keeps its own widths unless wider ones are fixed, and has no share for rounding"
    yield Check(check="sizes of a fit", deviation=faults, tolerance=0, level="count", detail=detail)


def check_widths(rng: Random) -> Iterator[Check]:
    """With no fit, a coarse width must widen the gap by its worst error. Sharing a row must be done where it pays."""
    row = {"spin_orbitals": 8, "sos_one_norm": 9.0, "sos_gap": 1.0, "sos_shape": (28, 31, 8), "sos_eigenvectors": 868}
    bits = rng.randrange(6, 9)
    for name, worst in (("keep_bits", 5 * worst_table(bits)), ("rotation_bits", 4 * worst_orbital(4, bits))):
        widths: dict[str, Any] = {"keep_bits": 40, "rotation_bits": 40, name: bits}
        gap = count_method(load_system(row), "spectrum_amplification", Settings(**widths)).result.parameters["gap"]
        yield from both_sides(f"gap at coarse {name}", 9 * worst, gap - 1, 1.1, "the most that rounding adds to it")
    faults = 0
    for keep_bits in (4, 7, 16, 40):
        chosen = SquaresEncoding(
            orbitals=4, groups=28, vectors=31, squares=8, eigenvectors=868, keep_bits=keep_bits, rotation_bits=4
        )
        blocks = cheapest_blocks(*chosen.lookups().values())
        others = (chosen.with_blocks((*blocks[:2], block, *blocks[3:])) for block in (8, 16, 32, 64))
        faults += tally(chosen).toffolis > min(tally(other).toffolis for other in others)
    yield Check(check="inner block", deviation=faults, tolerance=0, level="count", detail="no other is cheaper")
