"""What a paper says that a subroutine costs."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Union

from attrs import field, frozen

if TYPE_CHECKING:
    from tledger.gadgets.core.gadget import Gadget


_Calls = tuple[tuple[Union["Price", "Gadget"], int], ...]


def _to_calls(calls: Iterable[tuple[Union["Price", "Gadget"], int]]) -> _Calls:
    return tuple(calls)


@frozen(kw_only=True, cache_hash=True)
class Price:
    """A paper's tally of one call: its own gates, plus (subroutine, times) pairs.

    A subroutine is a gadget, which brings its own annotation, or a named `Price` where the paper tallies a step
    that the circuit does not have as such.
    """

    name: str = ""
    t_gates: int = 0
    toffolis: int = 0
    rotations: int = 0
    calls: _Calls = field(default=(), converter=_to_calls)
    source: str = ""
    formula: str = field(default="", eq=False)
    """How its own gates were worked out, which `verify` shows where they differ from the circuit's."""
