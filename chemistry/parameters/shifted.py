"""The norms of the Pauli strings after a symmetry shift."""

from tledger.chemistry.factorizations.pauli_shift import shifted_integrals
from tledger.chemistry.hamiltonians.pauli import PauliNorms, PauliSum, jordan_wigner, pauli_norms
from tledger.chemistry.options import HAMILTONIAN_OPTIONS
from tledger.chemistry.parameters.definition import Domain, Parameter, rotating
from tledger.chemistry.parameters.factorized import is_shifted
from tledger.chemistry.parameters.sizes import is_large
from tledger.chemistry.problem import Problem


def shifted_pauli_sum(system: Problem) -> PauliSum:
    return system.remember(
        "shifted_pauli_sum", HAMILTONIAN_OPTIONS, lambda: jordan_wigner(shifted_integrals(system.integrals))
    )


def _norms(system: Problem) -> PauliNorms:
    """All zero where the Hamiltonian is a constant at this number of electrons."""
    norms = system.remember(
        "shifted_pauli_norms", HAMILTONIAN_OPTIONS, lambda: pauli_norms(shifted_integrals(system.integrals))
    )
    return norms if norms.terms else PauliNorms(0.0, 0.0, 0)


def _parameter(key: str, field: str, domain: Domain) -> Parameter:
    return Parameter(
        f"shifted_{key}",
        f"`{key}` after the symmetry shift",
        domain,
        lambda system: getattr(_norms(system), field),
        is_shifted,
        HAMILTONIAN_OPTIONS,
        is_large,
    )


PARAMETERS = rotating(
    _parameter("one_norm", "one_norm", Domain.NON_NEGATIVE),
    _parameter("largest_coefficient", "largest_coefficient", Domain.NON_NEGATIVE),
    _parameter("pauli_terms", "terms", Domain.COUNT_OR_ZERO),
)
