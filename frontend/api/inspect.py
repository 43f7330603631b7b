"""What a system is, before any circuit is built."""

from typing import Any

from tledger.api.load import saved_estimates
from tledger.chemistry.support.errors import InputError
from tledger.options.keywords import parse_options
from tledger.results.inspection import Inspection


def inspect(system: object, **options: Any) -> Inspection:
    """The sizes, norms and energies of `system`. The options are those of `estimate`; the accuracy sets truncations."""
    parsed = parse_options(options)
    if saved_estimates(system) is not None:
        raise InputError("These are saved results, not a system. Show them with `estimate` or `breakdown`.")
    loaded = parsed.load_system(system)
    return Inspection(system=loaded, summary=loaded.summary())
