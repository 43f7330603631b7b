"""`tledger breakdown`."""

from typing import Any

import tledger
from tledger.cli.flags import (
    RESULT_FLAGS,
    SETTINGS_FLAGS,
    SYSTEM_FLAGS,
    ByOption,
    DepthOption,
    FocusOption,
    SystemArgument,
    flag,
    shared_flags,
)
from tledger.cli.output import Output

_ONE_METHOD = {"method": flag(list[str], "NAME", "The method to break down.", "--method", "-m")}


@shared_flags({**_ONE_METHOD, **SETTINGS_FLAGS, **SYSTEM_FLAGS}, RESULT_FLAGS)
def breakdown(
    system: SystemArgument,
    *,
    depth: DepthOption = None,
    focus: FocusOption = None,
    by: ByOption = "tree",
    options: dict[str, Any],
    output: Output,
) -> None:
    """Show where one method's T gates go, subroutine by subroutine.

    SYSTEM may also be results that were saved as JSON.
    """
    result = tledger.breakdown(system, depth=depth, focus=focus, by=by, **options)
    output.emit(result, result.estimates.assumptions["notes"], result.estimates.warnings)
