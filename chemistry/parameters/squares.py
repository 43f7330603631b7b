"""The parameters of the sum of squares: of a fit where there is one, and else of the double factorization."""

from collections.abc import Callable
from functools import cache
from importlib.resources import as_file, files
from typing import Any

from tledger.chemistry.factorizations.hypercontraction import misfit
from tledger.chemistry.factorizations.squares.completed import complete_squares
from tledger.chemistry.factorizations.squares.form import Determinant, SumOfSquares, filled
from tledger.chemistry.factorizations.squares.record import Record, fit_squares
from tledger.chemistry.options import HAMILTONIAN_OPTIONS, TRUNCATION_OPTIONS, SystemOptions
from tledger.chemistry.parameters.definition import Domain, Parameter
from tledger.chemistry.parameters.factorized import PARAMETERS as FACTORIZED
from tledger.chemistry.parameters.factorized import double_factorized_form
from tledger.chemistry.parameters.judged import reference_of
from tledger.chemistry.parameters.sizes import has_electrons, is_large
from tledger.chemistry.problem import Problem
from tledger.chemistry.readers.integrals.square_factors import read_square_factors
from tledger.chemistry.readers.text import PathLike
from tledger.chemistry.scf.mean_field import occupied_first
from tledger.chemistry.support.cache import cached_arrays
from tledger.chemistry.support.errors import InputError, UnsupportedInput

_OPTIONS = (*TRUNCATION_OPTIONS, "shift", "shape", "factors")
_FIT_OPTIONS = (*HAMILTONIAN_OPTIONS, "truncation_tolerance", "correlation", "shape", "factors")
_FEMOCO_ORBITALS = 54


def squares_form(system: Problem) -> SumOfSquares:
    """The Hamiltonian that the method `spectrum_amplification` encodes."""
    if is_fitted(system):
        return fit_of(system).tables.form(system.integrals)
    return complete_squares(double_factorized_form(system), _determinant(system), system.options.shift)


def is_fitted(system: Problem) -> bool:
    return _applies(system) and (_asks_for_a_fit(system) or _has_shipped_fit(system.canonical))


def fit_of(system: Problem) -> Record:
    def compute() -> Record:
        options, integrals = system.options, system.integrals
        if options.factors:
            if not (record := _read(options.factors)).belongs_to(integrals):
                raise InputError(
                    f"The factors in {options.factors} were fitted to other integrals than those of {system.name}. "
                    "They hold only for the same Hamiltonian, orbitals, electrons and spin."
                )
            return record
        if not options.shape:
            return _shipped()
        if integrals.orbitals < 2 or not options.truncation_tolerance:
            raise UnsupportedInput("A fit needs two orbitals or more, and room for an error. Use --shape none.")
        shape = options.shape if isinstance(options.shape, tuple) else None
        correlation = options.correlation or "auto"
        return fit_squares(integrals, options.truncation_tolerance, shape, correlation=correlation, cache=options.cache)

    return system.remember("squares_fit", _FIT_OPTIONS, compute)


def _applies(system: Problem) -> bool:
    return system.has_integrals and has_electrons(system)


def _asks_for_a_fit(system: Problem) -> bool:
    return bool(system.options.factors) or system.options.shape not in (None, "none")


def _has_shipped_fit(system: Problem) -> bool:
    """It serves where nothing is chosen against it, at the accuracy that it was made for or a coarser one."""
    options = system.options
    if system.has_molecule or system.kind.is_solid:
        return False
    if options.shape or options.truncated_by_hand or not options.shift:
        return False
    if (
        options.correlation not in (None, "auto")
        or options.truncation_tolerance < 0.999 * SystemOptions.truncation_tolerance
    ):
        return False
    integrals = system.integrals
    return integrals.orbitals == _FEMOCO_ORBITALS and system.remember(
        "is_femoco", HAMILTONIAN_OPTIONS, lambda: _shipped().belongs_to(integrals)
    )


@cache
def _shipped() -> Record:
    with as_file(files("tledger.chemistry.factorizations.squares") / "femoco.npz") as path:
        return _read(path)


