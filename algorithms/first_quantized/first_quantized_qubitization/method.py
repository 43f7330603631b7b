"""Phase estimation on the walk of the whole first-quantized Hamiltonian."""

from collections.abc import Iterator, Sequence
from random import Random

from tledger.algorithms.core.loaded import Action, Loaded
from tledger.algorithms.core.method import Plan
from tledger.algorithms.core.phase_estimation import WalkPhaseEstimation
from tledger.algorithms.first_quantized import checks
from tledger.algorithms.first_quantized.first_quantized_qubitization import paper
from tledger.algorithms.first_quantized.method import FirstQuantized, Sizes, nuclei_of, sized_layout, terms_of
from tledger.algorithms.first_quantized.oracles import Encoding
from tledger.algorithms.first_quantized.reference import STAND_INS, sampled_block
from tledger.algorithms.qubitization.walk import Walk
from tledger.chemistry.system import System
from tledger.counting.verification.check import Check
from tledger.gadgets.core import Gadget

_ROUNDINGS = ("rounding", "positions", "angles")


class FirstQuantizedQubitization(FirstQuantized[Sizes]):
    errors = ("qpe", "synthesis", *_ROUNDINGS)
    paper_errors = ("qpe", *_ROUNDINGS)
    paper_tallies = frozenset({"toffolis"})

    def sizes(self, system: System, plan: Plan) -> Sizes:
        terms = terms_of(system)
        if plan.paper:
            return paper.paper_sizes(terms, plan)
        layout = sized_layout(terms, plan, _ROUNDINGS)
        one_norm = terms.one_norm(layout)
        return Sizes(one_norm, plan.walk_steps(one_norm), layout)

    def circuit(self, sizes: Sizes) -> Gadget:
        return WalkPhaseEstimation(Walk(paper.TalliedEncoding(sizes.layout)), sizes.steps)

    def paper_qubits(self, sizes: Sizes) -> int:
        return paper.paper_qubits(sizes)

    def load(self, system: System, sizes: Sizes, plan: Plan) -> Loaded:
        layout, one_norm = terms_of(system).loaded(sizes.layout, nuclei_of(system.cell))
        return Loaded(step=Walk(paper.TalliedEncoding(layout)), scale=one_norm, offset=0)

    def action(self, loaded: Loaded, states: Sequence[int]) -> Action:
        assert isinstance(loaded.step, Walk) and isinstance(loaded.step.encoding, Encoding)
        block = sampled_block(loaded.step.encoding.layout, states, Random(0))
        return Action(states=tuple(states), forwards=block, stand_ins=STAND_INS)

    def example(self, size: int, rng: Random) -> Gadget:
        return Walk(Encoding(checks.example_layout(size, rng, _ROUNDINGS)))

    def checks(self, size: int, rng: Random) -> Iterator[Check]:
        yield from checks.check_encoding(size, rng, _ROUNDINGS)
        yield from checks.check_sizes(self, 1, rng)


METHOD = FirstQuantizedQubitization()
