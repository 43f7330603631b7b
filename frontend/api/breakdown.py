"""Where a method's cost goes."""

from typing import Unpack

from tledger.algorithms.core.result import Result
from tledger.api.estimate import estimate_all
from tledger.chemistry.support.errors import InputError, suggestion
from tledger.options.declared import EstimateKeywords
from tledger.options.selection import GROUPS, method_names
from tledger.options.signatures import takes_options
from tledger.results.breakdown import Breakdown
from tledger.results.estimates import Estimates
from tledger.results.ledger_views import check_view, focus_on
from tledger.results.saved import saved_estimates


@takes_options
def breakdown(
    system: object,
    method: str | None = None,
    *,
    depth: int | None = None,
    focus: str | None = None,
    by: str = "tree",
    **options: Unpack[EstimateKeywords],
) -> Breakdown:
    """Shows where one method's T gates go, subroutine by subroutine.

    Args:
        system: Anything that `estimate` takes, or a `Result`.
        method: The method's name. It may be left out if `system` holds the results of just one method.
        depth: How many levels of the tree to show. By default it shows about a screenful.
        focus: A subroutine, such as "Prepare" or "Prepare/QROAM". The tree is narrowed to all the calls to it.
        by: "tree" shows the tree of calls, and "gadget" sums each gadget over the whole tree.
        **options: Those of `estimate`. `model="both"` sets the paper's tally beside the circuit's count.
    """
    view = check_view(depth, focus, by)
    saved = _alone(system) if isinstance(system, Result) else saved_estimates(system)
    names = method_names(method) if method is not None else list(saved.methods) if saved else []
    if len(names) != 1 or names[0] in GROUPS:
        choices = f"The saved results hold {', '.join(saved.methods)}." if saved else "`tledger methods` lists them."
        raise InputError(f"A breakdown is of one method. Choose it with --method. {choices}")
    estimates = estimate_all(saved or system, names, **options)
    ledgers = {result.model: focus_on(result.ledger, focus) if focus else result.ledger for result in estimates}
    if focus and not any(ledgers.values()):
        known = {line.name for result in estimates for line in result.ledger.walk()}
        hint = suggestion(focus.rpartition("/")[2], sorted(known)) or " --by gadget lists them."
        raise InputError(f"{names[0]} has no subroutine {focus!r}.{hint}")
    return Breakdown(estimates=estimates, ledgers=ledgers, **view)


def _alone(result: Result) -> Estimates:
    if result._as_estimates:
        return result._as_estimates(result)
    assumptions = {"model": result.model, "statements": [], "notes": []}
    return Estimates(system={"name": "the system"}, assumptions=assumptions, results=(result,))
