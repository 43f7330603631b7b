"""What the circuit's sizes need to know of a molecule and its orbitals."""

from collections.abc import Iterator
from math import sqrt

from attrs import frozen

from tledger.chemistry.support.errors import UnsupportedInput
from tledger.chemistry.system import System
from tledger.gadgets.electrons import MAX_DEGREE

NEEDS = ("spin_orbitals", "electrons", "atoms", "phi_max", "grad_max", "laplacian_max", "alpha")

_GAUSSIANS_A_FUNCTION = 6


@frozen(kw_only=True)
class Profile:
    """In atomic units. The fields are the parameters of `chemistry.parameters.orbitals`."""

    orbitals: int
    shells: tuple[int, ...]
    atoms: int
    largest_charge: float
    radius: float
    smallest_exponent: float
    largest_exponent: float
    coefficient_sum: float
    value: float
    gradient: float
    laplacian: float


def assumed_shells(orbitals: int) -> tuple[int, ...]:
    """The paper's bound: each basis function has at most six Gaussians, and is at most a d function."""
    return 0, 0, _GAUSSIANS_A_FUNCTION * orbitals


def profile_of(system: System, method: str) -> Profile:
    orbitals, value, laplacian = (system["spin_orbitals"] + 1) // 2, system["phi_max"], system["laplacian_max"]
    shells = system.get("primitive_shells", assumed_shells(orbitals))
    if any(shells[MAX_DEGREE + 1 :]):
        raise UnsupportedInput(
            f"The circuit of {method} evaluates s, p and d functions, and this basis has f or higher ones. "
            "Choose a smaller basis, such as cc-pVDZ."
        )
    if system.get("effective_potential"):
        raise UnsupportedInput(
            f"The circuit of {method} integrates the bare Coulomb Hamiltonian, and this one has a frozen core, a core "
            "potential or another added field. Use an all-electron basis and freeze no orbitals."
        )
    if not any(shells) or not system["atoms"]:
        raise UnsupportedInput(f"{method} needs Gaussians on at least one atom. Check `primitive_shells` and `atoms`.")
    return Profile(
        orbitals=orbitals,
        shells=tuple(shells[: MAX_DEGREE + 1]),
        atoms=system["atoms"],
        largest_charge=system.get("largest_charge", system["electrons"]),
        radius=system["molecular_radius"] if "molecular_radius" in system else sqrt(3) * system.get("x_max", 0.0),
        smallest_exponent=system["alpha"],
        largest_exponent=max(system.get("largest_exponent", laplacian / (6 * value)), system["alpha"]),
        coefficient_sum=max(system.get("coefficient_sum", value), value),
        value=value,
        gradient=system["grad_max"],
        laplacian=laplacian,
    )


def profile_assumptions(system: System) -> Iterator[str]:
    """What `profile_of` filled in."""
    stand_ins = {
        "primitive_shells": "six d shells an orbital",
        "largest_charge": "the number of electrons",
        "molecular_radius": "√3·x_max" if "x_max" in system else "zero",
        "largest_exponent": "laplacian_max/(6·phi_max)",
        "coefficient_sum": "phi_max",
    }
    if missing := [f"{key} as {meaning}" for key, meaning in stand_ins.items() if key not in system]:
        yield (
            "The basis is not given in full. The bounds on the orbitals are taken at face value, with "
            f"{', '.join(missing)}."
        )
