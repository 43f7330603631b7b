"""The paper's tally of Sample (arXiv:2110.05899, appendix B)."""

from math import lgamma, log

from tledger.gadgets import prices
from tledger.gadgets.core import Price

SOURCE = f"{prices.TFERMION}, appendix B"

_GAUSSIANS = 6


def exponential_order(argument: float, error: float) -> int:
    """One more than the least k with x^k/k! ≤ error."""
    order = 0
    while order * log(argument) - lgamma(order + 1) > log(error):
        order += 1
    return order + 1


def integrand_prices(spin_orbitals: int, atoms: int, bits: int, order: int) -> tuple[Price, Price]:
    """The two-body integrand and the one-body one, on coordinates of `bits` bits."""
    add, multiply, divide = prices.add(bits), prices.multiply(bits), prices.divide(bits)

    def priced(name: str, *calls: tuple[Price, int]) -> Price:
        return Price(name=name, calls=calls, source=SOURCE)

    exponential = priced("Exponential", (add, order), (multiply, order - 1), (divide, order - 1))
    plain = priced("Gaussian", (add, 5), (multiply, 7), (exponential, 1))
    curved = priced("Gaussian", (add, 9), (multiply, 8), (divide, 1), (exponential, 1))
    orbital = priced("Q", (plain, _GAUSSIANS * spin_orbitals))
    laplacian = priced("QLaplacian", (curved, _GAUSSIANS * spin_orbitals))
    radius = priced("Radius", (multiply, 2), (add, 2), (divide, 1))
    return (
        priced("TwoBody", (add, 3), (orbital, 4), (radius, 1), (multiply, 4)),
        priced("OneBody", (orbital, 3), (laplacian, 1), (radius, atoms), (multiply, atoms + 1), (add, 4 * atoms)),
    )
