"""Su et al.'s sizes and their tally of a step (arXiv:2105.12767), as the code that cites their equations has them."""

from math import asin, ceil, log2, pi, sin, sqrt

from attrs import frozen

from tledger.algorithms.core.method import Plan
from tledger.algorithms.first_quantized.layout import Layout
from tledger.algorithms.first_quantized.method import Sizes
from tledger.algorithms.first_quantized.oracles import Encoding
from tledger.algorithms.first_quantized.terms import Terms
from tledger.chemistry.support.errors import UnsupportedInput
from tledger.counting.tally import tally
from tledger.gadgets.core import Price, bits_for
from tledger.gadgets.electrons import DrawTransfer
from tledger.gadgets.electrons.transfers import amplified

_SOURCE = "arXiv:2105.12767, equation 125"
_UNIFORM_BITS = 7
"""b_r."""


def _uniform_success(values: int, bits: int) -> float:
    share = values / (1 << bits_for(values))
    angle = round(asin(1 / sqrt(4 * share)) * 2**bits / (2 * pi)) * 2 * pi / 2**bits
    return share * ((1 + (2 - 4 * share) * sin(angle) ** 2) ** 2 + sin(2 * angle) ** 2)


def _bits(coarsest: float, allowed: float) -> int:
    return ceil(log2(max(coarsest / allowed, 2)))


def paper_sizes(terms: Terms, plan: Plan) -> Sizes:
    """With the transfers amplified once or not at all, whichever costs less."""
    if terms.coefficients:
        raise UnsupportedInput("Su et al. tally only cubic cells, so this cell has no paper model.")
    electrons, charge, errors = terms.electrons, terms.charge, plan.errors
    keep_bits = _bits(terms.potential_norm(terms.excess(0)), errors["rounding"])
    position_bits = _bits(pi * terms.coulomb * electrons * charge * terms.sums.inverse, errors["positions"])
    total = terms.sums.inverse_square + terms.excess(keep_bits)
    success = _uniform_success(3, 8) * _uniform_success(electrons + 2 * charge, _UNIFORM_BITS)
    success *= _uniform_success(electrons, _UNIFORM_BITS) ** 2

    def sizes(rounds: int) -> Sizes:
        diluted = terms.coulomb * electrons * (electrons + 2 * charge) / 2 * total
        diluted /= amplified(terms.probability(total), rounds)
        one_norm = max(terms.kinetic_norm + terms.potential_norm(total), diluted) / success
        layout = Layout(
            electrons=electrons,
            charge=charge,
            draw=DrawTransfer(terms.bits, keep_bits),
            rounds=rounds,
            position_bits=position_bits if charge else 0,
            angle_bits=max(_bits(pi * one_norm, errors["angles"]), 2),
        )
        return Sizes(one_norm, plan.walk_steps(one_norm), layout)

    return min(map(sizes, (0, 1)), key=lambda chosen: chosen.steps * tally(paper_step(chosen.layout)).toffolis)


def paper_step(layout: Layout) -> Price:
    """Each item includes its share of Prepare†."""
    n, keep, electrons, charge = layout.draw.bits, layout.draw.keep_bits, layout.electrons, layout.charge
    index, source = bits_for(electrons), bits_for(electrons + 2 * charge)
    erasure = min((1 << bits) + -(-charge >> bits) for bits in range(bits_for(charge) + 1))
    items = {
        "DrawTerm": 2 * (layout.angle_bits + 4 * source + 2 * _UNIFORM_BITS - 12),
        "DrawElectrons": 14 * index + 8 * _UNIFORM_BITS - 36,
        "DrawBits": 2 * (2 * n + 2 * _UNIFORM_BITS - 7),
        "TransferState": (2 * layout.rounds + 1) * (3 * n**2 + 15 * n - 7 + 4 * keep * (n + 1)),
        "SwapElectron": 12 * electrons * n + max(4 * electrons - 8, 0),
        "KineticSign": 5 * (n - 1) + 2,
        "QROM": charge + erasure if charge else 0,
        "ShiftMomentum": 24 * n,
        "PhaseProduct": 6 * n * layout.position_bits,
        "Flags": 18,
        "Reflection": source + 2 * index + 6 * n + keep + 16,
    }
    calls = [(Price(name=name, toffolis=toffolis, source=_SOURCE), 1) for name, toffolis in items.items() if toffolis]
    return Price(calls=calls, source=_SOURCE)


@frozen
class TalliedEncoding(Encoding):
    def paper_walk(self) -> Price:
        return paper_step(self.layout)


def paper_qubits(sizes: Sizes) -> int:
    """As equation 101 of arXiv:2204.11890 restates them."""
    layout, n, keep = sizes.layout, sizes.layout.draw.bits, sizes.layout.draw.keep_bits
    indices = bits_for(layout.electrons + 2 * layout.charge) + 2 * bits_for(layout.electrons)
    transfer = 3 * n**2 + 4 * n * keep + 5 * keep + 8 * n + 8
    gradient, scratch = max(layout.angle_bits, layout.position_bits + 1), max(5 * n + 1, 5 * layout.position_bits - 4)
    return 3 * layout.electrons * n + 2 * bits_for(sizes.steps) + gradient + indices + transfer + scratch + 4 * n + 25
