"""Integrals as an FCIDUMP file, with every digit."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tledger.chemistry.hamiltonians.integrals import Integrals


def fcidump(integrals: "Integrals") -> Iterator[str]:
    """The text, in pieces. Zeros are left out, except on the diagonals, whose absence looks like a file cut short."""
    (alpha, beta), orbitals = integrals.electrons_by_spin, integrals.orbitals
    yield f" &FCI NORB={orbitals},NELEC={alpha + beta},MS2={alpha - beta},\n"
    yield f"  ORBSYM={'1,' * orbitals}\n  ISYM=1,\n &END\n"
    pairs = [(p, q) for p in range(orbitals) for q in range(p + 1)]
    labels = [f"{p + 1:4d}{q + 1:4d}" for p, q in pairs]
    for row, label in enumerate(labels):
        entries = enumerate(integrals.two_body[row, : row + 1].tolist())
        yield "".join(f"{value: .16e}{label}{labels[column]}\n" for column, value in entries if value or column == row)
    for (p, q), label in zip(pairs, labels, strict=True):
        if integrals.one_body[p, q] or p == q:
            yield f"{integrals.one_body[p, q]: .16e}{label}   0   0\n"
    yield f"{integrals.core_energy: .16e}   0   0   0   0\n"
