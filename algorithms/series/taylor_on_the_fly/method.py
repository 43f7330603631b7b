"""`taylor_on_the_fly` as a `Method`."""

from collections.abc import Iterable, Iterator, Sequence
from random import Random

from tledger.algorithms.core.loaded import Action, Loaded
from tledger.algorithms.core.method import Method, Plan
from tledger.algorithms.core.phase_estimation import EvolutionPhaseEstimation
from tledger.algorithms.qubitization.walk import PrepareSelect
from tledger.algorithms.series.gaussian_sampling.checks import (
    check_convergence,
    coarse_sample,
    model_region,
    simulated_orbitals,
)
from tledger.algorithms.series.gaussian_sampling.profile import NEEDS, profile_assumptions, profile_of
from tledger.algorithms.series.gaussian_sampling.quadrature import ByKind
from tledger.algorithms.series.gaussian_sampling.reference import model_system
from tledger.algorithms.series.gaussian_sampling.sample import Sample
from tledger.algorithms.series.gaussian_sampling.size_checks import check_choices, check_sizes, region_of
from tledger.algorithms.series.gaussian_sampling.sizes import (
    ERRORS,
    CircuitSizes,
    PaperSizes,
    circuit_sizes,
    loaded_sample,
    refuse_to_sum,
)
from tledger.algorithms.series.majorana_select import MajoranaSelect
from tledger.algorithms.series.taylor.segment import TaylorSegment
from tledger.algorithms.series.taylor.size_checks import Case, plan_with
from tledger.algorithms.series.taylor.sizes import MAX_WEIGHT, require_circuit_model
from tledger.algorithms.series.taylor_on_the_fly.checks import check_hamiltonian, check_kickback, check_prepare
from tledger.algorithms.series.taylor_on_the_fly.oracles import LadderSelect, SampledPrepare, ladder_terms
from tledger.algorithms.series.taylor_on_the_fly.paper import PAPER_NEEDS, paper_sizes, prepare_price
from tledger.chemistry.system import System
from tledger.counting.verification.check import Check
from tledger.gadgets.core import Gadget, bits_for

_NAME = "taylor_on_the_fly"


def sampled_segment(
    sample: Sample, order: int, shares: tuple[float, float, float] | None = None, weight: float = MAX_WEIGHT
) -> TaylorSegment:
    select = LadderSelect(sample.sizes.basis.orbitals, sample.sizes.value_bits)
    return TaylorSegment(SampledPrepare(sample, shares), select, order, weight if shares else None)


def _paper_segment(sizes: PaperSizes) -> TaylorSegment:
    sample, orbitals = sizes.sample, sizes.spin_orbitals
    return TaylorSegment(
        SampledPrepare(Sample(sample), price=prepare_price(sizes)),
        LadderSelect(sample.basis.orbitals, sample.value_bits, MajoranaSelect(max(orbitals, 2)).paper()),
        sizes.order,
        paper_reflected=(sizes.order + 1) * bits_for(sizes.terms) + orbitals,
    )


def _terms(system: System) -> ByKind:
    return ladder_terms((system["spin_orbitals"] + 1) // 2)


class TaylorOnTheFly(Method[CircuitSizes | PaperSizes]):
    errors = paper_errors = ERRORS
    simulated = False
    failures = ("simulation", "synthesis")
    depends_on_orbitals = True

    def needs(self, paper: bool) -> tuple[str, ...]:
        return PAPER_NEEDS if paper else NEEDS

    def sizes(self, system: System, plan: Plan) -> CircuitSizes | PaperSizes:
        if plan.paper:
            return paper_sizes(system, plan)
        return circuit_sizes(profile_of(system, _NAME), _terms(system), system["electrons"], plan)

    def circuit(self, sizes: CircuitSizes | PaperSizes) -> Gadget:
        if isinstance(sizes, PaperSizes):
            return EvolutionPhaseEstimation(_paper_segment(sizes), sizes.segments)
        return EvolutionPhaseEstimation(sampled_segment(Sample(sizes.sample), sizes.order), sizes.segments)

    def load(self, system: System, sizes: CircuitSizes | PaperSizes, plan: Plan) -> Loaded:
        require_circuit_model(plan)
        assert isinstance(sizes, CircuitSizes)
        sample, region = loaded_sample(system, sizes, _terms(system), _NAME)
        duration = plan.time / sizes.segments
        segment = sampled_segment(sample, sizes.order, region.shares, sizes.one_norm * duration)
        return Loaded(step=segment, scale=duration, offset=system.integrals.core_energy)

    def action(self, loaded: Loaded, states: Sequence[int]) -> Action:
        refuse_to_sum(loaded.step, _NAME)

    def assumptions(self, system: System, sizes: CircuitSizes | PaperSizes, plan: Plan) -> Iterable[str]:
        return () if plan.paper else profile_assumptions(system)

    def example(self, size: int, rng: Random) -> Gadget:
        """One factor of the series. A segment holds 3K of them."""
        sample, region = coarse_sample(simulated_orbitals(size, _NAME), ladder_terms(size))
        segment = sampled_segment(sample, 1, region.shares)
        return PrepareSelect(segment.prepare, segment.select)

    def checks(self, size: int, rng: Random) -> Iterator[Check]:
        system = model_system(simulated_orbitals(size, _NAME))
        yield from check_sizes(self, system, _terms, rng)
        yield check_kickback(size)
        yield from check_convergence(system, model_region(system, _terms(system)))
        case = Case.of(self, system, plan_with(integrals=1e-3, arithmetic=1e-3))
        region = region_of(case, system, _terms)
        yield check_prepare(case.step.prepare)
        yield check_choices(case, case.step.prepare.spread, system, region, 2 * size)
        yield from check_hamiltonian(system, region, case.step)


METHOD = TaylorOnTheFly()
