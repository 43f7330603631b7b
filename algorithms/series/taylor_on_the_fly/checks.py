"""The chain from Sample to the segment, link by link."""

from collections.abc import Iterator

import numpy as np

from tledger.algorithms.series.gaussian_sampling.label_sums import mean_samples, run_columns, sum_over_labels
from tledger.algorithms.series.gaussian_sampling.quadrature import Region
from tledger.algorithms.series.gaussian_sampling.reference import electronic_matrix, exact_integrals
from tledger.algorithms.series.gaussian_sampling.spread import Spread
from tledger.algorithms.series.taylor.checks import check_magnified
from tledger.algorithms.series.taylor.segment import TaylorSegment
from tledger.algorithms.series.taylor_on_the_fly.oracles import LadderSelect
from tledger.chemistry.system import System
from tledger.counting.flatten import flatten
from tledger.counting.verification.check import Check

_SUMMED_BITS = 5


def check_kickback(orbitals: int) -> Check:
    """On the label of zeros Select is otherwise the identity."""
    half = 1 << (_SUMMED_BITS - 1)
    values, indices = np.indices((2 * half, 2 * half)).reshape(2, -1)
    inputs = {"control": np.ones_like(values), "value": values, "index": indices}
    _, phases = run_columns(flatten(LadderSelect(orbitals, _SUMMED_BITS)), inputs)
    signed = (np.arange(2 * half) + half) % (2 * half) - half
    deviation = float(np.abs(phases.reshape(2 * half, -1).mean(axis=1) - signed / half).max())
    return Check(check="Kickback", deviation=deviation, detail="Select's mean sign over the index is the sample")


def check_hamiltonian(system: System, region: Region, segment: TaylorSegment) -> Iterator[Check]:
    """Select gets a sample of 0 and an index of 0, where Kickback's sign is +1."""
    orbitals, integrals = region.profile.orbitals, exact_integrals(system)
    select, exact = LadderSelect(orbitals, 1), electronic_matrix(system)
    encoded = region.one_norm * sum_over_labels(
        Spread(select.label_fields, region.shares),
        select,
        range(len(exact)),
        lambda outputs: mean_samples(integrals, region.scales, outputs, outputs["orbitals"]),
    )
    subject = f"HeH⁺ in {orbitals} orbitals"
    yield Check(
        check="block encoding",
        deviation=float(np.abs(encoded - exact).max()),
        level="composed",
        detail=f"Select's gates on every term, with each integral for its mean sample, times λ: H of {subject}",
    )
    yield from check_magnified(segment, encoded, exact, subject)
