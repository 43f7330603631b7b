"""Sizes, circuit and checks of `taylor_naive`."""

from collections.abc import Iterator, Sequence
from random import Random

from attrs import frozen

from tledger.algorithms.core.loaded import Action, Loaded
from tledger.algorithms.core.matrices import in_circuit_order
from tledger.algorithms.core.method import Method, Plan
from tledger.algorithms.core.phase_estimation import EvolutionPhaseEstimation
from tledger.algorithms.series.majorana_select import MajoranaSelect
from tledger.algorithms.series.taylor.action import taylor_action
from tledger.algorithms.series.taylor.checks import check_loaded, check_segment
from tledger.algorithms.series.taylor.segment import TaylorSegment
from tledger.algorithms.series.taylor.size_checks import Case, check_series_sizes, plan_with, random_cases
from tledger.algorithms.series.taylor.sizes import MAX_WEIGHT, order_for, segments_for
from tledger.algorithms.series.taylor_naive.oracles import DatabasePrepare
from tledger.algorithms.series.taylor_naive.terms import majorana_indices, term_amplitudes
from tledger.algorithms.symmetry_shift.checks import check_shift
from tledger.algorithms.symmetry_shift.choice import applied_strings, shift_assumptions, shift_pays
from tledger.chemistry.examples import random_integrals
from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.hamiltonians.pauli import PauliSum, jordan_wigner
from tledger.chemistry.loading import load_system
from tledger.chemistry.support.errors import InputError, UnsupportedInput
from tledger.chemistry.system import System
from tledger.counting.verification.check import Check
from tledger.gadgets.core import Gadget, bits_for

_MOST_SIMULATED_ORBITALS = 4


@frozen
class TaylorNaiveSizes:
    one_norm: float
    segments: int
    order: int
    spin_orbitals: int
    paper_terms: int
    shifted: bool = False


def database_segment(hamiltonian: PauliSum, order: int, weight: float = MAX_WEIGHT) -> TaylorSegment:
    """The segment of τλ = `weight`, with its data."""
    prepare = DatabasePrepare(hamiltonian.qubits, term_amplitudes(hamiltonian))
    return TaylorSegment(prepare, MajoranaSelect(hamiltonian.qubits), order, weight)


def _small_integrals(orbitals: int, rng: Random) -> Integrals:
    if not 1 <= orbitals <= _MOST_SIMULATED_ORBITALS:
        raise InputError(f"taylor_naive is simulated on 1 to {_MOST_SIMULATED_ORBITALS} orbitals, not {orbitals}.")
    return random_integrals(orbitals, rng.getrandbits(16))


def _small_hamiltonian(orbitals: int, rng: Random) -> PauliSum:
    whole = jordan_wigner(_small_integrals(orbitals, rng))
    return PauliSum(whole.qubits, 0.0, whole.terms)


def _small_pauli_sum(rng: Random) -> PauliSum:
    """On three qubits, every product of two or four Majorana operators that is real. It keeps not even the spin."""
    strings = "ZII IZI IIZ XXI YYI IXX IYY XZX YZY ZZI ZIZ IZZ XXZ YYZ ZXX ZYY XIX YIY"
    return PauliSum(3, rng.gauss(0, 1), {string: rng.gauss(0, 1) for string in strings.split()})


def _holds_strings(loaded: Loaded, hamiltonian: PauliSum) -> bool:
    assert isinstance(loaded.step, TaylorSegment)
    return loaded.step.prepare == DatabasePrepare(hamiltonian.qubits, term_amplitudes(hamiltonian))


class TaylorNaive(Method[TaylorNaiveSizes]):
    errors = paper_errors = ("qpe", "simulation", "synthesis")
    failures = ("simulation", "synthesis")
    most_simulated_orbitals = _MOST_SIMULATED_ORBITALS
    depends_on_orbitals = True

    def needs(self, paper: bool) -> tuple[str, ...]:
        return "spin_orbitals", "one_norm"

    def sizes(self, system: System, plan: Plan) -> TaylorNaiveSizes:
        shifted = shift_pays(system, plan)
        orbitals, one_norm = system["spin_orbitals"], system["shifted_one_norm" if shifted else "one_norm"]
        if orbitals < 2:
            raise UnsupportedInput("taylor_naive needs at least two spin orbitals. Give a larger system.")
        if system.kind.has_arbitrary_strings:
            # Only this source can hold strings that Select cannot apply, and those raise here.
            system.remember("is fermionic", (), lambda: all(map(majorana_indices, system.pauli_sum.terms)))
        segments = segments_for(one_norm, plan)
        return TaylorNaiveSizes(
            one_norm, segments, order_for(segments, plan), orbitals, system.get("terms", orbitals**4), shifted
        )

    def circuit(self, sizes: TaylorNaiveSizes) -> Gadget:
        orbitals = sizes.spin_orbitals
        reflected = (sizes.order + 1) * bits_for(sizes.paper_terms) + orbitals
        segment = TaylorSegment(
            DatabasePrepare(orbitals), MajoranaSelect(orbitals), sizes.order, paper_reflected=reflected
        )
        return EvolutionPhaseEstimation(segment, sizes.segments)

    def load(self, system: System, sizes: TaylorNaiveSizes, plan: Plan) -> Loaded:
        hamiltonian, duration = applied_strings(system, sizes.shifted), plan.time / sizes.segments
        segment = database_segment(hamiltonian, sizes.order, sizes.one_norm * duration)
        return Loaded(step=segment, scale=duration, offset=hamiltonian.constant)

    def action(self, loaded: Loaded, states: Sequence[int]) -> Action:
        return taylor_action(loaded.step, states, "Up to four orbitals fit.")

    def assumptions(self, system: System, sizes: TaylorNaiveSizes, plan: Plan) -> Iterator[str]:
        yield from shift_assumptions(system, sizes.shifted, wanted=plan.tight)
        if plan.paper and "terms" not in system:
            yield "The number of terms is not given, and is taken as N⁴. It enters only under a logarithm."

    def example(self, size: int, rng: Random) -> Gadget:
        return database_segment(_small_hamiltonian(size, rng), 2)

    def checks(self, size: int, rng: Random) -> Iterator[Check]:
        system = load_system(_small_integrals(size, rng))
        odd = load_system(_small_pauli_sum(rng))
        yield from check_series_sizes(self, random_cases(self, odd, rng))
        # Beyond two orbitals, take one electron of each spin.
        pairs = [(1 << 2 * up) + (2 << 2 * down) for up in range(size) for down in range(size)]
        for source, states, subject in (
            (system, pairs if size > 2 else range(4**size), f"{size} orbitals with random integrals"),
            (odd, range(8), "3 qubits with every string that Select can apply"),
        ):
            case = Case.of(self, source, plan_with())
            matrix = in_circuit_order(applied_strings(source, case.sizes.shifted).matrix())
            yield from check_loaded(case, matrix, states, 0, subject)
        yield from check_shift(self, _holds_strings, rng)

        smallest = _small_hamiltonian(1, rng)
        scaled = in_circuit_order(smallest.matrix()) / smallest.one_norm
        yield from check_segment(database_segment(smallest, 2), scaled, "one orbital", gates=True)


METHOD = TaylorNaive()
