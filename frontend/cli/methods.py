"""`tledger methods`."""

import tledger
from tledger.cli.flags import shared_flags
from tledger.cli.output import Output


@shared_flags()
def methods(*, output: Output) -> None:
    """List the methods, with their bases and sources."""
    output.emit(tledger.methods())
