"""A name for each Hamiltonian: its sizes in words, and a tag that tells it from others of those sizes."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterable
from itertools import product
from typing import Any

import numpy as np

from tledger.chemistry.hamiltonians.cells import Cell
from tledger.chemistry.hamiltonians.integrals import Integrals, pair_index
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian

_DECIMALS = 5
"""Of the figures behind a tag. The noise of an SCF is smaller, and so is any change that matters at 1 mHa."""
_LAST = ["B", "Si", "As", "P", "N", "H", "Se", "S", "I", "Br", "Cl", "O", "F"]


def tagged(subject: str, electrons: int | None, spin_orbitals: int | None, content: object) -> str:
    """`content` is JSON data. The tag does not depend on the release, so that saved results can be matched."""
    sizes = [f"{electrons:,} electron{'s' * (electrons != 1)}"] if electrons else []
    sizes += [f"{spin_orbitals:,} spin orbitals"] if spin_orbitals else []
    tag = hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:6]
    return f"{subject}{': ' * bool(sizes)}{' in '.join(sizes)} [{tag}]"


def rounded(figures: Iterable[Any]) -> list[float]:
    return [round(float(figure), _DECIMALS) + 0.0 for figure in figures]


def formula(symbols: Iterable[str]) -> str:
    """In the customary order, whatever that of the atoms."""
    counts = Counter(symbols)
    last = ["C", "H", *_LAST] if "C" in counts else _LAST
    order = sorted(counts, key=lambda symbol: (last.index(symbol) if symbol in last else -1, symbol))
    return "".join(f"{symbol}{counts[symbol] if counts[symbol] > 1 else ''}" for symbol in order)


def basis_name(basis: str) -> str:
    """In one spelling, whatever the letter case that was typed."""
    if basis[:1].isdigit() or basis.lower().startswith("sto"):
        head, bracket, tail = basis.partition("(")
        return head.upper() + bracket + tail.lower()
    head, dunning, tail = basis.lower().partition("cc-p")
    return head + dunning + tail.upper()


def name_integrals(subject: str, integrals: Integrals) -> str:
    """The tag comes from figures that no rotation of the orbitals changes."""
    one_body, two_body, coulomb = integrals.one_body, integrals.two_body, integrals.coulomb_trace()
    copies = np.bincount(pair_index(integrals.orbitals).ravel()).astype(float)
    size = np.sqrt(np.einsum("pq,pq,q->p", two_body, two_body, copies) @ copies)
    figures = [integrals.core_energy, *np.linalg.eigvalsh(one_body + coulomb)[[0, -1]], np.trace(one_body), size]
    figures += [np.linalg.norm(one_body), np.trace(coulomb), two_body.diagonal() @ copies]
    state = integrals.electrons_by_spin if integrals.electrons else None
    return tagged(subject, integrals.electrons, 2 * integrals.orbitals, [state, rounded(figures)])


def name_grid(subject: str, grid: DualPlaneWaveHamiltonian, electrons: int | None, spin: int) -> str:
    terms = (grid.kinetic, grid.pair_potential, grid.external)
    figures = [figure for values in terms for figure in (values.min(), values.max(), np.linalg.norm(values))]
    points = "x".join(map(str, grid.shape))
    return tagged(f"{subject} on a {points} plane-wave grid", electrons, grid.qubits, [spin, rounded(figures)])


def nuclei_figures(cell: Cell) -> list[float]:
    """Structure factors, which depend neither on the order of the nuclei nor on the origin."""
    waves = np.array(list(product(range(5), repeat=3)))
    return rounded(np.abs(np.exp(2j * np.pi * waves @ cell.fractions.T) @ cell.charges))
