"""The integrals over molecular orbitals that Qiskit Nature adds to a QCSchema result."""

import math
from typing import Any

import numpy as np

from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.hamiltonians.molecule import Molecule
from tledger.chemistry.readers.fields import atomic_number, parse_integer, parse_number
from tledger.chemistry.readers.integrals.arrays import (
    Array,
    differ,
    integrals_from_arrays,
    real_values,
    unrestricted_error,
)
from tledger.chemistry.support.errors import Caution, InputError


def _array(wavefunction: dict[str, Any], key: str) -> Array | None:
    """An entry holds the array, or the name of the entry that does."""
    value = wavefunction.get(key) or wavefunction.get(f"scf_{key}")
    if isinstance(value, str) and (value := wavefunction.get(value.lower())) is None:
        raise InputError(f'The wavefunction\'s "{key}" names an entry that is missing. Write the file again.')
    if isinstance(value, list) and value and isinstance(value[0], str):
        value = [parse_number(item, f'An entry of "{key}"') for item in value]
    return None if value is None else real_values(value, f'"{key}"').ravel()


def qcschema_integrals(
    wavefunction: dict[str, Any], properties: dict[str, Any], molecule: Molecule
) -> Integrals | None:
    """None if the file has no integrals over its orbitals. In spite of its name, `fock_mo_a` is the one-body term."""
    one_body, two_body = _array(wavefunction, "fock_mo_a"), _array(wavefunction, "eri_mo_aa")
    if one_body is None or two_body is None:
        return None
    for key, alpha in (("fock_mo_b", one_body), *((f"eri_mo_{spins}", two_body) for spins in ("bb", "ab", "ba"))):
        if (beta := _array(wavefunction, key)) is not None and (beta.shape != alpha.shape or differ(alpha, beta).any()):
            raise unrestricted_error(f'"{key}" differs from its twin for the other spin')
    orbitals = math.isqrt(one_body.size)
    if orbitals**2 != one_body.size:
        raise InputError(f'"fock_mo_a" has {one_body.size} numbers, which is no square matrix. Write the file again.')
    one_body, pairs = one_body.reshape(orbitals, orbitals), orbitals * (orbitals + 1) // 2
    two_body = two_body.reshape({pairs**2: (pairs, pairs), orbitals**4: (orbitals,) * 4}.get(two_body.size, -1))

    all_electrons = sum(map(atomic_number, molecule.symbols)) - (molecule.charge or 0)
    electrons, spin, notes = (
        all_electrons,
        molecule.spin,
        ["The file's integrals are used. Set `basis` to compute others."],
    )
    if None not in (counts := [properties.get(f"calcinfo_n{spin}") for spin in ("alpha", "beta")]):
        up, down = (parse_integer(count, "A number of electrons") for count in counts)
        electrons, spin = up + down, abs(up - down)
    levels = _array(wavefunction, "eigenvalues_a")
    if (
        electrons > 1
        and levels is not None
        and levels.size == orbitals
        and np.allclose(one_body, np.diag(levels), atol=1e-4)
    ):
        raise InputError(
            '"fock_mo_a" holds the orbital energies, and not the one-electron integrals that Qiskit Nature puts there. '
            "Set `basis` to compute the integrals from the geometry."
        )
    core = properties.get("nuclear_repulsion_energy")
    if core is None:
        notes.append("The file has no nuclear repulsion energy: taken as 0.")
    if electrons != all_electrons:
        notes.append(
            Caution(
                f"The integrals are for {electrons} of the molecule's {all_electrons} electrons. The core energy is "
                "the file's nuclear repulsion, which may lack the energy of the others."
            )
        )
    core = parse_number(core or 0, "The nuclear repulsion energy")
    return integrals_from_arrays(one_body, two_body, core, electrons=electrons, spin=spin, notes=notes)
