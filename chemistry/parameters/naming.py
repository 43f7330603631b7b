"""Which of a system's Hamiltonians a method solves, by name."""

from tledger.chemistry.hamiltonians.names import basis_name, name_grid, name_integrals, nuclei_figures, tagged
from tledger.chemistry.options import HAMILTONIAN_OPTIONS
from tledger.chemistry.parameters.grid import grid_electrons, has_grid_electrons
from tledger.chemistry.problem import Problem


def problem_name(problem: Problem, on_grid: bool) -> str:
    """The same text for the same Hamiltonian and electrons, from the same kind of input."""
    problem = problem.canonical
    subject, kind = problem.kind.subject(problem), problem.kind
    if kind.has_only_parameters:
        given = kind.given_parameters(problem)
        content = [problem.content, given.get("electrons")]
        if on_grid:
            spin_orbitals = 2 * given.get("grid_points", 0)
            return tagged(f"{subject} of a plane-wave grid", given.get("grid_electrons"), spin_orbitals, content)
        return tagged(subject, given.get("electrons"), given.get("spin_orbitals"), content)
    if problem.has_integrals and not on_grid:
        if basis := kind.describe(problem).get("basis"):
            subject += f" in {'its own basis' if basis == 'custom' else basis_name(basis)}"
        options = problem.options
        subject += ", active space" * bool(options.active or options.ao_labels or options.frozen_core)
        return problem.remember("name", HAMILTONIAN_OPTIONS, lambda: name_integrals(subject, problem.integrals))
    if not problem.has_plane_waves:
        strings = problem.pauli_sum
        return tagged(subject, problem.options.electrons, strings.qubits, [strings.constant, dict(strings.terms)])
    electrons = grid_electrons(problem) if has_grid_electrons(problem) else None
    return name_grid(subject, problem.plane_waves, electrons, problem.kind.grid_spin(problem) or 0)


def first_quantized_name(problem: Problem, electrons: int, plane_waves: int, figures: list[float]) -> str:
    """`figures` stand for the cell and its total charge, which is all that parameters say of it."""
    spin = problem.kind.grid_spin(problem) or 0
    content = [spin, figures, nuclei_figures(problem.cell) if problem.has_cell else None]
    return tagged(
        f"{problem.kind.subject(problem)} in {plane_waves:,} plane waves, first quantized",
        electrons,
        2 * plane_waves,
        content,
    )
