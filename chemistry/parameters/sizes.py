"""The size of a system, its energies, and the norms of its Pauli strings before and after a symmetry shift."""

from tledger.chemistry.factorizations.pauli_shift import shifted_integrals, shifted_norms
from tledger.chemistry.hamiltonians import cells
from tledger.chemistry.hamiltonians.pauli import PauliNorms, PauliSum, jordan_wigner, pauli_norms
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.chemistry.options import GRID_OPTIONS, HAMILTONIAN_OPTIONS
from tledger.chemistry.parameters.definition import Domain, Parameter, rotating
from tledger.chemistry.problem import Problem

_OPTIONS = tuple(dict.fromkeys(HAMILTONIAN_OPTIONS + GRID_OPTIONS))
_MOST_ORBITALS_IN_A_SUMMARY = 40


def has_electrons(system: Problem) -> bool:
    return system.kind.has_electrons(system)


def is_shifted(system: Problem) -> bool:
    return system.has_integrals and system.options.shift and has_electrons(system)


def is_large(system: Problem) -> bool:
    return system.canonical.integrals.orbitals > _MOST_ORBITALS_IN_A_SUMMARY


def has_space(system: Problem) -> bool:
    return system.has_cell or system.has_plane_waves


def space(system: Problem) -> cells.Cell | DualPlaneWaveHamiltonian:
    """What holds the volume, the points and the nuclei. A cell does so without computing anything on its grid."""
    return system.cell if system.has_cell else system.plane_waves


def _has_strings(system: Problem) -> bool:
    return system.has_integrals or system.has_plane_waves or not system.has_cell


def _spin_orbitals(system: Problem) -> int:
    if system.has_integrals:
        return 2 * system.integrals.orbitals
    return 2 * space(system).points if has_space(system) else system.pauli_sum.qubits


def _electrons(system: Problem) -> int | None:
    return system.kind.electrons(system)


def _norms(system: Problem) -> PauliNorms:
    if system.has_integrals:
        return system.remember("pauli_norms", HAMILTONIAN_OPTIONS, lambda: pauli_norms(system.integrals))
    return system.plane_waves.norms if system.has_plane_waves else system.pauli_sum.norms


def shifted_pauli_sum(system: Problem) -> PauliSum:
    return system.remember(
        "shifted_pauli_sum", HAMILTONIAN_OPTIONS, lambda: jordan_wigner(shifted_integrals(system.integrals))
    )


def _shifted_norm(key: str, field: str, domain: Domain) -> Parameter:
    """Zero where the Hamiltonian is a constant at this number of electrons."""

    def compute(system: Problem) -> float:
        norms = system.remember("shifted_pauli_norms", HAMILTONIAN_OPTIONS, lambda: shifted_norms(system.integrals))
        return getattr(norms, field) if norms.terms else 0

    meaning = f"`{key}` after the symmetry shift"
    return Parameter(f"shifted_{key}", meaning, domain, compute, is_shifted, HAMILTONIAN_OPTIONS, is_large)


PARAMETERS = (
    Parameter(
        "spin_orbitals", "the number of spin orbitals, N", Domain.COUNT, _spin_orbitals, lambda system: True, _OPTIONS
    ),
    Parameter("electrons", "the number of electrons, η", Domain.COUNT, _electrons, has_electrons, _OPTIONS),
    Parameter(
        "atoms",
        "the number of nuclei, J",
        Domain.COUNT_OR_ZERO,
        lambda system: len(cells.nuclei(system.mole)[0] if system.has_molecule else space(system).charges),
        has_space,
    ),
    Parameter(
        "core_energy",
        "the energy of the nuclei and the frozen electrons",
        Domain.REAL,
        lambda system: system.integrals.core_energy,
        lambda system: system.has_integrals,
    ),
    Parameter(
        "scf_energy",
        "the mean-field energy",
        Domain.REAL,
        lambda system: system.mean_field.e_tot,
        lambda system: system.has_molecule or system.kind.is_solid,
    ),
    *rotating(
        Parameter(
            "one_norm",
            "the Jordan-Wigner 1-norm without the identity, λ",
            Domain.POSITIVE,
            lambda system: _norms(system).one_norm,
            _has_strings,
        ),
        Parameter(
            "largest_coefficient",
            "the largest coefficient of a Pauli string, Λ",
            Domain.POSITIVE,
            lambda system: _norms(system).largest_coefficient,
            _has_strings,
        ),
        Parameter(
            "terms", "the paper's number of terms, Γ", Domain.COUNT, lambda system: _norms(system).terms, _has_strings
        ),
        Parameter(
            "pauli_terms",
            "the number of Pauli strings",
            Domain.COUNT,
            lambda system: _norms(system).terms,
            _has_strings,
        ),
        _shifted_norm("one_norm", "one_norm", Domain.NON_NEGATIVE),
        _shifted_norm("largest_coefficient", "largest_coefficient", Domain.NON_NEGATIVE),
        _shifted_norm("pauli_terms", "terms", Domain.COUNT_OR_ZERO),
        Parameter(
            "orbitals",
            "the orbitals of the 1-norms, where they are not the canonical ones",
            Domain.TEXT,
            lambda system: system.orbitals,
            lambda system: system.orbitals != "canonical",
        ),
    ),
    Parameter(
        "alpha",
        "the smallest Gaussian exponent, α",
        Domain.POSITIVE,
        lambda system: min(system.mole.bas_exp(shell).min() for shell in range(system.mole.nbas)),
        lambda system: system.has_molecule,
    ),
)
