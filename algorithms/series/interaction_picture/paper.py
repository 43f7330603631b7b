"""The paper's sizes and tallies for the interaction picture."""

from math import ceil, log, log2

from attrs import frozen

from tledger.gadgets import prices
from tledger.gadgets.core import Price, bits_for

_SOURCE = f"{prices.TFERMION}, appendix H"


def paper_time_bits(kinetic_norm: float, potential_norm: float, order: int, time: float, error: float) -> int:
    """lg M, with M = max(16t·ln 2·(2λ_UV + λ_T)/ε_HS, K²)."""
    return bits_for(max(ceil(16 * time * log(2) * (2 * potential_norm + kinetic_norm) / error), order**2))


def _price(name: str, *calls: tuple[Price, int], t_gates: int = 0, rotations: int = 0) -> Price:
    return Price(name=name, calls=calls, t_gates=t_gates, rotations=rotations, source=_SOURCE)


def _state(name: str, bits: int) -> Price:
    return _price(name, rotations=(2 << bits) - 2)


@frozen
class PaperTally:
    """Each subroutine's price, under the label of the gadget that it describes. `orbitals` is the paper's N."""

    orbitals: int
    order: int
    time_bits: int

    def _ffft(self, name: str) -> Price:
        modes = self.orbitals
        return _price(name, t_gates=round(modes * log2(modes)), rotations=max(round(modes / 2 * log2(modes / 2)), 0))

    @property
    def potential_evolution(self) -> Price:
        """The paper prices the transform of the occupations as an FFFT."""
        bits = bits_for(8 * self.orbitals)
        steps = prices.add(bits), self._ffft("RegisterFourier"), prices.multiply(bits), prices.multiply(2 * bits)
        energy = _price("PotentialEnergy", *((step, 1) for step in steps))
        return _price("PotentialEvolution", (energy, 2), rotations=2 * (bits + 8 * self.orbitals))

    @property
    def ham_t(self) -> Price:
        return _price(
            "HamT",
            (self.potential_evolution, 2),
            (self._ffft("FFFT"), 2),
            (_state("Prepare", bits_for(8 * self.orbitals)), 2),
            (_price("Select", t_gates=8 * self.orbitals), 1),
        )

    @property
    def dys(self) -> Price:
        order, bits = self.order, bits_for(self.order + 1)
        return _price(
            "Dys",
            (self.ham_t, order),
            (prices.add(bits + 1), 2 * order),
            (prices.add(bits), order + 1),
            (prices.uniform(self.time_bits), 4 * order - 2),
            (_price("SortingNetwork", (prices.compare(self.time_bits), order - 1)), 1),
        )

    @property
    def segment(self) -> Price:
        series = _price("DysonSeries", (_state("Coef", bits_for(self.order)), 2), (self.dys, 1))
        reflection = prices.mcx(self.orbitals + 2 + bits_for(self.order + 1) + self.time_bits, "Reflection")
        return _price("DysonSegment", (self.potential_evolution, 1), (series, 3), (reflection, 2))
