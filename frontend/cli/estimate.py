"""`tledger estimate`."""

from typing import Any

from tledger.cli.flags import (
    FRONTIER_FLAG,
    HARDWARE_FLAGS,
    METHOD_FLAG,
    RESULT_FLAGS,
    SETTINGS_FLAGS,
    SYSTEM_FLAGS,
    SystemArgument,
    shared_flags,
)
from tledger.cli.output import Output


@shared_flags({**METHOD_FLAG, **SETTINGS_FLAGS, **FRONTIER_FLAG, **HARDWARE_FLAGS, **SYSTEM_FLAGS}, RESULT_FLAGS)
def estimate(system: SystemArgument, *, options: dict[str, Any], output: Output) -> None:
    """Count the cost of phase estimation by each method, cheapest first.

    SYSTEM may also be results that were saved as JSON.
    """
    from tledger.api.estimate import estimate_all

    estimates = estimate_all(system, options.pop("method", "all"), **options)
    output.emit(estimates, estimates.assumptions["notes"], estimates.warnings)
