"""`configuration_interaction` as a `Method`."""

from collections.abc import Iterable, Iterator, Sequence
from random import Random

from attrs import evolve

from tledger.algorithms.core.loaded import Action, Loaded
from tledger.algorithms.core.method import Method, Plan
from tledger.algorithms.core.phase_estimation import EvolutionPhaseEstimation
from tledger.algorithms.qubitization.walk import PrepareSelect
from tledger.algorithms.series.configuration_interaction.checks import (
    check_colouring,
    check_matrix,
    check_sign,
    run_colours,
)
from tledger.algorithms.series.configuration_interaction.oracles import ColourSelect, QVal, SampledSign, colour_terms
from tledger.algorithms.series.configuration_interaction.paper import paper_sizes, select_price
from tledger.algorithms.series.gaussian_sampling.checks import (
    check_convergence,
    coarse_sample,
    model_region,
    model_sample,
    simulated_orbitals,
)
from tledger.algorithms.series.gaussian_sampling.profile import NEEDS, profile_assumptions, profile_of
from tledger.algorithms.series.gaussian_sampling.quadrature import ByKind, Region
from tledger.algorithms.series.gaussian_sampling.reference import model_system
from tledger.algorithms.series.gaussian_sampling.sample import Sample
from tledger.algorithms.series.gaussian_sampling.size_checks import check_choices, check_sizes
from tledger.algorithms.series.gaussian_sampling.sizes import (
    ERRORS,
    CircuitSizes,
    PaperSizes,
    circuit_sizes,
    loaded_sample,
    refuse_to_sum,
)
from tledger.algorithms.series.gaussian_sampling.spread import Spread
from tledger.algorithms.series.taylor.segment import TaylorSegment
from tledger.algorithms.series.taylor.size_checks import Case, plan_with
from tledger.algorithms.series.taylor.sizes import MAX_WEIGHT, require_circuit_model
from tledger.chemistry.system import System
from tledger.counting.tally import tally
from tledger.counting.verification.check import Check
from tledger.gadgets.core import Gadget, Price, bits_for
from tledger.gadgets.electrons import QCol

_NAME = "configuration_interaction"


def colour_segment(
    sample: Sample,
    electrons: int,
    order: int,
    shares: tuple[float, float, float] | None = None,
    weight: float = MAX_WEIGHT,
) -> TaylorSegment:
    sign = SampledSign(sample)
    select = ColourSelect(QCol(electrons, 2 * sample.sizes.basis.orbitals), QVal(sign))
    prepare = Spread((*select.label_fields, ("point", sign.point_values)), shares)
    return TaylorSegment(prepare, select, order, weight if shares else None)


def _with_paper_prices(segment: TaylorSegment, sizes: PaperSizes) -> TaylorSegment:
    assert isinstance(segment.prepare, Spread) and isinstance(segment.select, ColourSelect)
    return TaylorSegment(
        evolve(segment.prepare, price=Price()),
        evolve(segment.select, price=select_price(sizes)),
        sizes.order,
        paper_reflected=(sizes.order + 1) * bits_for(sizes.terms) + sizes.spin_orbitals,
    )


def _terms(system: System) -> ByKind:
    return colour_terms(system["electrons"], (system["spin_orbitals"] + 1) // 2 * 2)


class ConfigurationInteraction(Method[CircuitSizes | PaperSizes]):
    lists_orbitals = True
    errors = paper_errors = ERRORS
    simulated = False
    failures = ("simulation", "synthesis")
    depends_on_orbitals = True

    def needs(self, paper: bool) -> tuple[str, ...]:
        return NEEDS

    def sizes(self, system: System, plan: Plan) -> CircuitSizes | PaperSizes:
        if plan.paper:
            return paper_sizes(system, plan)
        return circuit_sizes(profile_of(system, _NAME), _terms(system), system["electrons"], plan)

    def circuit(self, sizes: CircuitSizes | PaperSizes) -> Gadget:
        segment = colour_segment(Sample(sizes.sample), sizes.electrons, sizes.order)
        if isinstance(sizes, PaperSizes):
            segment = _with_paper_prices(segment, sizes)
        return EvolutionPhaseEstimation(segment, sizes.segments)

    def load(self, system: System, sizes: CircuitSizes | PaperSizes, plan: Plan) -> Loaded:
        require_circuit_model(plan)
        assert isinstance(sizes, CircuitSizes)
        sample, region = loaded_sample(system, sizes, _terms(system), _NAME)
        duration = plan.time / sizes.segments
        segment = colour_segment(sample, sizes.electrons, sizes.order, region.shares, sizes.one_norm * duration)
        return Loaded(step=segment, scale=duration, offset=system.integrals.core_energy)

    def action(self, loaded: Loaded, states: Sequence[int]) -> Action:
        refuse_to_sum(loaded.step, _NAME)

    def assumptions(self, system: System, sizes: CircuitSizes | PaperSizes, plan: Plan) -> Iterable[str]:
        return () if plan.paper else profile_assumptions(system)

    def example(self, size: int, rng: Random) -> Gadget:
        """One factor of the series. A segment holds 3K of them."""
        sample, region = coarse_sample(simulated_orbitals(size, _NAME), colour_terms(1, 2 * size))
        segment = colour_segment(sample, 1, 1, region.shares)
        return PrepareSelect(segment.prepare, segment.select)

    def checks(self, size: int, rng: Random) -> Iterator[Check]:
        system, column = model_system(simulated_orbitals(size, _NAME)), QCol(size, 2 * size)
        colours = run_colours(column)
        yield from check_colouring(column, colours)
        yield from check_sizes(self, system, _terms, rng)
        region = model_region(system, _terms(system))
        yield check_sign(SampledSign(model_sample(system, region)), rng)
        yield from check_convergence(system, region)
        case = Case.of(self, system, plan_with(integrals=1e-3, arithmetic=1e-3))
        counted = case.step.select.column
        region = Region(region.profile, colour_terms(counted.electrons, counted.spin_orbitals), case.sizes.half_side)
        yield check_choices(case, case.step.prepare, system, region, 2 * bits_for(2 * size))
        # Up to four spin orbitals, several wrong splits of their indices' bits give the right widths.
        larger = Case.of(self, model_system(3), plan_with(integrals=1e-3, arithmetic=1e-3))
        bare = self.circuit(larger.sizes)
        assert isinstance(bare, EvolutionPhaseEstimation)
        wrong = tally(larger.step) != tally(bare.step)
        yield Check(check="a larger count", deviation=wrong, level="count", detail="it ignores the data")
        # The molecule has two electrons, and its matrix is checked for as many as it has orbitals.
        yield from check_matrix(system, evolve(region, terms=colour_terms(size, 2 * size)), column, colours, case.step)


METHOD = ConfigurationInteraction()
