"""The parameters and the form that `sparse` works from."""

from collections.abc import Iterator
from dataclasses import replace
from random import Random
from types import MappingProxyType
from typing import Any

from tledger.algorithms.core.matrices import in_circuit_order, some_states
from tledger.algorithms.qubitization.checks import check_block_encoding
from tledger.algorithms.qubitization.factorized.method import Checked, FactorizedMethod
from tledger.algorithms.qubitization.sparse.oracles import SparseEncoding, encode_sparse
from tledger.chemistry.examples import random_integrals
from tledger.chemistry.factorizations.sparse import SparseHamiltonian, sparsify
from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.hamiltonians.pauli import jordan_wigner
from tledger.chemistry.parameters.factorized import sparse_form
from tledger.chemistry.system import System
from tledger.counting.verification.check import Check


class Sparse(FactorizedMethod):
    prefix = "sparse"
    encoding_type = SparseEncoding
    checked = Checked("sparse", 1, 0, {"spin_orbitals": 52, "sparse_one_norm": 9.0, "sparse_entries": 50000})
    errors = ("qpe", "synthesis", "rounding")
    paper_errors = ("qpe", "rounding")
    fixed_by = MappingProxyType({"rounding": "keep_bits"})
    truncation_key = "sparse_truncation_error"
    depends_on_orbitals = True

    def needs(self, paper: bool) -> tuple[str, ...]:
        return "spin_orbitals", "sparse_one_norm", "sparse_entries"

    def encoding(self, system: System, orbitals: int, **bits: Any) -> SparseEncoding:
        return SparseEncoding(orbitals=orbitals, entries=system["sparse_entries"], **bits)

    def form(self, system: System) -> SparseHamiltonian:
        return sparse_form(system)

    def factorize(self, integrals: Integrals, shift: bool) -> SparseHamiltonian:
        form = sparsify(integrals)
        return form.shifted() if shift else form

    def encode(self, form: SparseHamiltonian, **bits: Any) -> SparseEncoding:
        return encode_sparse(form, **{"packed": form.orbitals > 1} | bits)

    def checks(self, size: int, rng: Random) -> Iterator[Check]:
        yield from super().checks(size, rng)
        form = sparsify(random_integrals(2, rng.getrandbits(16)))
        flagged, packed = (self.encode(form, keep_bits=1, angle_bits=3, packed=each) for each in (False, True))
        block = in_circuit_order(jordan_wigner(packed.held()).matrix())
        for check in check_block_encoding(flagged, block, "the packed terms", some_states(block, rng, 4)):
            yield replace(check, check=f"{check.check}, with a two-body flag")
        single = self.encode(sparsify(random_integrals(1, rng.getrandbits(16))), keep_bits=2, angle_bits=3)
        block = in_circuit_order(jordan_wigner(single.held()).matrix())
        for check in check_block_encoding(single.narrowed(), block, "terms with no index to pack", range(4)):
            yield replace(check, check=f"{check.check}, of one orbital")


METHOD = Sparse()
