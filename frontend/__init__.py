"""The cost of quantum phase estimation of a molecule, counted from circuits that are simulated.

Each name is imported when it is first used, so `import tledger` loads nothing slow.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tledger import moves
from tledger.version import installed_version

if TYPE_CHECKING:
    from tledger.algorithms.core.conventions import Conventions
    from tledger.algorithms.core.result import Result
    from tledger.api.breakdown import breakdown
    from tledger.api.compare import compare
    from tledger.api.count import count
    from tledger.api.estimate import estimate
    from tledger.api.export import export
    from tledger.api.inspect import inspect
    from tledger.api.load import load
    from tledger.api.methods import methods
    from tledger.api.physical import physical
    from tledger.api.simulate import simulate
    from tledger.api.sweep import sweep
    from tledger.api.verify import verify
    from tledger.chemistry.support.errors import InputError, InputWarning, UnsupportedInput
    from tledger.counting.hardware.machine import PhysicalCost
    from tledger.counting.ledger import Ledger
    from tledger.results.breakdown import Breakdown
    from tledger.results.comparison import Comparison
    from tledger.results.counted import CircuitCount
    from tledger.results.estimates import Estimates
    from tledger.results.inspection import Inspection
    from tledger.results.simulation import Simulation
    from tledger.results.verification import Verification
    from tledger.sweeps.result import Sweep

    __version__: str

__all__ = [
    "Breakdown",
    "CircuitCount",
    "Comparison",
    "Conventions",
    "Estimates",
    "InputError",
    "InputWarning",
    "Inspection",
    "Ledger",
    "PhysicalCost",
    "Result",
    "Simulation",
    "Sweep",
    "UnsupportedInput",
    "Verification",
    "breakdown",
    "compare",
    "count",
    "estimate",
    "export",
    "inspect",
    "load",
    "methods",
    "physical",
    "simulate",
    "sweep",
    "verify",
]

_HOMES = {
    "Breakdown": "results.breakdown",
    "CircuitCount": "results.counted",
    "Comparison": "results.comparison",
    "Conventions": "algorithms.core.conventions",
    "Estimates": "results.estimates",
    "InputError": "chemistry.support.errors",
    "InputWarning": "chemistry.support.errors",
    "Inspection": "results.inspection",
    "Ledger": "counting.ledger",
    "PhysicalCost": "counting.hardware.machine",
    "Result": "algorithms.core.result",
    "Simulation": "results.simulation",
    "Sweep": "sweeps.result",
    "UnsupportedInput": "chemistry.support.errors",
    "Verification": "results.verification",
}
"""The module of each class. A function lives in `tledger.api.<name>`."""


def __getattr__(name: str) -> Any:
    if name == "__version__":
        value: Any = installed_version()
    elif name in __all__:
        value = getattr(import_module(f"tledger.{_HOMES.get(name, f'api.{name}')}"), name)
    else:
        raise AttributeError(f"module 'tledger' has no attribute {name!r}")
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__, "__version__"})


moves.install()
