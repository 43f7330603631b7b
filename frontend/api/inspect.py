"""What a system is, before any circuit is built."""

from typing import Unpack

from tledger.chemistry.support.errors import InputError
from tledger.options.declared import LogicalKeywords
from tledger.options.keywords import parse_options
from tledger.options.signatures import takes_options
from tledger.results.inspection import Inspection
from tledger.results.saved import saved_estimates


@takes_options
def inspect(system: object, **options: Unpack[LogicalKeywords]) -> Inspection:
    """Reads a system and gives its sizes, norms and energies, without building a circuit.

    Args:
        system: Anything that `estimate` takes, except saved results.
        **options: Those of `estimate`, without the hardware's. The accuracy sets how far factorizations are truncated.
    """
    parsed = parse_options(options)
    if saved_estimates(system) is not None:
        raise InputError("These are saved results, not a system. Show them with `estimate` or `breakdown`.")
    loaded = parsed.load_system(system)
    return Inspection(system=loaded, summary=loaded.summary())
