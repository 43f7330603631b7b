"""What phase estimation costs by one method."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from tledger.counting.ledger import Ledger

if TYPE_CHECKING:
    from qualtran import Bloq

__all__ = ["Result"]


@dataclass(frozen=True, kw_only=True)
class Result:
    """`t_count` is the total: 4·toffolis + t_gates + t_per_rotation·rotations.

    In the paper model, what the source does not tally is None.
    """

    method: str
    model: str
    t_count: int
    toffolis: int | None
    t_gates: int | None
    rotations: int | None
    t_per_rotation: int
    logical_qubits: int | None
    errors: dict[str, float]
    parameters: dict[str, Any]
    assumptions: tuple[str, ...]
    ledger: Ledger = field(repr=False, compare=False)
    circuit: "Bloq | None" = field(default=None, repr=False, compare=False)
    """None in a result that was read from a file."""

    @property
    def toffoli_equivalent(self) -> float:
        """Toffolis with bare T gates at four to one, so that no cost hides in T gates."""
        return self.ledger.toffolis + self.ledger.t_gates / 4

    def to_dict(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("ledger", "circuit")}
