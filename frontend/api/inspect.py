"""What a system is, before any circuit is built."""

import os
from typing import TYPE_CHECKING, Unpack

from tledger.algorithms.core.registry import find_method
from tledger.chemistry.support.errors import InputError, UnsupportedInput
from tledger.options.declared import LogicalKeywords
from tledger.options.keywords import Options, parse_options
from tledger.options.selection import GROUPS, method_names
from tledger.options.signatures import takes_options
from tledger.render.fcidump import fcidump
from tledger.render.files import check_writable, write_file
from tledger.results.inspection import Inspection
from tledger.results.saved import saved_estimates

if TYPE_CHECKING:
    from tledger.chemistry.system import System


@takes_options
def inspect(
    system: object,
    method: str | None = None,
    *,
    hamiltonian: str | os.PathLike[str] | None = None,
    **options: Unpack[LogicalKeywords],
) -> Inspection:
    """Reads a system and gives its sizes, norms and energies. It can also write its Hamiltonian.

    Args:
        system: Anything that `estimate` takes, except saved results.
        method: With `hamiltonian`, the method whose Hamiltonian is written, truncated or fitted as in its estimate.
        hamiltonian: An FCIDUMP file to write, with every digit and the constant, and with no symmetry shift.
        **options: Those of `estimate`, without the hardware's. The accuracy sets how far factorizations are truncated.

    Raises:
        UnsupportedInput: An FCIDUMP file cannot hold the Hamiltonian, as for a plane-wave method or a parameter file.
    """
    parsed = parse_options(options)
    if saved_estimates(system) is not None:
        raise InputError("These are saved results, not a system. Show them with `estimate` or `breakdown`.")
    name = None if method is None else _one_method(method, hamiltonian, parsed)
    if hamiltonian is not None:
        check_writable(hamiltonian)
    loaded = parsed.load_system(system)
    written = () if hamiltonian is None else _write(hamiltonian, loaded, name, parsed)
    return Inspection(system=loaded, summary=loaded.summary(), written=written)


def _one_method(method: str, hamiltonian: object, parsed: Options) -> str:
    if hamiltonian is None:
        raise InputError("A method only chooses which Hamiltonian is written. Give --hamiltonian FILE too.")
    names = method_names(method)
    if len(names) != 1 or names[0] in GROUPS or len(parsed.models) > 1:
        raise InputError("A file holds one Hamiltonian. Name one method, in one model.")
    info = find_method(names[0])
    if info.basis != "Gaussian":
        raise UnsupportedInput(
            f"{info.name} works in plane waves, whose Hamiltonian is not written as an FCIDUMP file. "
            "Choose a method in Gaussian orbitals, or leave the method out."
        )
    return info.name


def _write(path: str | os.PathLike[str], system: "System", name: str | None, parsed: Options) -> tuple[str, ...]:
    """Returns sentences on what the file holds."""
    from tledger.algorithms.core.estimation import count_method

    if not system.has_integrals:
        raise UnsupportedInput(
            f"{system.name} is {system.source.description}, which has no integrals to write. "
            "Give a molecule, or a file of integrals."
        )
    if "electrons" not in system:
        raise UnsupportedInput("An FCIDUMP file states the number of electrons, which is unknown. Set `electrons`.")
    if name is None:
        write_file(path, fcidump(system.integrals))
        return (f"{os.fspath(path)} holds the whole Hamiltonian, with nothing truncated.",)
    counted = count_method(system, name, parsed.settings)
    write_file(path, fcidump(counted.method.hamiltonian(counted.system)))
    return (
        *counted.result.warnings,
        f"{os.fspath(path)} holds the Hamiltonian that {name} encodes, after any truncation or fit, and with no "
        "symmetry shift. It leaves out what the circuit adds: any rounding of coefficients and angles that is not part "
        "of a fit, and the errors of sampled integrals and of time evolution.",
    )
