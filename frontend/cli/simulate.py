"""`tledger simulate`."""

from typing import Any

import tledger
from tledger.cli.flags import RESULT_FLAGS, SETTINGS_FLAGS, SYSTEM_FLAGS, SystemArgument, flag, shared_flags
from tledger.cli.output import Output

_ONE_METHOD = {"method": flag(list[str], "NAME", "The method to run.", "--method", "-m")}


@shared_flags({**_ONE_METHOD, **SETTINGS_FLAGS, **SYSTEM_FLAGS}, RESULT_FLAGS)
def simulate(system: SystemArgument, *, options: dict[str, Any], output: Output) -> None:
    """Run the counted circuit on a small system, and read its energy.

    The exit code is 1 if a gate does not do what the run relies on.
    """
    result = tledger.simulate(system, options.pop("method", None), **options)
    output.emit(result, result.estimates.assumptions["notes"], result.estimates.warnings)
