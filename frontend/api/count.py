"""The cost of a caller's own bloq."""

from numbers import Real
from typing import TYPE_CHECKING, Any

from tledger.chemistry.support.errors import InputError
from tledger.counting.synthesis import SYNTHESES
from tledger.options.keywords import choose
from tledger.options.signatures import checks_keywords

if TYPE_CHECKING:
    from qualtran import Bloq

    from tledger.counting.verification.bloqs import Count


@checks_keywords
def count(
    bloq: "Bloq", *, model: str = "circuit", synthesis: str = "selinger", synthesis_error: float = 1e-4
) -> "Count":
    """Counts the gates and qubits of any Qualtran bloq. One that does not decompose is refused, never counted as zero.

    Args:
        bloq: The circuit to count.
        model: "circuit" descends to elementary gates. "paper" takes a gadget's published price where it has one.
        synthesis: The rule that prices a rotation in T gates, as for `estimate`.
        synthesis_error: The error that all the bloq's rotations share equally.

    Returns:
        The bloq's `t_count`, `toffolis`, `t_gates`, `rotations`, `logical_qubits` and `ledger`.
    """
    chosen: Any = choose("model", model, ("circuit", "paper"))
    synthesis = choose("synthesis", synthesis, SYNTHESES)
    if not isinstance(synthesis_error, Real) or not 0 < synthesis_error < 1:
        raise InputError(f"`synthesis_error` must be above 0 and below 1, not {synthesis_error!r}.")

    from qualtran import Bloq

    from tledger.counting.verification.bloqs import count_bloq

    if not isinstance(bloq, Bloq):
        raise InputError(f"`count` takes a Qualtran bloq, not {bloq!r:.60}. For a molecule, use `estimate`.")
    return count_bloq(bloq, model=chosen, synthesis=synthesis, synthesis_error=synthesis_error)
