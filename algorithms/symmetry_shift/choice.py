"""Whether a method that applies Pauli strings takes them after the symmetry shift.

A single string changes the number of electrons, so these methods bound their errors on the whole Fock space. They do so
for the shifted Hamiltonian, by its own norms, and its evolution is that of H on the state that they start from.
"""

from collections.abc import Iterator, Mapping
from math import prod
from types import MappingProxyType

from tledger.algorithms.core.method import Plan
from tledger.chemistry.hamiltonians.pauli import PauliSum
from tledger.chemistry.parameters.sizes import shifted_pauli_sum
from tledger.chemistry.system import System

_NO_GAIN = 1 - 1e-9


def shift_pays(system: System, plan: Plan, powers: Mapping[str, float] = MappingProxyType({"one_norm": 1})) -> bool:
    """For a cost that goes as these powers of the parameters. A shift that leaves nothing to evolve is not made."""
    if not plan.tight or not all(key in system and f"shifted_{key}" in system for key in powers):
        return False
    after, before = (prod(system[prefix + key] ** powers[key] for key in powers) for prefix in ("shifted_", ""))
    return bool(0 < after < _NO_GAIN * before)


def applied_strings(system: System, shifted: bool) -> PauliSum:
    return shifted_pauli_sum(system) if shifted else system.pauli_sum


def shift_assumptions(system: System, shifted: bool, *, wanted: bool) -> Iterator[str]:
    """`wanted` says whether the rules in use have a shift for the method."""
    if shifted:
        electrons = system.get("shift_electrons", "the system's")
        yield f"The Hamiltonian is shifted to lower λ, which keeps only the energies of {electrons} electrons."
    elif wanted and system.has_integrals and system.options.shift and "electrons" not in system:
        yield "The number of electrons is unknown, so no symmetry shift lowers λ. Set `electrons`."
