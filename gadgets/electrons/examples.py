"""Instances for `verify` and `export`.

For determinants, the size is the number of electrons, in twice as many spin orbitals. For an orbital, it is the
bits after the point, and modulo 3 the degree of the shell. For momenta, it is the bits of a magnitude,
or the electrons to swap among, or for the state of transfers the keep bits.
"""

from random import Random

from attrs import evolve

from tledger.gadgets import electrons as family
from tledger.gadgets.arithmetic import Copied
from tledger.gadgets.catalogue import Examples, Further, at_sizes
from tledger.gadgets.electrons.gaussian_basis import monomial_axes


def random_shell(degree: int, orbitals: int, rng: Random, weight: float = 1.0) -> family.Shell:
    """Its sharpness is at most 2, and its coefficients, values and Laplacians at most `weight` in all."""
    terms = len(monomial_axes(degree))
    rows = tuple(tuple(rng.uniform(-1, 1) * weight / terms for _ in range(terms)) for _ in range(orbitals))
    return family.Shell(degree, tuple(rng.uniform(-1, 1) for _ in range(3)), rng.uniform(0.5, 2), rows, 0.1)


def _orbital(size: int, rng: Random) -> list[family.Q]:
    degree = size % 3
    basis = family.BasisSizes(3, (*[0] * degree, 1), size, 1, 0)
    return [family.Q(basis, (random_shell(degree, 3, rng),), has_laplacian=True)]


def _mixed_orbitals(rng: Random) -> list[family.Q]:
    """The coefficients are large, since at so few bits the Laplacian's terms would otherwise round to zero."""
    shells = tuple(evolve(random_shell(degree, 3, rng, 1 + 2 * degree), curvature=1.0) for degree in (1, 2))
    return [family.Q(family.BasisSizes(3, (0, 1, 1), 3, 1, 3), shells, count=2, has_laplacian=True)]


def _metrics(rng: Random) -> list[family.Metric]:
    """A cube's, and those of a cell with right angles and of a skewed one."""
    squares, crossed = rng.sample(range(16, 30), 3), [rng.randint(1, 7), -rng.randint(1, 7), rng.randint(-7, 7)]
    return [family.Metric(), family.Metric(3, 4, 3, tuple(squares)), family.Metric(6, 4, 3, (*squares, *crossed))]


def _transfer_states(size: int, rng: Random) -> list[family.TransferState]:
    line = family.DrawTransfer(2, min(size, 4), family.Metric(axes=1))
    return [
        family.TransferState(draw, rounds)
        for draw, rounds in ((family.DrawTransfer(1, 2, _metrics(rng)[size % 3]), 1), (line, 2))
    ]


EXAMPLES: Examples = {
    "orbital_at": lambda size, rng: [family.OrbitalAt(size, 2 * size)],
    "orbital_spacing": lambda size, rng: [family.Spacing(size, 2 * size)],
    "reorder_orbitals": lambda size, rng: [family.Reorder(size, 2 * size), family.Reorder(size, size + 1)],
    "find_alphas": lambda size, rng: [family.FindAlphas(size, 2 * size)],
    "find_gammas": lambda size, rng: [family.FindGammas(size, 2 * size)],
    # Its gates grow as the square of the electrons, so here the size is the number of spatial orbitals.
    "q_col": lambda size, rng: [family.QCol(min(size, 2), 2 * size)],
    "orbital": _orbital,
    "swap_electron": lambda size, rng: [family.SwapElectron(size, 3)],
    "shift_momentum": lambda size, rng: [family.ShiftMomentum(size + 1)],
    "kinetic_sign": lambda size, rng: [family.KineticSign(3, size + 1, skewed) for skewed in (False, True)],
    "squared_length": lambda size, rng: [Copied(family.SquaredLength(size, metric)) for metric in _metrics(rng)],
    "add_squared_length": lambda size, rng: [family.AddSquaredLength(family.SquaredLength(size), 2 * size + 4)],
    "draw_transfer": lambda size, rng: [Copied(family.DrawTransfer(size, 4, metric)) for metric in _metrics(rng)],
    "transfer_state": _transfer_states,
}

FURTHER: Further = {
    "reorder_orbitals": lambda rng: [*at_sizes("reorder_orbitals", rng, 1, 2), family.Reorder(5, 11)],
    "find_alphas": lambda rng: [family.FindAlphas(1, 3), family.FindAlphas(4, 9)],
    "find_gammas": lambda rng: [family.FindGammas(1, 3)],
    "q_col": lambda rng: [],
    "orbital": _mixed_orbitals,
    "squared_length": lambda rng: at_sizes("squared_length", rng, 1, 2),
    "draw_transfer": lambda rng: [*at_sizes("draw_transfer", rng, 1), Copied(family.DrawTransfer(5, 7))],
    "transfer_state": lambda rng: at_sizes("transfer_state", rng, 1),
}
