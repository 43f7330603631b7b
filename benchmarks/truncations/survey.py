"""Writes what each method encodes, and solves that file with PySCF alone."""

import math
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pyscf import ao2mo, fci, gto, scf
from pyscf.tools import fcidump

import tledger
from benchmarks.truncations.cases import Case

METHODS = ("sparsity_low_rank", "sparse", "double_factorization", "tensor_hypercontraction")
_ROOTS = 3
_MOST_ORBITALS_FOR_SEVERAL_ROOTS = 12
_FCI_PRECISION = 1e-8


class Finding(NamedTuple):
    case: Case
    method: str
    judge: str | None
    """None where nothing was truncated."""
    change: float
    """Of the lowest FCI energy, in hartree."""
    share: float
    warned: bool
    dearer: bool = False
    """Whether it costs more than `--threshold 0`."""

    @property
    def within(self) -> bool:
        return abs(self.change) <= self.share + _FCI_PRECISION


def lowest_states(path: Path, start: Any = None, *, rotated: bool = False) -> tuple[float, Any]:
    """The lowest energy in an FCIDUMP file, and some states. Several are followed, since a truncation may swap them.

    A file in `rotated` orbitals is taken to its Hartree-Fock ones, in which FCI converges. `start` does not fit those.
    """
    read = fcidump.read(str(path), verbose=False)
    if rotated:
        orbitals, start = _hartree_fock_orbitals(read), None
        read["H1"], read["H2"] = orbitals.T @ read["H1"] @ orbitals, ao2mo.incore.full(read["H2"], orbitals)
    electrons = (read["NELEC"] + read["MS2"]) // 2, (read["NELEC"] - read["MS2"]) // 2
    roots = _ROOTS if read["NORB"] <= _MOST_ORBITALS_FOR_SEVERAL_ROOTS else 1
    solver = fci.direct_spin1.FCI().set(verbose=0, conv_tol=_FCI_PRECISION / 10, max_cycle=1000, nroots=roots)
    energies, states = solver.kernel(read["H1"], read["H2"], read["NORB"], electrons, ci0=start, ecore=read["ECORE"])
    return float(np.min(energies)), states


def _hartree_fock_orbitals(read: dict[str, Any]) -> Any:
    mole = gto.M(verbose=0).set(nelectron=read["NELEC"], spin=read["MS2"], nao=read["NORB"], incore_anyway=True)
    mean_field = scf.ROHF(mole).set(init_guess="1e", chkfile=None, _eri=read["H2"])
    mean_field.get_hcore, mean_field.get_ovlp = lambda *_: read["H1"], lambda *_: np.eye(read["NORB"])
    return mean_field.run().mo_coeff


def survey(case: Case) -> Iterator[Finding]:
    mole = gto.M(atom=case.atoms, basis=case.basis, spin=case.spin, charge=case.charge, verbose=0)
    options = {"cache": False} | dict(case.options)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "FCIDUMP")
        system = tledger.inspect(mole, hamiltonian=path, **options).system
        exact, states = lowest_states(path)
        whole = {method: tledger.estimate(system, method, threshold=0, **options).t_count for method in METHODS[:-1]}
        whole[METHODS[-1]] = math.inf  # A hypercontraction is always a fit.
        for correlation in case.judges:
            for method in METHODS:
                try:
                    result = tledger.estimate(system, method, correlation=correlation, **options)
                except tledger.UnsupportedInput:
                    if correlation == "auto":
                        raise
                    continue  # A judge that is asked for by name may refuse.
                written = tledger.inspect(system, method, hamiltonian=path, correlation=correlation, **options)
                share = result.errors["truncation"]
                judge = written["truncation_judge"] if share else None
                # Only a warning about the truncation excuses it.
                warned = any("truncation" in warning for warning in result.warnings)
                energy = lowest_states(path, states, rotated=result.orbitals != "canonical")[0]
                yield Finding(case, method, judge, energy - exact, share, warned, result.t_count > whole[method])
