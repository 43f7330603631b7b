"""The chain from Q-col and Sample to the CI matrix and the segment, link by link."""

from collections.abc import Iterator, Sequence
from itertools import combinations, product
from random import Random

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from tledger.algorithms.series.configuration_interaction.oracles import ColourSelect, QVal, SampledSign
from tledger.algorithms.series.gaussian_sampling.checks import KIND_FLAGS, pack_point, random_point
from tledger.algorithms.series.gaussian_sampling.label_sums import Columns, mean_samples, run_columns, sum_over_labels
from tledger.algorithms.series.gaussian_sampling.quadrature import Region
from tledger.algorithms.series.gaussian_sampling.reference import electronic_matrix, exact_integrals
from tledger.algorithms.series.gaussian_sampling.spread import Spread
from tledger.algorithms.series.taylor.checks import check_magnified
from tledger.algorithms.series.taylor.segment import TaylorSegment
from tledger.chemistry.system import System
from tledger.counting.flatten import flatten
from tledger.counting.simulation import compose
from tledger.counting.verification.check import Check
from tledger.gadgets.core import Builder, Gadget, Wires, bits_for
from tledger.gadgets.electrons import QCol

_EMPTY_STRIDE = 61
"""Colours that Q-col found empty all cancel in one way, so Select runs on only one in this many."""


def _determinants(column: QCol) -> list[tuple[int, ...]]:
    return sorted(combinations(range(column.spin_orbitals), column.electrons), key=column.encode)


def _elements(column: QCol) -> list[tuple[int, int, int, int]]:
    """Each term of the Slater-Condon rules as (α, β, modes, odd), from ladder operators on sets."""
    elements = []
    for alpha in _determinants(column):
        empty = sorted(set(range(column.spin_orbitals)) - set(alpha))
        diagonal = [(q, q, s, s) for s, q in product(alpha, alpha) if s <= q]
        singles = [(p, q, s, s) for p, q, s in product(empty, alpha, alpha)]
        doubles = [(p, q, r, s) for (r, p), (s, q) in product(combinations(empty, 2), combinations(alpha, 2))]
        for modes in diagonal + singles + doubles:
            occupied, passed = set(alpha), 0
            for mode in reversed(modes):
                passed += sum(other < mode for other in occupied)
                occupied ^= {mode}
            elements.append((column.encode(alpha), column.encode(sorted(occupied)), column.encode(modes), passed % 2))
    return elements


def run_colours(column: QCol) -> Columns:
    """The outputs of Q-col's gates on every colour and determinant, from both sides."""
    fields = np.indices(column.colour_values).reshape(len(column.colour_values), -1)
    starts = np.cumsum([0, *map(bits_for, column.colour_values[:-1])])
    every = (fields << starts[:, None]).sum(axis=0), [0, 1], list(map(column.encode, _determinants(column)))
    inputs = dict(zip(("colour", "side", "determinant"), map(np.ravel, np.meshgrid(*every)), strict=True))
    return run_columns(flatten(column), inputs)[0]


def check_colouring(column: QCol, outputs: Columns) -> Iterator[Check]:
    def found(side: int, *ends: str) -> list[tuple[int, ...]]:
        chosen = (outputs["valid"] == 1) & (outputs["side"] == side)
        return sorted(zip(*(outputs[name][chosen].tolist() for name in (*ends, "modes", "odd", "colour")), strict=True))

    forwards, backwards = found(0, "determinant", "partner"), found(1, "partner", "determinant")
    reached, wanted = [element[:-1] for element in forwards], _elements(column)
    subject = f"{column.electrons} electrons in {column.spin_orbitals} spin orbitals, every colour"
    yield Check(
        check="Q-col",
        deviation=len({*reached} ^ {*wanted}) + abs(len(reached) - len(wanted)),
        tolerance=0,
        detail=f"it reaches each of the {len(wanted)} Slater-Condon terms once, with its sign: {subject}",
    )
    deviation = len({*forwards} ^ {*backwards})
    yield Check(check="Q-col backwards", deviation=deviation, tolerance=0, detail="the other side leads back")


@frozen
class _Probe(Gadget):
    """Takes the place of a `SampledSign`, and copies to `point` the orbitals that it was asked for."""

    bits: int

    def registers(self) -> dict[str, int]:
        return {"control": 1, "kinetic": 1, "nuclear": 1, "orbitals": self.bits, "point": self.bits}

    def build(self, c: Builder, orbitals: Wires, point: Wires, **others: Wires) -> None:
        c.cx(orbitals, point)


def encoded_matrix(
    column: QCol, region: Region, integrals: Sequence[NDArray[np.float64]], used: NDArray[np.int64] | None = None
) -> NDArray[np.complex128]:
    """λ times the block, with each integral for its mean sample. `used` lists the colours that have elements."""
    select = ColourSelect(column, QVal(_Probe(4 * (column.orbital_bits - 1))))
    return region.one_norm * sum_over_labels(
        Spread(select.label_fields, region.shares),
        select,
        list(map(column.encode, _determinants(column))),
        lambda outputs: mean_samples(integrals, region.scales, outputs, outputs["point"]),
        None
        if used is None
        else lambda labels: np.isin(labels["colour"], used) | (labels["colour"] % _EMPTY_STRIDE == 0),
    )


def check_matrix(
    system: System, region: Region, column: QCol, colours: Columns, segment: TaylorSegment
) -> Iterator[Check]:
    from pyscf.fci import direct_spin1

    repulsion, kinetic, nuclear = integrals = exact_integrals(system)
    states = [sum(1 << orbital for orbital in occupied) for occupied in _determinants(column)]
    encoded = encoded_matrix(column, region, integrals, colours["colour"][colours["valid"] == 1])
    exact = electronic_matrix(system)[np.ix_(states, states)]
    subject = f"{column.electrons} electrons in {len(kinetic)} orbitals of HeH⁺"
    yield Check(
        check="CI matrix",
        deviation=float(np.abs(encoded - exact).max()),
        level="composed",
        detail=f"Select's gates on each colour in use, with each integral for its mean sample, times λ: {subject}",
    )
    if not np.isfinite(encoded).all():
        return
    lowest = float(np.linalg.eigvalsh(encoded)[0])
    energy = direct_spin1.FCI().kernel(kinetic + nuclear, repulsion, len(kinetic), column.electrons)[0]
    yield Check(check="lowest energy", deviation=abs(lowest - energy), level="composed", detail="against PySCF's FCI")
    yield from check_magnified(segment, encoded, exact, subject)


def check_sign(sign: SampledSign, rng: Random) -> Check:
    """Kickback's sign is monotone in its index, so the two indices on either side of the sample settle its mean."""
    sizes, widths = sign.sample.sizes, sign.sample.widths
    orbitals = rng.randrange(sizes.basis.orbitals) << bits_for(sizes.basis.orbitals)
    labels = [
        flags | {"orbitals": orbitals, "point": pack_point(sizes, random_point(sizes, rng))} for flags in KIND_FLAGS
    ]
    inputs = []
    for label, (output, _) in zip(labels, compose(sign.sample, labels), strict=True):
        threshold = sizes.value.integer(output["value"]) + (1 << sizes.value_bits - 1)
        for control, index in ((1, threshold - 1), (1, threshold), (0, threshold)):
            inputs.append(label | {"control": control, "point": label["point"] | index << widths["point"]})
    phases = [phase for _, phase in compose(sign, inputs)]
    deviation = float(np.abs(np.subtract(phases, [1, -1, 1] * len(labels))).max())
    return Check(check="Kickback", deviation=deviation, level="composed", detail="the sign turns at the sample")
