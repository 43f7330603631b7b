"""The paper's sizes and prices (arXiv:2110.05899, appendix C)."""

from math import ceil, comb, exp, log, log2, pi, sqrt

from tledger.algorithms.core.method import Plan
from tledger.algorithms.series.gaussian_sampling.paper import exponential_order, integrand_prices
from tledger.algorithms.series.gaussian_sampling.sizes import PaperSizes
from tledger.algorithms.series.taylor.sizes import paper_order
from tledger.chemistry.system import System
from tledger.gadgets import prices
from tledger.gadgets.core import Gadget, Price
from tledger.gadgets.electrons import QCol
from tledger.gadgets.electrons.reorder import SOURCE

_ROUNDS = 12
"""r enters its own bound only under a logarithm, so each round gains about a digit."""


def paper_sizes(system: System, plan: Plan) -> PaperSizes:
    """With x_max = 1, as behind the paper's tables."""
    orbitals, electrons, atoms, value, alpha = (
        system[key] for key in ("spin_orbitals", "electrons", "atoms", "phi_max", "alpha")
    )
    slope, curvature = system["grad_max"] / value, system["laplacian_max"] / value
    terms = comb(electrons, 2) * comb(orbitals - electrons, 2) + electrons * (orbitals - electrons) + 1
    constants = (
        value**2 * (26 * slope / alpha**2 + 8 * pi * curvature / alpha**3 + 32 * sqrt(3) * slope * curvature),
        electrons * value**2 * (8 * pi**2 * (alpha + 2) / alpha**3 + 1121 * (8 * slope + sqrt(2))),
        value**4 * (128 * pi * (alpha + 2) / alpha**6 + 2161 * pi**2 * (20 * slope + sqrt(2))),
    )

    def bounds(segments: float) -> tuple[int, float, list[float], float]:
        """K, δ, each ln(A/δ), and the bound B on an integral's Riemann sum."""
        order = paper_order(segments, plan.errors["simulation"])
        error = plan.errors["integrals"] / (6 * segments * order)
        logs = kinetic, nuclear, repulsion = [max(log(constant) - log(error), 1) for constant in constants]
        sums = 32 * slope**2 * kinetic**3, 256 * pi**2 * electrons * nuclear**3, 672 * (pi * value) ** 2 * repulsion**6
        return order, error, logs, value**2 * max(sums) / alpha**3

    solution = 1.0
    for _ in range(_ROUNDS):
        solution = max(2 * terms * plan.time * bounds(solution)[-1] / log(2), 1)
    segments = ceil(exp(ceil(log(solution))))
    order, error, (kinetic, nuclear, repulsion), bound = bounds(segments)
    grid_bits = max(
        6 * (repulsion / log(2) + 7 * log2(repulsion / alpha)),
        *(3 * (decay / log(2) + 4 * log2(2 * decay / alpha)) for decay in (kinetic, nuclear)),
    )
    uses = 6 * segments * order * (72 * orbitals + atoms + 1)
    return PaperSizes(
        one_norm=2 * terms * bound,
        segments=segments,
        order=order,
        spin_orbitals=orbitals,
        electrons=electrons,
        atoms=atoms,
        terms=terms,
        half_side=1.0,
        grid_bits=max(ceil(grid_bits), 1),
        value_bits=max(ceil(log2(bound * terms / error)), 1),
        exponential_order=exponential_order(1, plan.errors["arithmetic"] / uses),
    )


def select_price(sizes: PaperSizes) -> Price:
    bits = sizes.coordinate_bits
    two_body, one_body = integrand_prices(sizes.spin_orbitals, sizes.atoms, bits, sizes.exponential_order)
    sample = Price(name="Sample", calls=[(two_body, 2), (prices.add(bits), 1), (one_body, 1)], source=SOURCE)
    comparison = prices.compare(max(sizes.value_bits, sizes.grid_bits))
    kickback = Price(name="Kickback", calls=[(comparison, 2)], source=SOURCE)
    value = Price(name="QVal", calls=[(sample, 2), (kickback, 1)], source=SOURCE)
    calls: list[tuple[Gadget | Price, int]] = [(value, 1), (QCol(sizes.electrons, max(sizes.spin_orbitals, 2)), 2)]
    return Price(calls=calls, source=SOURCE)
