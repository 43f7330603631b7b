"""The cost of a caller's own bloq."""

from numbers import Real
from typing import TYPE_CHECKING, Any

from tledger.chemistry.support.errors import InputError
from tledger.counting.synthesis import SYNTHESES
from tledger.options.keywords import check_keys, choose

if TYPE_CHECKING:
    from qualtran import Bloq

    from tledger.counting.verification.bloqs import Count


def count(
    bloq: "Bloq", *, model: str = "circuit", synthesis: str = "selinger", synthesis_error: float = 1e-4, **unknown: Any
) -> "Count":
    """The T gates, Toffolis, rotations, logical qubits and ledger of any Qualtran bloq.

    Its rotations share `synthesis_error` equally. A bloq that does not decompose is refused, never counted as zero.
    """
    check_keys(unknown, ("model", "synthesis", "synthesis_error"))
    chosen: Any = choose("model", model, ("circuit", "paper"))
    synthesis = choose("synthesis", synthesis, SYNTHESES)
    if not isinstance(synthesis_error, Real) or not 0 < synthesis_error < 1:
        raise InputError(f"`synthesis_error` must be above 0 and below 1, not {synthesis_error!r}.")

    from qualtran import Bloq

    from tledger.counting.verification.bloqs import count_bloq

    if not isinstance(bloq, Bloq):
        raise InputError(f"`count` takes a Qualtran bloq, not {bloq!r:.60}. For a molecule, use `estimate`.")
    return count_bloq(bloq, model=chosen, synthesis=synthesis, synthesis_error=synthesis_error)
