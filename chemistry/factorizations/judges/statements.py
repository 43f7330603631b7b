"""What a result says of its truncation."""

from collections.abc import Iterator

from tledger.chemistry.factorizations.judges.judge import MARGINS
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.support.errors import Caution


def truncation_statements(
    options: SystemOptions, error: float | None, judge: str | None, doubt: str | None
) -> Iterator[str]:
    """A truncation by hand has no `error`, and an older parameter file no `judge`."""
    tolerance = options.truncation_tolerance
    if error is None and options.threshold == 0 and options.rank is None:
        yield "Nothing is truncated, as asked."
    elif error is None:
        yield "The truncation is taken as given, so its error is not in the budget."
    elif not tolerance:
        yield "Nothing is truncated, since that costs no more than giving truncation its share of the accuracy."
    elif judge:
        name = judge.upper()
        kind = "a bound for the ground state" if judge == "fci" and not doubt else "an estimate, not a bound"
        yield f"{name} judged the truncation, which moves its energy by {error:.1e} Ha. The share charged is {kind}."
        if doubt:
            yield Caution(
                f"{name} may misjudge the truncation, since {doubt}. The energy could move by more than its share. "
                "`inspect --hamiltonian` writes the truncated Hamiltonian, for a check by a better method."
            )
        elif error > tolerance * (MARGINS.get(judge, 1) if options.tight and judge != "fci" else 1):
            yield Caution(
                f"The truncation moves the {name} energy by {error:.1e} Ha, so the true energy could move by more "
                f"than the usual share of {tolerance:.1e} Ha."
            )
