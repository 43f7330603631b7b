"""The chain from Sample to the segment, link by link."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

from tledger.algorithms.series.gaussian_sampling.label_sums import mean_samples, run_columns, sum_over_labels
from tledger.algorithms.series.gaussian_sampling.quadrature import Region
from tledger.algorithms.series.gaussian_sampling.reference import Array, electronic_matrix, exact_integrals
from tledger.algorithms.series.gaussian_sampling.spread import Spread
from tledger.algorithms.series.taylor.checks import check_magnified
from tledger.algorithms.series.taylor.reading import Parts, wires_of
from tledger.algorithms.series.taylor.segment import TaylorSegment
from tledger.algorithms.series.taylor_on_the_fly.oracles import LadderSelect, SampledPrepare
from tledger.chemistry.system import System
from tledger.counting.flatten import flatten
from tledger.counting.verification.check import Check
from tledger.gadgets.core import Gadget
from tledger.gadgets.core.operations import Free, Gate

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


def check_prepare(prepare: SampledPrepare) -> Check:
    """Both parts are checked by themselves, so it is enough that Prepare runs one and then the other."""
    parts, own = Parts.of(prepare, prepare.sample), {name: list(wires) for name, wires in prepare.own_wires()}
    wrong = [
        _gates(parts.before, prepare) != _gates(flatten(prepare.spread).operations, prepare.spread),
        list(map(wires_of, parts.calls)) != [{name: own[name] for name in prepare.sample.widths}],
        bool(parts.after),
        prepare.reflected != prepare.spread.reflected,
    ]
    return Check(check="Prepare", deviation=sum(wrong), tolerance=0, detail="it spreads the indices, and then samples")


def _gates(operations: Sequence[Gate | Free], gadget: Gadget) -> list[Gate]:
    """With the gadget's ancillas numbered from -1 downwards, so that its width does not show."""
    return [
        gate._replace(
            qubits=tuple(gadget.width - 1 - qubit if qubit >= gadget.width else qubit for qubit in gate.qubits)
        )
        for gate in operations
        if isinstance(gate, Gate)
    ]


def check_hamiltonian(system: System, region: Region, segment: TaylorSegment) -> Iterator[Check]:
    """Select gets a sample of 0 and an index of 0, where Kickback's sign is +1."""
    orbitals, integrals = region.profile.orbitals, exact_integrals(system)
    select, exact = LadderSelect(orbitals, 1), electronic_matrix(system)

    def encode(integrals: Sequence[Array]) -> NDArray[np.complex128]:
        return region.one_norm * sum_over_labels(
            Spread(select.label_fields, region.shares),
            select,
            range(len(exact)),
            lambda outputs: mean_samples(integrals, region.scales, outputs, outputs["orbitals"]),
        )

    encoded = encode(integrals)
    subject = f"HeH⁺ in {orbitals} orbitals"
    yield Check(
        check="block encoding",
        deviation=float(np.abs(encoded - exact).max()),
        level="composed",
        detail=f"Select's gates on every term, with each integral for its mean sample, times λ: H of {subject}",
    )
    yield from check_magnified(segment, encoded, exact, subject)
    uneven = [np.random.default_rng(0).normal(size=each.shape) for each in integrals]
    yield Check(
        check="block encoding of a grid's integrals",
        deviation=float(np.abs(encode(uneven) - _hermitian_part(uneven[0], uneven[1] + uneven[2])).max()),
        level="composed",
        detail="they lack the exact ones' symmetries, and Select applies their Hermitian part",
    )


def _hermitian_part(two_body: Array, one_body: Array) -> Array:
    """Of Σ h_pq a†_p a_q + ½ Σ (pq|rs) a†_p a†_r a_s a_q over both spins, in circuit order."""
    states = np.arange(4 ** len(one_body))
    lowering = np.zeros((2 * len(one_body), len(states), len(states)))
    for mode, state in product(range(len(lowering)), states.tolist()):
        lowering[mode, state ^ 1 << mode, state] = (state >> mode & 1) * (-1) ** (state % (1 << mode)).bit_count()
    by_spin = lowering.reshape(-1, 2, *lowering.shape[1:])
    moves = np.einsum("psji,qsjk->pqik", by_spin, by_spin)
    matrix = np.tensordot(one_body - np.einsum("prrq->pq", two_body) / 2, moves)
    matrix += np.einsum("pqij,pqjk->ik", moves, np.tensordot(two_body, moves)) / 2
    return (matrix + matrix.T) / 2
