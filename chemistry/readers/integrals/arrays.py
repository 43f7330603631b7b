"""From arrays to `Integrals`, with the checks that every source of integrals shares."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.support.errors import Caution, InputError
from tledger.chemistry.support.limits import MAX_ORBITALS

TOLERANCE = 1e-6
"""How far two copies of one integral may differ unremarked: in hartree, or relatively above 1 Ha."""
ROUNDING = 1e-4
"""How far they may differ at all. A nearly dependent basis, or few digits, can leave differences of 10⁻⁵."""

_MAX_MAGNITUDE = 1e9
_IMAGINARY_TOLERANCE = 1e-9
_BLOCK_ELEMENTS = 2**20
_MAX_CHUNK_ELEMENTS = 2**25

Array = NDArray[np.float64]


def unrestricted_error(evidence: str) -> InputError:
    return InputError(
        f"These are unrestricted integrals ({evidence}), but the methods need one set of spatial orbitals for both "
        "spins. Write them again from an RHF, ROHF or CASSCF calculation, or give the geometry with --spin."
    )


def complex_error(evidence: str) -> InputError:
    return InputError(
        f"These are complex integrals, or integrals over complex orbitals ({evidence}), but the methods need real "
        "orbitals. Write them again without k-points, Lz symmetry or spin-orbit coupling, or give the geometry."
    )


def symmetry_error(evidence: str) -> InputError:
    return InputError(
        f"The integrals lack the 8-fold symmetry of real orbitals ({evidence}). They are over complex orbitals, in "
        "physicists' order, transcorrelated or damaged. Give (pq|rs) over real orbitals, in chemists' order."
    )


def check_orbital_count(orbitals: int) -> None:
    if orbitals < 1:
        raise InputError(f"The number of orbitals is {orbitals}. There must be at least one.")
    if orbitals > MAX_ORBITALS:
        raise InputError(
            f"{orbitals:,} orbitals are more than the limit of {MAX_ORBITALS:,}. Write those of an active space."
        )


def pair_index(p: Any, q: Any) -> Any:
    """The place of the unordered pair (p, q) in `numpy.tril_indices`."""
    high = np.maximum(p, q)
    return high * (high + 1) // 2 + np.minimum(p, q)


def scaled_gaps(first: Any, second: Any) -> Any:
    return np.abs(first - second) / np.maximum(1, np.abs(first))


def differ(first: Any, second: Any) -> Any:
    return scaled_gaps(first, second) > TOLERANCE


def rounding_notes(gap: float) -> list[str]:
    note = f"Copies of an integral differ by up to {gap:.1g} Ha. That was taken for rounding, and they were made equal."
    return [Caution(note)] if gap > TOLERANCE else []


def empty_two_body(orbitals: int) -> Array:
    pairs = orbitals * (orbitals + 1) // 2
    try:
        return np.zeros((pairs, pairs))
    except MemoryError:
        raise InputError(
            f"The integrals of {orbitals} orbitals need {8 * pairs**2 / 2**30:.1f} GiB, more memory than is free. "
            "Write those of a smaller active space."
        ) from None


def real_values(values: Any, what: str) -> Array:
    """`values` as finite, real numbers."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{what} must be a regular array of numbers, with rows of one length.") from None
    if array.dtype.kind not in "iufc":
        raise InputError(f"{what} must hold numbers, not values of type {array.dtype}.")
    with np.errstate(all="ignore"):
        if not np.abs(array).max(initial=0) < _MAX_MAGNITUDE:
            raise InputError(f"{what}: a value is NaN, infinite or beyond {_MAX_MAGNITUDE:g} Ha. Compute it again.")
    if array.dtype.kind == "c" and (largest := np.abs(array.imag).max(initial=0)) > _IMAGINARY_TOLERANCE:
        raise complex_error(f"an imaginary part is {largest:.2g}")
    return np.asarray(array.real, dtype=np.float64)


