"""The work that is timed in process. Each task prepares its input, and returns the function to time."""

import gc
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any, cast

import openfermion
from openfermion.chem.molecular_data import spinorb_from_spatial
from qualtran.resource_counting import QECGatesCost, QubitCount, get_cost_value

from tledger.algorithms.core.estimation import estimate_method
from tledger.algorithms.core.method import Plan
from tledger.algorithms.core.phase_estimation import EvolutionPhaseEstimation, WalkPhaseEstimation
from tledger.algorithms.core.registry import METHODS
from tledger.algorithms.core.settings import Settings
from tledger.chemistry.hamiltonians.pauli import pauli_norms
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.system import System
from tledger.counting.tally import tally
from tledger.gadgets.core import Gadget
from tledger.gadgets.core.summary import peak_qubits

_IMPORTED_ON_FIRST_USE = ("pyscf.__all__", "scipy.optimize", "threadpoolctl", "tledger.gadgets.interop.to_qualtran")

for module in _IMPORTED_ON_FIRST_USE:
    import_module(module)
for info in METHODS.values():
    info.load()
load_system("water")
# Otherwise one collection of all that was imported lands at random on one side of a comparison.
gc.freeze()


def _water(**options: Any) -> System:
    return load_system("water", SystemOptions(cache=False, **options))


def geometry(name: str) -> Callable[[], str]:
    """A molecule's atoms as PySCF reads them, in ångström."""
    molecule = load_system(name).molecule
    atoms = zip(molecule.symbols, molecule.positions_angstrom, strict=True)
    return lambda: "; ".join(f"{symbol} {x:.8f} {y:.8f} {z:.8f}" for symbol, (x, y, z) in atoms)


def estimate(method: str, accuracy: float, grid: int | None = None) -> Callable[[], int]:
    """All of an estimate of water: the chemistry, the search for a budget and the count."""
    return lambda: estimate_method(_water(grid=grid), method, Settings(accuracy=accuracy)).t_count


def one_norm() -> Callable[[], float]:
    integrals = _water().integrals
    return _warmed(lambda: pauli_norms(integrals).one_norm)


def one_norm_by_openfermion() -> Callable[[], float]:
    """From an `InteractionOperator`, which is the quick path of `jordan_wigner`."""
    integrals = _water().integrals
    one_body, two_body = spinorb_from_spatial(integrals.one_body, integrals.dense_two_body().transpose(0, 2, 3, 1))
    operator = openfermion.InteractionOperator(integrals.core_energy, one_body, two_body / 2)
    return _warmed(lambda: sum(abs(value) for term, value in openfermion.jordan_wigner(operator).terms.items() if term))


def _warmed(work: Callable[[], float]) -> Callable[[], float]:
    """A fork's first touch of each page would be most of a millisecond's work."""
    work()
    return work


def sizes(method: str) -> Callable[[], Any]:
    """A method's sizes for water. Finding them counts circuits, so a cold count needs them from another process."""
    system = _water()
    plan = Plan(Settings(), estimate_method(system, method).errors)
    return lambda: METHODS[method].load().sizes(system, plan)


def count_step(method: str, sizes: Any) -> Callable[[], tuple[int, ...]]:
    return partial(_by_tledger, _step(method, sizes))


def count_step_by_qualtran(method: str, sizes: Any) -> Callable[[], tuple[int, ...]]:
    """Gadgets would tell Qualtran their qubits from tledger's count. Without that, it decomposes each bloq itself."""
    del Gadget.my_static_costs  # Only in this fork.
    return partial(_by_qualtran, _step(method, sizes))


def _step(method: str, sizes: Any) -> Gadget:
    return cast(WalkPhaseEstimation | EvolutionPhaseEstimation, METHODS[method].load().circuit(sizes)).step


def _by_tledger(circuit: Gadget) -> tuple[int, ...]:
    return *tally(circuit), peak_qubits(circuit)


def _by_qualtran(circuit: Gadget) -> tuple[int, ...]:
    gates = get_cost_value(circuit, QECGatesCost())
    toffolis = gates.toffoli + gates.and_bloq + gates.cswap
    return tuple(map(int, (toffolis, gates.t, gates.rotation, get_cost_value(circuit, QubitCount()))))
