"""The steps that the gap allows, for a sum of squares that is fitted or completed from a double factorization."""

from collections.abc import Iterator
from math import asin, ldexp, sqrt
from random import Random
from types import MappingProxyType
from typing import Any

import numpy as np
from attrs import asdict, frozen

from tledger.algorithms.core.loaded import Loaded
from tledger.algorithms.core.method import Method, Plan
from tledger.algorithms.qubitization.factorized.method import Checked, FactorizedMethod, FactorizedSizes
from tledger.algorithms.qubitization.spectrum_amplification.checks import (
    check_gap,
    check_level,
    check_steps,
    check_whole_numbers,
    check_wide_turn,
    check_widths,
)
from tledger.algorithms.qubitization.spectrum_amplification.oracles import SquaresEncoding, encode_squares
from tledger.algorithms.qubitization.walk import Walk
from tledger.chemistry.factorizations.double import double_factorize
from tledger.chemistry.factorizations.squares.completed import complete_squares
from tledger.chemistry.factorizations.squares.form import SumOfSquares, filled, in_orbitals
from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.parameters.factorized import double_factorized_form
from tledger.chemistry.parameters.squares import squares_form
from tledger.chemistry.support.errors import Caution, UnsupportedInput
from tledger.chemistry.system import System
from tledger.counting.verification.check import Check
from tledger.gadgets.fermions import orbital_error

_WIDTHS = ("rotation_bits", "keep_bits", "outer_keep_bits")


@frozen
class AmplifiedSizes(FactorizedSizes):
    gap: float
    """A bound on how far the state's energy lies above the floor, E_gap."""
    effective_norm: float


def effective_norm(one_norm: float, gap: float, error: float) -> float:
    """λ_eff: `error`, over the least turn of the phase that moves an energy within the gap by that much.

    The energy is Λ(1 - cos φ) above the floor. For a small error λ_eff is the slope, √(gap·(2Λ - gap)).
    """
    if gap + error >= one_norm:
        return one_norm
    low, high = (sqrt(energy / (2 * one_norm)) for energy in (gap, gap + error))
    # The sine of the difference of the half angles, written so that nothing cancels.
    sine = error / (2 * one_norm) / (high * sqrt(1 - low**2) + low * sqrt(1 - high**2))
    return error / (2 * asin(sine))


class Amplified(FactorizedMethod):
    """With no fit: the double factorization's squares, and the bit widths that bound the worst case."""

    prefix = "sos"
    encoding_type = SquaresEncoding
    checked = Checked(
        "spectrum_amplification",
        5,
        4,
        {"spin_orbitals": 14, "sos_one_norm": 9.0, "sos_gap": 1.0, "sos_shape": (30, 7, 1), "sos_eigenvectors": 140},
    )
    truncation_key = "sos_truncation_error"
    has_paper_model = False
    has_own_orbitals = True

    def variant(self, system: System) -> Method[Any]:
        return _FITTED if "sos_bits" in system else METHOD

    def needs(self, paper: bool) -> tuple[str, ...]:
        return "spin_orbitals", "sos_one_norm", "sos_gap", "sos_shape", "sos_eigenvectors"

    def reason_to_skip(self, system: System) -> str | None:
        unknown = system.has_integrals and "electrons" not in system
        return "The gap cannot be bounded without the number of electrons. Set `electrons`." if unknown else None

    def encoding(self, system: System, orbitals: int, **bits: Any) -> SquaresEncoding:
        if not (eigenvectors := system["sos_eigenvectors"]):
            raise UnsupportedInput("The factorization is left with no square. Lower `threshold`, or use `sparse`.")
        shape = dict(zip(("groups", "vectors", "squares"), system["sos_shape"], strict=True))
        return SquaresEncoding(orbitals=orbitals, eigenvectors=eigenvectors, **shape, **bits)

    def gap(self, system: System, encoding: SquaresEncoding) -> float:
        """Of the rounded operator, so with the most that rounding can add."""
        rounding = encoding.rounding_gain * ldexp(0.5, -encoding.keep_bits)
        angles = encoding.angle_gain * orbital_error(encoding.orbitals, encoding.rotation_bits)
        return system["sos_gap"] + system["sos_one_norm"] * (rounding + angles)

    def effective_norm(self, system: System, plan: Plan, encoding: SquaresEncoding, one_norm: float) -> float:
        gap, error = self.gap(system, encoding), plan.errors["qpe"]
        if plan.settings.conventions.name == "low2025" and error < gap < one_norm:
            return sqrt(gap * (2 * one_norm - gap))
        return effective_norm(one_norm, gap, error)

    def sizes(self, system: System, plan: Plan) -> AmplifiedSizes:
        sizes = super().sizes(system, plan)
        assert isinstance(sizes.encoding, SquaresEncoding)
        effective = self.effective_norm(system, plan, sizes.encoding, sizes.one_norm)
        return AmplifiedSizes(
            **asdict(sizes, recurse=False), gap=self.gap(system, sizes.encoding), effective_norm=effective
        )

    def form(self, system: System) -> SumOfSquares:
        return squares_form(system)

    def hamiltonian(self, system: System) -> Integrals:
        return double_factorized_form(system.with_options(shift=False)).integrals()

    def factorize(self, integrals: Integrals, shift: bool) -> SumOfSquares:
        form, determinant = double_factorize(integrals), filled(np.eye(integrals.orbitals), integrals.electrons_by_spin)
        return complete_squares(form.shifted() if shift else form, determinant, shift)

    def _small_form(self, integrals: Integrals) -> tuple[Integrals, SumOfSquares]:
        integrals, form = super()._small_form(integrals)
        return in_orbitals(integrals, form.basis), form

    def encode(self, form: SumOfSquares, **bits: Any) -> SquaresEncoding:
        return encode_squares(form, **bits)

    def load(self, system: System, sizes: FactorizedSizes, plan: Plan) -> Loaded:
        assert isinstance(sizes, AmplifiedSizes)
        form = self.form(system)
        encoding = self.encode(form, **{name: getattr(sizes.encoding, name) for name in (*_WIDTHS, "blocks")})
        return Loaded(
            step=Walk(encoding),
            scale=sizes.one_norm,
            offset=encoding.offset(form),
            highest_energy=form.floor + sizes.gap,
            orbitals=form.basis,
        )

    def parameters(self, sizes: FactorizedSizes) -> dict[str, Any]:
        assert isinstance(sizes, AmplifiedSizes)
        return {"lambda": sizes.one_norm, "lambda_eff": sizes.effective_norm, "gap": sizes.gap} | super().parameters(
            sizes
        )

    def assumptions(self, system: System, sizes: FactorizedSizes, plan: Plan) -> Iterator[str]:
        assert isinstance(sizes, AmplifiedSizes)
        yield from super().assumptions(system, sizes, plan)
        yield (
            f"The gap of {sizes.gap:.4g} Ha is bounded by the Hartree-Fock determinant's energy under the rounded "
            "operator. The steps suffice only for states at or below that energy, such as the ground state."
        )
        yield "The walk works in the orbitals that diagonalise its one-body term, and so must its initial state."
        yield from self.on_the_fit(system, plan)

    def on_the_fit(self, system: System, plan: Plan) -> Iterator[str]:
        yield "The squares are not fitted. --shape auto asks for a fit, which can take minutes and saves gates."

    def checks(self, size: int, rng: Random) -> Iterator[Check]:
        yield from super().checks(size, rng)
        yield from check_whole_numbers(rng)
        yield check_level()
        yield from check_wide_turn(effective_norm)
        yield from check_gap(rng)
        yield from check_steps(rng)
        yield from check_widths(rng)