def _blocks(source: Any, least: int = 1) -> Iterator[tuple[int, Array]]:
    """Yield `source` in pieces along its first axis, so that an HDF5 dataset is never in memory whole."""
    row = int(np.prod(source.shape[1:]))
    step = max(least, _BLOCK_ELEMENTS // row)
    # A compressed chunk is unpacked whole, however little of it is asked for.
    chunks = getattr(source, "chunks", None)
    if chunks and chunks[0] * row <= _MAX_CHUNK_ELEMENTS:
        step = max(1, step // chunks[0]) * chunks[0]
    for start in range(0, source.shape[0], step):
        yield start, real_values(source[start : start + step], "The two-electron integrals")


def _rows(source: Any, orbitals: int, openfermion_order: bool) -> Iterator[tuple[int, int, Array]]:
    """Yield p, q and the matrix (pq|··) from a four-index array, or one that is flattened to two."""
    for start, block in _blocks(source):
        if block.ndim == 2:
            for row, matrix in enumerate(block, start):
                yield row // orbitals, row % orbitals, matrix.reshape(orbitals, orbitals)
        else:
            for p, slab in enumerate(block, start):
                for q, matrix in enumerate(slab.transpose(2, 0, 1) if openfermion_order else slab):
                    yield p, q, matrix


class _Copies:
    """Compares values that symmetry makes equal, and remembers the largest difference."""

    gap = 0.0

    def disagree(self, first: Array, second: Array) -> bool:
        if np.abs(first - second).max() > TOLERANCE:
            self.gap = max(self.gap, scaled_gaps(first, second).max())
        return self.gap > ROUNDING


def _pack_full(source: Any, orbitals: int, openfermion_order: bool, copies: _Copies) -> Array:
    packed = empty_two_body(orbitals)
    r, s = np.tril_indices(orbitals)
    lower, upper = r * orbitals + s, s * orbitals + r
    for p, q, matrix in _rows(source, orbitals, openfermion_order):
        flat = matrix.ravel()
        values, row = flat[lower], pair_index(p, q)
        if copies.disagree(values, flat[upper]):
            raise symmetry_error("(pq|rs) differs from (pq|sr)")
        if p <= q:
            packed[row] = values
        elif copies.disagree(packed[row], values):
            raise symmetry_error("(pq|rs) differs from (qp|rs)")
    return packed


def _symmetrise(matrix: Array, copies: _Copies, tile: int = 256) -> None:
    """Average with the transpose in place, a tile at a time, and refuse a real difference."""
    for row in range(0, len(matrix), tile):
        for column in range(0, row + 1, tile):
            lower = matrix[row : row + tile, column : column + tile]
            upper = matrix[column : column + tile, row : row + tile].T
            if copies.disagree(lower, upper):
                raise symmetry_error("(pq|rs) differs from (rs|pq)")
            lower[:] = upper[:] = (lower + upper) / 2


def _pack_two_body(source: Any, orbitals: int, openfermion_order: bool, copies: _Copies) -> Array:
    pairs = orbitals * (orbitals + 1) // 2
    shape = tuple(source.shape)
    if shape in ((orbitals,) * 4, (orbitals**2,) * 2):
        packed = _pack_full(source, orbitals, openfermion_order, copies)
    elif shape == (pairs, pairs):
        packed = empty_two_body(orbitals)
        for start, block in _blocks(source):
            packed[start : start + len(block)] = block
    elif shape == (pairs * (pairs + 1) // 2,):
        packed = empty_two_body(orbitals)
        for row in range(pairs):
            values = source[row * (row + 1) // 2 : (row + 1) * (row + 2) // 2]
            packed[row, : row + 1] = packed[: row + 1, row] = real_values(values, "The two-electron integrals")
        return packed
    elif shape[:1] in ((3,), (4,)) and shape[1:] in ((orbitals,) * 4, (pairs, pairs)):
        raise unrestricted_error(f"the two-electron integrals come in {shape[0]} spin blocks")
    else:
        raise InputError(
            f"The two-electron integrals have the shape {shape}, which does not fit {orbitals} orbitals. "
            f"Give {(orbitals,) * 4}, or PySCF's packed forms {(pairs, pairs)} or {(pairs * (pairs + 1) // 2,)}."
        )
    _symmetrise(packed, copies)
    return packed


def _refuse_spin_orbitals(two_body: Array, orbitals: int) -> None:
    """Refuse spin orbitals that pose as spatial ones.

    They fall in two halves with no exchange between them, and yet each has a partner in the other half that fills
    the same space. Distant fragments lack the partners, and lattice models lack exchange within a half.
    """
    if orbitals < 4 or orbitals % 2:
        return
    index = np.arange(orbitals)
    pairs = pair_index(index[:, None], index)
    exchange, coulomb = np.abs(two_body[pairs, pairs]), two_body[np.ix_(pairs.diagonal(), pairs.diagonal())]
    for up in (index % 2 == 0, index < orbitals // 2):
        across = np.ix_(up, ~up)
        within = exchange[np.ix_(up, up)][np.tril_indices(orbitals // 2, -1)]
        shared_space = np.median(coulomb[across].max(axis=1) - 0.8 * coulomb.diagonal()[up]) > 0
        if exchange[across].max() < 1e-12 and within.max() > 1e-4 and shared_space:
            raise unrestricted_error("the indices count spin orbitals, although nothing says so")
    # Spin orbitals whose spins point any way have no such halves. But the potential of any density ignores spin, so
    # each of its levels is double. Over spatial orbitals, that of a random density has no degeneracy.
    levels = np.linalg.eigvalsh((two_body @ np.random.default_rng(0).normal(size=len(two_body)))[pairs])
    has_exchange = exchange[np.tril_indices(orbitals, -1)].max() > 1e-4
    if has_exchange and (levels[1::2] - levels[::2]).max() < 1e-5 * np.ptp(levels):
        raise InputError(
            "These integrals are over spin orbitals, as from a generalised (GHF) calculation, but the methods need "
            "spatial orbitals. Write them again from an RHF, ROHF or CASSCF calculation, or give the geometry."
        )


def build_integrals(
    one_body: Array, two_body: Array, core_energy: float, electrons: int | None, spin: int | None, notes: Iterable[str]
) -> Integrals:
    """Check symmetric, packed integrals against the electrons that they are to hold."""
    orbitals = len(one_body)
    _refuse_spin_orbitals(two_body, orbitals)
    if electrons is not None and not 0 < electrons <= 2 * orbitals:
        raise InputError(f"{electrons} electrons do not fit {orbitals} orbitals. Give from 1 to {2 * orbitals}.")
    most_unpaired = orbitals if electrons is None else min(electrons, 2 * orbitals - electrons)
    if spin is not None and (spin > most_unpaired or (electrons is not None and (electrons - spin) % 2)):
        raise InputError(
            f"A spin (2S, or MS2) of {spin} is impossible for {electrons or 'any number of'} electrons in "
            f"{orbitals} orbitals. Correct the spin or the number of electrons."
        )
    return Integrals(one_body, two_body, core_energy, electrons, spin, tuple(notes))


def integrals_from_arrays(
    one_body: Any,
    two_body: Any,
    core_energy: Any = 0.0,
    *,
    electrons: int | None = None,
    spin: int | None = None,
    notes: Iterable[str] = (),
    openfermion_order: bool = False,
) -> Integrals:
    """Validate and pack NumPy arrays or HDF5 datasets.

    `two_body` is (pq|rs): in full, as an n² × n² matrix, or packed 4-fold or 8-fold as PySCF does. With
    `openfermion_order`, its element [p, q, r, s] is (ps|qr).
    """
    shape = tuple(one_body.shape)
    if len(shape) == 3 and shape[0] == 2 and shape[1] == shape[2]:
        raise unrestricted_error("the one-electron integrals come in two spin blocks")
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(f"The one-electron integrals have the shape {shape}. Give a square matrix.")
    check_orbital_count(shape[0])
    matrix = real_values(one_body[()], "The one-electron integrals")
    copies = _Copies()
    if copies.disagree(matrix, matrix.T):
        raise InputError("The one-electron integrals are not symmetric. Give the whole matrix, over real orbitals.")
    core = real_values(core_energy, "The core energy")
    if core.size != 1:
        raise InputError(f"The core energy has the shape {core.shape}. Give one number.")
    packed = _pack_two_body(two_body, shape[0], openfermion_order, copies)
    notes = [*notes, *rounding_notes(copies.gap)]
    return build_integrals((matrix + matrix.T) / 2, packed, core.item(), electrons, spin, notes)
