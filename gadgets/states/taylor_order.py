"""The register that holds the order of a term of exp(x), in unary."""

from math import acos, atan, factorial, fsum, log, sqrt

from attrs import field, frozen

from tledger.gadgets import prices
from tledger.gadgets.core import DATA, Amplitudes, Builder, Gadget, Price, Wires, at_least

_ROUNDING = 1e-12


def series_weight(order: int, weight: float, *, start: int = 0) -> float:
    """Σ x^(k - start)·start!/k! for k from `start` to `order`, where x is `weight`."""
    total = 1.0
    for power in range(order, start, -1):
        total = 1 + total * weight / power
    return total


def pad_weight(c: Builder, pad: Wires, order: int, weight: float | None) -> None:
    """Scales the block in which `pad` is |0⟩, so that a series of weight s < 2 is divided by exactly 2."""
    if weight is not None and weight > log(2) + _ROUNDING:
        raise ValueError(f"One round of amplification needs τλ of at most ln 2, not {weight}.")
    c.ry(pad, None if weight is None else 2 * acos(min(series_weight(order, weight) / 2, 1)))


@frozen
class TaylorOrder(Gadget):
    """Takes |0⟩ to Σ √(x^k/(k!·s)) |1^k 0^(K-k)⟩, where K is `order`, x is `weight` and s normalises.

    Each qubit is rotated under the one before it, for 2K - 1 rotations.
    """

    order: int = field(validator=at_least(1))
    weight: float | None = field(default=None, metadata=DATA)
    clean = ("target",)

    def __attrs_post_init__(self) -> None:
        if self.weight is not None and not self.weight >= 0:
            raise ValueError(f"A series needs a weight of 0 or more, not {self.weight}.")

    def registers(self) -> dict[str, int]:
        return {"target": self.order}

    def _half_angle(self, power: int) -> float | None:
        """Its tangent squared is the weight of all terms from `power` on, over that of the one before."""
        if self.weight is None:
            return None
        return atan(sqrt(self.weight / power * series_weight(self.order, self.weight, start=power)))

    def build(self, c: Builder, target: Wires) -> None:
        half = self._half_angle(1)
        c.ry(target[0], half and 2 * half)
        for index in c.each(range(1, self.order)):
            half = self._half_angle(index + 1)
            c.ry(target[index], half)
            c.cx(target[index - 1], target[index])
            c.ry(target[index], half and -half)
            c.cx(target[index - 1], target[index])

    def amplitudes(self, target: int) -> Amplitudes:
        terms = [(self.weight or 0) ** power / factorial(power) for power in range(self.order + 1)]
        return [({"target": (1 << power) - 1}, sqrt(term / fsum(terms))) for power, term in enumerate(terms)]

    def paper(self) -> Price:
        return Price(rotations=2 * self.order, source=f"{prices.TFERMION}, appendix B")