class Fitted(Amplified):
    """The fit's tables are the Hamiltonian, so the circuit rounds nothing and their whole error is truncation."""

    errors = ("qpe", "synthesis")
    fixed_by = MappingProxyType({})
    truncation_key = "sos_fit_error"
    verdict_prefix = "sos_fit"

    def planned_bits(self, system: System, plan: Plan, orbitals: int) -> dict[str, int]:
        """Wider registers hold the same tables."""
        own = dict(zip(_WIDTHS, system["sos_bits"], strict=True))
        fixed = {name: bits for name in _WIDTHS[:2] if (bits := plan.settings.fixed_bits(name))}
        for name, bits in fixed.items():
            if bits < own[name]:
                raise UnsupportedInput(
                    f"The fit's tables need {own[name]} {name.replace('_', ' ')}, not {bits}. "
                    "Leave the width unset, or use no fit, with --shape none."
                )
        return own | fixed

    def gap(self, system: System, encoding: SquaresEncoding) -> float:
        return float(system["sos_gap"])

    def hamiltonian(self, system: System) -> Integrals:
        return self.form(system).unshifted(system.integrals)

    def on_the_fit(self, system: System, plan: Plan) -> Iterator[str]:
        if (misfit := system.get("sos_misfit")) is not None:
            yield f"The rounded fit misses the two-electron integrals by {misfit:.2g} Ha in Frobenius norm."
        if not (changes := system.get("sos_unseen_changes")):
            yield Caution("No energy that the fit never saw has tested it, so its error could be far above its share.")
            return
        unseen = dict(zip(system["sos_unseen_energies"].split(", "), changes, strict=True))
        listed = ", ".join(f"{name} by {change:+.1e}" for name, change in unseen.items())
        yield (
            "The fit keeps the Hartree-Fock energy and is steered by one correlated energy, so neither is evidence for "
            f"it. Of those that it never saw, it moves {listed} Ha."
        )
        worst, room = max(unseen, key=lambda name: abs(unseen[name])), plan.settings.accuracy - plan.errors["qpe"]
        if abs(unseen[worst]) > room:
            yield Caution(
                f"The fit moves an energy that it never saw, {worst}, by {unseen[worst]:+.1e} Ha. That is more than "
                f"the {max(room, 0):.1e} Ha that phase estimation leaves of the accuracy. Try a larger --shape."
            )


METHOD, _FITTED = Amplified(), Fitted()