def _read(path: PathLike) -> Record:
    arrays = read_square_factors(path)
    try:
        return Record.of(arrays)
    except (ValueError, TypeError) as error:
        raise InputError(f"{path}: {error}") from None


def _determinant(system: Problem) -> Determinant:
    """Any determinant with the system's electrons gives a bound, so an SCF that has not converged does no harm."""
    integrals = system.integrals
    if is_fitted(system):
        orbitals = fit_of(system).tables.reference
    elif (orbitals := integrals.reference) is None:  # type: ignore[assignment]
        key = [integrals.one_body, integrals.two_body, integrals.electrons_by_spin]
        orbitals = cached_arrays(
            "determinant", key, lambda: {"orbitals": occupied_first(reference_of(system))}, enabled=system.options.cache
        )["orbitals"]
    return filled(orbitals, integrals.electrons_by_spin)


def _size(name: str, meaning: str, domain: Domain) -> Parameter:
    """They are read together, so that the form itself need not be kept."""

    def read(system: Problem) -> dict[str, Any]:
        form = squares_form(system)
        gap = max(form.energy(_determinant(system)) - form.floor, 0.0)
        return {"one_norm": form.one_norm, "gap": gap, "shape": form.shape, "eigenvectors": form.used.sum()}

    def compute(system: Problem) -> Any:
        return system.remember("sos_sizes", _OPTIONS, lambda: read(system))[name]

    return Parameter(f"sos_{name}", meaning, domain, compute, _applies, _OPTIONS, _is_slow)


def _of_the_fit(name: str, meaning: str, domain: Domain, read: Callable[[Record], Any]) -> Parameter:
    return Parameter(f"sos_{name}", meaning, domain, lambda system: read(fit_of(system)), is_fitted, _OPTIONS, _is_slow)


def _is_slow(system: Problem) -> bool:
    return is_large(system) and not _asks_for_a_fit(system)


_DOUBLE_ERROR = next(entry for entry in FACTORIZED if entry.key == "df_truncation_error")

PARAMETERS = (
    _size("one_norm", "the 1-norm of the sum of squares, Λ", Domain.NON_NEGATIVE),
    _size("gap", "how far the Hartree-Fock energy lies above the sum of squares' floor", Domain.NON_NEGATIVE),
    _size("shape", "its groups, and the vectors and the squares of each", Domain.COUNTS),
    _size("eigenvectors", "the vectors that have a weight, in all its groups", Domain.COUNT_OR_ZERO),
    Parameter(
        "sos_truncation_error",
        "with no fit, the error of the double factorization whose squares it completes",
        Domain.NON_NEGATIVE,
        _DOUBLE_ERROR.compute,
        lambda system: _applies(system) and _DOUBLE_ERROR.available(system) and not is_fitted(system),
        _OPTIONS,
        is_large,
    ),
    _of_the_fit(
        "bits",
        "the fit's rotation bits, keep bits, and keep bits of the outer table",
        Domain.COUNTS,
        lambda fit: (fit.tables.rotation_bits, fit.tables.keep_bits, fit.tables.outer_keep_bits),
    ),
    Parameter(
        "sos_misfit",
        "the Frobenius norm of what the rounded fit misses",
        Domain.NON_NEGATIVE,
        lambda system: misfit(squares_form(system).unshifted(system.integrals), system.integrals),
        is_fitted,
        _OPTIONS,
        _is_slow,
    ),
    _of_the_fit(
        "fit_error", "how far it moves its judge's energy", Domain.NON_NEGATIVE, lambda fit: abs(fit.energies.change)
    ),
    _of_the_fit("fit_judge", "the energy that judges the fit", Domain.TEXT, lambda fit: fit.energies.judge),
    _of_the_fit("fit_doubt", "why that judge may be wrong", Domain.TEXT, lambda fit: fit.energies.doubt),
    _of_the_fit(
        "unseen_energies",
        "the energies that the fit never saw",
        Domain.TEXT,
        lambda fit: ", ".join(fit.energies.unseen),
    ),
    _of_the_fit("unseen_changes", "how far it moves each", Domain.REALS, lambda fit: fit.energies.unseen.values()),
)
