"""The parameters and the form that `tensor_hypercontraction` works from."""

from collections.abc import Iterator
from dataclasses import replace
from random import Random
from typing import Any

import numpy as np

from tledger.algorithms.core.matrices import in_circuit_order, some_states
from tledger.algorithms.core.method import Plan
from tledger.algorithms.qubitization.checks import check_block_encoding
from tledger.algorithms.qubitization.factorized.method import Checked, FactorizedMethod, FactorizedSizes
from tledger.algorithms.qubitization.tensor_hypercontraction.oracles import (
    HypercontractedEncoding,
    encode_hypercontraction,
)
from tledger.chemistry.examples import random_integrals
from tledger.chemistry.factorizations.hypercontraction import Hypercontraction, exact_factors, hypercontract
from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.hamiltonians.pauli import jordan_wigner
from tledger.chemistry.parameters.hypercontraction import fit_is_slow, hypercontracted_form, hypercontracted_integrals
from tledger.chemistry.system import System
from tledger.counting.verification.check import Check


class Hypercontracted(FactorizedMethod):
    prefix = "thc"
    encoding_type = HypercontractedEncoding
    checked = Checked("tensor_hypercontraction", 1, 2, {"spin_orbitals": 6, "thc_one_norm": 9.0, "thc_rank": 41})
    truncation_key = "thc_truncation_error"
    most_simulated_orbitals = 3

    def needs(self, paper: bool) -> tuple[str, ...]:
        return "spin_orbitals", "thc_one_norm", "thc_rank"

    def encoding(self, system: System, orbitals: int, **bits: Any) -> HypercontractedEncoding:
        return HypercontractedEncoding(orbitals=orbitals, rank=system["thc_rank"], **bits)

    def form(self, system: System) -> Hypercontraction:
        return hypercontracted_form(system)

    def hamiltonian(self, system: System) -> Integrals:
        return hypercontracted_integrals(system)

    def factorize(self, integrals: Integrals, shift: bool) -> Hypercontraction:
        return hypercontract(integrals, *exact_factors(integrals), shift=shift)[0]

    def encode(self, form: Hypercontraction, **bits: Any) -> HypercontractedEncoding:
        return encode_hypercontraction(form, **bits)

    def checks(self, size: int, rng: Random) -> Iterator[Check]:
        yield from super().checks(size, rng)
        # Up to a rank of four, the table has as many columns as rows.
        draw = np.random.default_rng(rng.getrandbits(16)).normal
        leaves, core = draw(size=(5, 2)), draw(size=(5, 5))
        form = hypercontract(random_integrals(2, rng.getrandbits(16)), leaves, core + core.T, shift=False)[0]
        encoding = self.encode(form, keep_bits=1, rotation_bits=3, angle_bits=3)
        block = in_circuit_order(jordan_wigner(encoding.held()).matrix())
        for check in check_block_encoding(encoding, block, "five random vectors", some_states(block, rng, 2)):
            yield replace(check, check=f"{check.check}, of a longer table")

    def reason_to_skip(self, system: System) -> str | None:
        if system.kind.has_only_parameters and all(
            key in system and system[key] == system.get(f"thc_{key}") for key in ("one_norm", "rank")
        ):
            return (
                "A bare one_norm and rank may be a low-rank factorization's. "
                "If they are a hypercontraction's, ask for it with -m tensor_hypercontraction."
            )
        if not fit_is_slow(system):
            return None
        return (
            f"Fitting {system.integrals.orbitals} orbitals can take minutes. "
            "Ask for it with -m tensor_hypercontraction, or give --thc-factors."
        )

    def assumptions(self, system: System, sizes: FactorizedSizes, plan: Plan) -> Iterator[str]:
        yield from super().assumptions(system, sizes, plan)
        if (misfit := system.get("thc_misfit")) is not None:
            yield f"The hypercontraction misses the two-electron integrals by {misfit:.2g} Ha in Frobenius norm."
        if (error := system.get("thc_energy_error")) is not None and not (
            "thc_truncation_error" in system and "truncation_judge" in system
        ):
            budget = system.options.truncation_tolerance
            verdict = "which misses" if error > budget else "within"
            yield f"Its fit moves the correlated energy by {error:.2g} Ha, {verdict} its budget of {budget:.2g}."


METHOD = Hypercontracted()
