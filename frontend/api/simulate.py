"""A whole run of the counted circuit, from a system to the energy that it reads."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

from tledger.algorithms.core.registry import find_method
from tledger.api.estimate import collect
from tledger.chemistry.support.errors import Caution, InputError, UnsupportedInput
from tledger.chemistry.support.progress import progress
from tledger.options.declared import LogicalKeywords
from tledger.options.keywords import Options, parse_options
from tledger.options.selection import GROUPS, method_names
from tledger.options.signatures import takes_options
from tledger.results.saved import saved_estimates
from tledger.results.simulation import Outcome, Simulation

if TYPE_CHECKING:
    from tledger.chemistry.system import System


@takes_options
def simulate(system: object, method: str, **options: Unpack[LogicalKeywords]) -> Simulation:
    """Runs the circuit that `estimate` counts, with the system's data and the counted steps, on its ground state.

    With an `initial_state`, each run starts from what that state's gates prepare instead.

    Args:
        system: Anything that `estimate` takes which has a Hamiltonian, and is small: about two to six orbitals, or
            two electrons on a grid of side 2.
        method: The name of one method.
        **options: Those of `estimate`, without the hardware's.

    Raises:
        InputError: The system, the method or an option is not valid.
        UnsupportedInput: The system is too large, or a part of this method's circuit is. The message says which.
    """
    name, parsed, loaded = with_data(system, method, options, "simulated")

    from tledger.algorithms.core.runs.simulation import simulate_method
    from tledger.counting.simulation.errors import CannotSimulate

    try:
        with progress("Simulating"):
            run = simulate_method(loaded, name, parsed.settings)
    except CannotSimulate as error:
        raise UnsupportedInput(str(error)) from error
    result, settings = run.result, parsed.settings
    if run.success_probability < 1 - settings.p_fail:
        missed = f"The answer misses the accuracy with probability {1 - run.success_probability:.3g}"
        result = replace(result, warnings=(Caution(f"{missed}, above {settings.p_fail:g}."), *result.warnings))
    return Simulation(
        exact_energy=run.exact_energy,
        energy=run.energy,
        success_probability=run.success_probability,
        outcomes=tuple(Outcome(*outcome) for outcome in run.outcomes),
        stand_ins=run.stand_ins,
        overlap_loss=run.overlap_loss,
        estimates=collect(loaded, parsed, [result]),
    )


def with_data(source: object, method: object, options: Any, use: str) -> tuple[str, Options, "System"]:
    """One method, and a system whose Hamiltonian can be put into its circuit. `use` completes the messages."""
    names = method_names(method) if method is not None else []
    if len(names) != 1 or names[0] in GROUPS:
        raise InputError(f"One method is {use} at a time. Choose it with --method. `tledger methods` lists them.")
    name, parsed = find_method(names[0]).name, parse_options(options)
    if parsed.models != ("circuit",):
        raise InputError(f"The paper model is a list of prices, so it cannot be {use}. Leave `model` out.")
    if saved_estimates(source) is not None:
        raise InputError(f"Saved results hold no Hamiltonian, so they cannot be {use}. Give the system itself.")
    system = parsed.load_system(source)
    if system.kind.has_only_parameters:
        raise UnsupportedInput(
            f"{system.name} is {system.source.description}, which holds sizes and no Hamiltonian, so it cannot be "
            f"{use}. Give the molecule or its integrals."
        )
    return name, parsed, system
