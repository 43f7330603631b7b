"""What the first-quantized methods share: how they read a system, and how they choose the rounds of amplification."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, Generic, TypeVar

import numpy as np
from attrs import evolve, frozen

from tledger.algorithms.core.grids import grid_shape, nuclear_charge
from tledger.algorithms.core.method import Method, Plan
from tledger.algorithms.first_quantized.layout import Layout
from tledger.algorithms.first_quantized.oracles import Encoding
from tledger.algorithms.first_quantized.terms import Nuclei, Terms
from tledger.chemistry.hamiltonians.cells import Cell
from tledger.chemistry.hamiltonians.first_quantized import momentum_bits
from tledger.chemistry.hamiltonians.names import rounded
from tledger.chemistry.parameters.naming import first_quantized_name
from tledger.chemistry.support.errors import Caution, UnsupportedInput
from tledger.chemistry.system import System
from tledger.counting.tally import tally

_TRIAL_SHARE = 0.01
"""Of the accuracy, for each rounding, while the rounds are chosen."""
_LONGEST_SIDE = 511
_MOST_ROUNDS = 1000


@frozen
class Sizes:
    one_norm: float
    steps: int
    layout: Layout


_Sizes = TypeVar("_Sizes", bound=Sizes)


class FirstQuantized(Method[_Sizes], Generic[_Sizes]):
    failures = ("synthesis",)

    def needs(self, paper: bool) -> tuple[str, ...]:
        return "grid_electrons", "cell_volume", "grid_points"

    def parameters(self, sizes: _Sizes) -> dict[str, Any]:
        flat = super().parameters(sizes)
        return {name: value for name, value in flat.items() if name != "layout"} | sizes.layout.parameters()

    def problem(self, system: System) -> str:
        terms = terms_of(system)
        figures = rounded([terms.charge, terms.unit, *np.ravel(terms.form)])
        return first_quantized_name(system, terms.electrons, ((1 << terms.bits) - 1) ** 3, figures)

    def assumptions(self, system: System, sizes: _Sizes, plan: Plan) -> Iterator[str]:
        side = (1 << sizes.layout.draw.bits) - 1
        if side**3 != system["grid_points"]:
            yield f"A momentum is a sign and a magnitude, so the grid is enlarged to {side} plane waves a side."
        if "nuclear_charge" not in system and sizes.layout.charge:
            yield "`nuclear_charge` is not given, so the cell is taken to be neutral."
        if sizes.layout.charge:
            yield "Every electron is kept, and nothing checks that the plane waves resolve the cores."
        if plan.settings.keep_bits or plan.settings.rotation_bits:
            yield Caution("First-quantized methods take every width from the error budget, and none that is fixed.")


def terms_of(system: System) -> Terms:
    lattice = system.get("lattice_vectors") or (system["cell_volume"] ** (1 / 3) * np.eye(3)).ravel().tolist()
    return _terms(tuple(lattice), grid_shape(system), system["grid_electrons"], nuclear_charge(system))


@lru_cache(maxsize=64)
def _terms(lattice: tuple[float, ...], shape: tuple[int, ...], electrons: int, charge: float) -> Terms:
    if len(shape) != 3:
        raise UnsupportedInput(f"First quantization needs a cell with three axes, and this grid has {len(shape)}.")
    if charge != int(charge):
        raise UnsupportedInput(f"First quantization needs whole nuclear charges, and these add up to {charge:g}.")
    if max(shape) > _LONGEST_SIDE:
        raise UnsupportedInput(
            f"First quantization takes {_LONGEST_SIDE} plane waves a side at most, not {max(shape):,}."
        )
    return Terms.of(lattice, electrons, int(charge), momentum_bits(max(shape)))


def nuclei_of(cell: Cell) -> Nuclei:
    if any(charge < 0 or charge != int(charge) for charge in cell.charges):
        raise UnsupportedInput("First quantization needs nuclear charges that are whole and not negative.")
    return list(zip(map(int, cell.charges), cell.fractions.tolist(), strict=True))


def sized_layout(terms: Terms, plan: Plan, shares: Sequence[str]) -> Layout:
    rounds = _best_rounds(terms, _TRIAL_SHARE * plan.settings.accuracy, tuple(shares))
    return terms.layout({name: plan.errors[name] for name in shares}, rounds)


@lru_cache(maxsize=64)
def _best_rounds(terms: Terms, error: float, shares: tuple[str, ...]) -> int:
    """Each round lengthens a step by the same, and up to a point lowers λ."""
    if len(terms.useful_rounds()) > _MOST_ROUNDS:
        raise UnsupportedInput("The cell is so long or so flat that hardly any transfer is accepted. Check its shape.")
    layout = terms.layout(dict.fromkeys(shares, error), 0)
    none, one = (tally(Encoding(evolve(layout, rounds=rounds))).toffolis for rounds in (0, 1))

    def cost(rounds: int) -> float:
        return (none + rounds * (one - none)) * terms.one_norm(evolve(layout, rounds=rounds))

    return min(terms.useful_rounds(), key=cost)
