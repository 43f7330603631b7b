"""Phase estimation on the walk of sin(Hτ), whose λ does not hold the kinetic term.

The idea is that of Su et al. (arXiv:2105.12767). The circuit and its bounds are derived, and not read from the paper.
"""

from collections.abc import Iterator, Sequence
from math import pi
from random import Random
from typing import Any

from attrs import asdict, frozen

from tledger.algorithms.core.loaded import Action, Loaded
from tledger.algorithms.core.method import Plan
from tledger.algorithms.first_quantized.checks import check_encoding, check_sizes, example_layout
from tledger.algorithms.first_quantized.first_quantized_interaction_picture import checks
from tledger.algorithms.first_quantized.first_quantized_interaction_picture.reference import composed_block
from tledger.algorithms.first_quantized.first_quantized_interaction_picture.sizes import (
    REACH,
    ROUNDINGS,
    STEEPEST,
    Series,
    SinePhaseEstimation,
    sine_encoding,
    sized_series,
)
from tledger.algorithms.first_quantized.method import FirstQuantized, Sizes, nuclei_of, sized_layout, terms_of
from tledger.algorithms.first_quantized.reference import STAND_INS
from tledger.algorithms.qubitization.walk import Walk
from tledger.chemistry.system import System
from tledger.counting.verification.check import Check
from tledger.gadgets.core import Gadget


@frozen
class SineSizes(Sizes):
    series: Series


class FirstQuantizedInteractionPicture(FirstQuantized[SineSizes]):
    errors = paper_errors = ("qpe", "synthesis", *ROUNDINGS, "series", "times")
    has_paper_model = False

    def sizes(self, system: System, plan: Plan) -> SineSizes:
        terms = terms_of(system)
        layout = sized_layout(terms, plan, ROUNDINGS)
        series = sized_series(terms, layout, plan.errors)
        one_norm = series.one_norm(terms.one_norm(layout))
        return SineSizes(one_norm, plan.walk_steps(STEEPEST * one_norm), layout, series)

    def circuit(self, sizes: SineSizes) -> Gadget:
        walk = Walk(sine_encoding(sizes.layout, sizes.series))
        return SinePhaseEstimation(walk, sizes.steps, step_time=sizes.series.step_time)

    def parameters(self, sizes: SineSizes) -> dict[str, Any]:
        flat = super().parameters(sizes)
        return {name: value for name, value in flat.items() if name != "series"} | asdict(sizes.series)

    def assumptions(self, system: System, sizes: SineSizes, plan: Plan) -> Iterator[str]:
        yield from super().assumptions(system, sizes, plan)
        yield "The circuit and its bounds are derived, and not read from Su et al."
        yield (
            "The walk encodes sin(Hτ), and the errors are budgeted for an electronic energy within "
            f"{REACH / sizes.series.step_time:.3g} Ha of zero, as the ground state's is."
        )

    def folds_spectrum(self, system: System, sizes: SineSizes) -> bool:
        """Past this turn, the sine is below that of a ground energy within `REACH`."""
        terms = terms_of(system)
        return (terms.kinetic_norm + terms.one_norm(sizes.layout)) * sizes.series.step_time > pi - REACH

    def load(self, system: System, sizes: SineSizes, plan: Plan) -> Loaded:
        layout, potential = terms_of(system).loaded(sizes.layout, nuclei_of(system.cell))
        walk = Walk(sine_encoding(layout, sizes.series, potential))
        return Loaded(step=walk, scale=STEEPEST * sizes.series.one_norm(potential), offset=0)

    def action(self, loaded: Loaded, states: Sequence[int]) -> Action:
        assert isinstance(loaded.step, Walk)
        series = "the sum over orders and times, as its series (checked only by `verify`, with a few of each)"
        block = composed_block(loaded.step.encoding, states, Random(0))
        return Action(states=tuple(states), forwards=block, stand_ins=(*STAND_INS, series))

    def example(self, size: int, rng: Random) -> Gadget:
        return Walk(sine_encoding(example_layout(size, rng, ROUNDINGS), Series(0.05, 2, 2, 6), 20))

    def checks(self, size: int, rng: Random) -> Iterator[Check]:
        yield from check_encoding(size, rng, ROUNDINGS)
        yield from check_sizes(self, STEEPEST, rng)
        yield from checks.check_series(rng)
        yield checks.check_reader(self)


METHOD = FirstQuantizedInteractionPicture()
