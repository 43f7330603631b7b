"""The parameters and the form that `double_factorization` works from."""

from collections.abc import Iterator
from typing import Any

from tledger.algorithms.core.method import Plan
from tledger.algorithms.qubitization.double_factorization.oracles import (
    DoubleFactorizedEncoding,
    encode_double_factorization,
)
from tledger.algorithms.qubitization.factorized.method import Checked, FactorizedMethod, FactorizedSizes
from tledger.chemistry.factorizations.double import DoubleFactorization, double_factorize
from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.parameters.factorized import double_factorized_form
from tledger.chemistry.support.errors import UnsupportedInput
from tledger.chemistry.system import System


class DoubleFactorized(FactorizedMethod):
    prefix = "df"
    encoding_type = DoubleFactorizedEncoding
    checked = Checked(
        "double_factorization", 5, 4, {"spin_orbitals": 22, "df_one_norm": 9.0, "df_rank": 60, "df_eigenvectors": 250}
    )
    truncation_key = "df_truncation_error"

    def needs(self, paper: bool) -> tuple[str, ...]:
        return "spin_orbitals", "df_one_norm", "df_rank", "df_eigenvectors"

    def encoding(self, system: System, orbitals: int, **bits: Any) -> DoubleFactorizedEncoding:
        rank, eigenvectors = system["df_rank"], system["df_eigenvectors"]
        if not rank:
            raise UnsupportedInput(
                "The double factorization is left with no fragment. Lower `threshold`, or use the method `sparse`."
            )
        return DoubleFactorizedEncoding(orbitals=orbitals, rank=rank, eigenvectors=eigenvectors, **bits)

    def form(self, system: System) -> DoubleFactorization:
        return double_factorized_form(system)

    def factorize(self, integrals: Integrals, shift: bool) -> DoubleFactorization:
        form = double_factorize(integrals)
        return form.shifted() if shift else form

    def encode(self, form: DoubleFactorization, **bits: Any) -> DoubleFactorizedEncoding:
        return encode_double_factorization(form, **bits)

    def assumptions(self, system: System, sizes: FactorizedSizes, plan: Plan) -> Iterator[str]:
        yield from super().assumptions(system, sizes, plan)
        if not plan.paper and "df_one_body_norm" not in system:
            yield "Without df_one_body_norm, λ is bounded by letting every term risk the inner Uniform's failure twice."


METHOD = DoubleFactorized()
