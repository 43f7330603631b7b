"""The paper's sizes and prices (arXiv:2110.05899, appendix B)."""

from math import ceil, log, log2

from tledger.algorithms.core.method import Plan
from tledger.algorithms.series.gaussian_sampling.paper import SOURCE, exponential_order, integrand_prices
from tledger.algorithms.series.gaussian_sampling.sizes import PaperSizes
from tledger.algorithms.series.taylor.sizes import order_for, segments_for
from tledger.chemistry.system import System
from tledger.gadgets import prices
from tledger.gadgets.core import Price

PAPER_NEEDS = ("spin_orbitals", "terms", "atoms", "phi_max", "dphi_max")


def paper_sizes(system: System, plan: Plan) -> PaperSizes:
    orbitals, terms, atoms, value, slope = (system[key] for key in PAPER_NEEDS)
    error = plan.errors["integrals"]
    half_side = max(log(orbitals * plan.time / error), 1)
    one_norm = 64 * terms * value**4 * half_side**5
    segments = segments_for(one_norm, plan)
    order = order_for(segments, plan)
    uses = 6 * segments * order
    points = 2 * uses * (4 * slope + value / half_side) * value**3 * half_side**6 / error
    return PaperSizes(
        one_norm=one_norm,
        segments=segments,
        order=order,
        spin_orbitals=orbitals,
        electrons=system.get("electrons", 0),
        atoms=atoms,
        terms=terms,
        half_side=half_side,
        grid_bits=max(ceil(6 * log2(points)), 1),
        value_bits=max(ceil(log2(uses * one_norm / error)), 1),
        exponential_order=exponential_order(
            half_side, plan.errors["arithmetic"] / (uses * (48 * orbitals + atoms + 1))
        ),
    )


def prepare_price(sizes: PaperSizes) -> Price:
    bits = sizes.value_bits
    integrands = integrand_prices(sizes.spin_orbitals, sizes.atoms, sizes.coordinate_bits, sizes.exponential_order)
    sample = Price(name="Sample", calls=[(integrand, 1) for integrand in integrands], source=SOURCE)
    steps = [(prices.multiply(bits), 2), (prices.add(bits), 6), (prices.compare(max(bits, sizes.grid_bits)), 2)]
    return Price(calls=[(sample, 2), (Price(name="Kickback", calls=steps, source=SOURCE), 1)], source=SOURCE)
