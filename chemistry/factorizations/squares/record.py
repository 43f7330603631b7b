"""A finished fit, with the slow energies that judge it, and the marks that tie those to its tables and integrals."""

import hashlib
import json
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from tledger.chemistry.factorizations.centring import Array
from tledger.chemistry.factorizations.squares.evidence import unseen_changes
from tledger.chemistry.factorizations.squares.fit import Fit
from tledger.chemistry.factorizations.squares.form import Shape
from tledger.chemistry.factorizations.squares.steering import Steering
from tledger.chemistry.factorizations.squares.tables import Tables
from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.scf.correlation import reference_mean_field
from tledger.chemistry.scf.mean_field import occupied_first
from tledger.chemistry.support.cache import cached_arrays
from tledger.chemistry.support.errors import InputError

_PROBES = 4
_SAME_INTEGRALS = 3e-5
"""In hartree. A probe differs by about the Frobenius norm of the difference, so this lets another run's SCF pass."""


@dataclass(frozen=True)
class Energies:
    judge: str
    doubt: str
    change: float
    """In the judge's energy."""
    unseen: dict[str, float]


@dataclass(frozen=True, eq=False)
class Record:
    tables: Tables
    energies: Energies
    probes: Array

    def belongs_to(self, integrals: Integrals) -> bool:
        same_size = len(self.tables.basis) == integrals.orbitals
        return same_size and bool(np.abs(self.probes - probes_of(integrals)).max() <= _SAME_INTEGRALS)

    def arrays(self) -> dict[str, Any]:
        arrays = self.tables.arrays() | {"probes": self.probes, "energies": np.array(json.dumps(asdict(self.energies)))}
        return arrays | {"digest": np.array(_digest(arrays))}

    @classmethod
    def of(cls, arrays: dict[str, Any]) -> "Record":
        if arrays["digest"].item() != _digest({name: each for name, each in arrays.items() if name != "digest"}):
            raise InputError("The tables are not those whose energies were measured. Fit them again.")
        return cls(Tables.of(arrays), Energies(**json.loads(arrays["energies"].item())), arrays["probes"])


def fit_squares(
    exact: Integrals,
    tolerance: float,
    shape: Shape | None = None,
    *,
    correlation: str = "auto",
    seed: int = 0,
    cache: bool = True,
) -> Record:
    """At the shape that `tolerance` calls for, unless one is given. FCI judges it wherever that is affordable."""
    key = [exact.one_body, exact.two_body, exact.electrons_by_spin, exact.reference]

    def solve() -> dict[str, Array]:
        return {"orbitals": occupied_first(reference_mean_field(exact))}

    def compute() -> dict[str, Any]:
        # Cached, since an SCF on several threads never comes out the same twice, and the stages must fit together.
        reference = cached_arrays("squares-reference", key, solve, enabled=cache)["orbitals"]
        steering = Steering(exact, reference, correlation)
        tables, change = Fit(steering, tolerance, [key, reference, correlation], seed=seed, cache=cache).tables(shape)
        (name, doubt, _), turned = steering.verdict, steering.integrals
        unseen = unseen_changes(turned, tables.form(turned).unshifted(turned), name)
        energies = (
            Energies("fci", "", unseen["FCI"], unseen) if "FCI" in unseen else Energies(name, doubt, change, unseen)
        )
        tables = replace(tables, reference=reference, basis=reference @ tables.basis)
        return Record(tables, energies, probes_of(exact)).arrays()

    return Record.of(cached_arrays("squares", [key, tolerance, shape, correlation, seed], compute, enabled=cache))


def probes_of(integrals: Integrals) -> Array:
    """The electrons, and the integrals' products with fixed vectors that have no pattern. The constant is left out."""
    probes = [np.array(integrals.electrons_by_spin, dtype=float)]
    for matrix in (integrals.one_body, integrals.two_body):
        vectors = np.sqrt(2) * np.cos(np.arange(2.0 * _PROBES * len(matrix)) ** 2).reshape(2, _PROBES, -1)
        probes.append((vectors[0] @ matrix * vectors[1]).sum(axis=1))
    return np.concatenate(probes)


def _digest(arrays: dict[str, Any]) -> str:
    content = [(name, arrays[name].tolist()) for name in sorted(arrays)]
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()
