"""The choices that turn a source into a Hamiltonian. Imports nothing slow, so that `--help` may read it."""

import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from numbers import Integral, Real
from typing import Any

from tledger.chemistry.support.errors import InputError, suggestion
from tledger.chemistry.support.limits import MAX_GRID_POINTS, check_limit

_LEAST_INTEGER = {"charge": None, "spin": 0, "orbital_spin": 0, "frame": None, "electrons": 1, "grid": 2, "rank": 1}
_MAY_BE_ZERO = {
    "plane_wave_factor": False,
    "cell": False,
    "wigner_seitz_radius": False,
    "threshold": True,
    "truncation_tolerance": True,
}
ORBITALS = ("canonical", "localised", "optimised")
_CHOICES = {
    "unit": ("angstrom", "bohr", "nm", "pm"),
    "correlation": ("auto", "mp2", "ccsd", "fci"),
    "orbitals": ("auto", *ORBITALS),
}
_LENGTH_RANGE_BOHR = (1e-3, 1e6)
_MOST_FITTED, _MOST_IN_A_GROUP = 8192, 255

FILE_OPTIONS = ("thc_factors", "factors")
"""Each is the path of a file."""

DERIVED_OPTIONS = ("truncation_tolerance", "tight")
"""These follow from an estimate's settings, so no flag sets them."""

VARIANTS = ("conservative", "untruncated")
"""A parameter file's "VARIANT.KEY" replaces its KEY under rules that are not tight, or where nothing is truncated.

Its "localised.KEY" and "optimised.KEY" hold in those orbitals, and have such variants too.
"""

# The options that each stage of the chemistry depends on.
MOLECULE_OPTIONS = ("basis", "ecp", "charge", "spin", "electrons", "supercell")
MEAN_FIELD_OPTIONS = (*MOLECULE_OPTIONS, "orbital_spin")
ACTIVE_SPACE_OPTIONS = (*MEAN_FIELD_OPTIONS, "ao_labels", "active", "frozen_core")
HAMILTONIAN_OPTIONS = (*ACTIVE_SPACE_OPTIONS, "orbitals")
TRUNCATION_OPTIONS = (*HAMILTONIAN_OPTIONS, "rank", "threshold", "truncation_tolerance", "correlation", "tight")
FACTORIZATION_OPTIONS = ("rank", "threshold", "thc_factors", "shape", "factors", "shift", "correlation", "orbitals")
GRID_OPTIONS = (*MOLECULE_OPTIONS, "plane_wave_factor", "grid", "cell", "wigner_seitz_radius", "tight")

NO_K_POINTS = (
    "Only the Γ point is supported, and no other k-points. A Γ-centred mesh of A×B×C k-points is the same problem as "
    "the cell with --supercell A,B,C."
)

OWN_BASIS = "file"
"""As a `basis`: the functions that a Molden file or a checkpoint lists."""


class DefaultBasis(str):
    """A basis that nobody chose, so that it gives way to the one that a file names."""


@dataclass(frozen=True)
class SystemOptions:
    """How to build a system. None leaves the choice to the source, or to the default that is described."""

    basis: str = DefaultBasis("6-31G")
    """A PySCF basis name, or one for each element: "Fe:def2-svp,default:6-31g"."""
    ecp: str | None = None
    """Effective core potentials, written like `basis`. By default, those that the basis was made for."""
    charge: int | None = None
    spin: int | None = None
    """2S, the number of unpaired electrons."""
    unit: str | None = None
    """Of a geometry file's coordinates: "angstrom", "bohr", "nm" or "pm"."""
    frame: int | None = None
    """Which geometry to take from a file that holds several: from 1, or from -1 backwards."""
    electrons: int | None = None
    """For sources without nuclei: integrals, parameters and jellium."""
    ao_labels: tuple[str, ...] | None = None
    """Atomic orbitals, such as "Fe 3d", from which AVAS picks an active space."""
    active: tuple[int, int] | None = None
    """(electrons, orbitals) of an active space around the Fermi level."""
    frozen_core: bool = False
    plane_wave_factor: float = 100
    """Grid points for each Gaussian spin orbital."""
    grid: int | None = None
    """Points along a side of the cubic cell."""
    cell: float | None = None
    """The cell's side, in bohr."""
    wigner_seitz_radius: float | None = None
    """Of jellium, in bohr."""
    rank: int | None = None
    threshold: float | None = None
    """`rank` and `threshold` truncate a factorization by hand. Either one turns the automatic choice off."""
    truncation_tolerance: float = 1.6e-4
    """How far, in hartree, an automatic truncation may move the correlated energy."""
    correlation: str | None = None
    """The energy that judges a truncation. By default "auto" under the tight rules, and "mp2" under any others."""
    shift: bool = True
    """Whether methods that can do so lower their 1-norm by a symmetry shift."""
    thc_factors: str | None = None
    """A file of tensor hypercontraction factors."""
    cache: bool = True
    tight: bool = True
    """Whether the estimate has the tight rules. That decides what an unset option means."""
    orbital_spin: int | None = None
    """2S of the SCF that gives the orbitals, where that differs from the state's."""
    orbitals: str | None = None
    """Within the active space. By default "auto" under the tight rules, and "canonical" under any others.

    Under "auto" the system itself is in canonical orbitals, and an estimate tries the others too.
    """
    periodic: bool | None = None
    """Whether atoms that come with a cell are a solid."""
    supercell: tuple[int, int, int] | None = None
    """The copies of a solid's cell along each of its vectors."""
    shape: str | tuple[int, int, int] | None = None
    """Of a fitted sum of squares: (R, B, C), "auto" or "none". By default there is no fit, unless one ships."""
    factors: str | None = None
    """A file that holds such a fit."""

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if value is not None or field.default is not None:
                object.__setattr__(self, field.name, _checked(field.name, value))
        if self.grid is not None:
            check_limit(self.grid**3, MAX_GRID_POINTS, "grid points", "`grid` is the number of points along one side.")
        for rivals in (("ao_labels", "active", "frozen_core"), ("cell", "wigner_seitz_radius"), ("shape", "factors")):
            given = [name for name in rivals if getattr(self, name)]
            if len(given) > 1:
                raise InputError(f"`{given[0]}` and `{given[1]}` make the same choice. Give only one of them.")
        if not self.shift and (self.factors or self.shape not in (None, "none")):
            raise InputError(
                "A fitted sum of squares always has a symmetry shift. Leave `shift` on, or ask for no fit."
            )
        if self.supercell and self.periodic is False:
            raise InputError("A `supercell` is periodic, but `periodic` is false. Give only one of them.")

    @property
    def wants_solid(self) -> bool | None:
        return True if self.supercell else self.periodic

    @property
    def truncated_by_hand(self) -> bool:
        return self.rank is not None or self.threshold is not None

    @property
    def tries_orbitals(self) -> bool:
        return self.orbitals == "auto" or (self.orbitals is None and self.tight)

    def chosen(self) -> dict[str, Any]:
        """The options that differ from their defaults."""
        values = {f.name: getattr(self, f.name) for f in fields(self) if getattr(self, f.name) != f.default}
        return {name: value for name, value in values.items() if name != "tight"}

    def changed(self, **changes: Any) -> "SystemOptions":
        names = [field.name for field in fields(self)]
        for name in changes:
            if name not in names:
                raise InputError(f"There is no option `{name}`.{suggestion(name, names)}")
        return replace(self, **changes)


def in_variant(parameters: Mapping[str, Any], variant: str | None) -> dict[str, Any]:
    """The parameters of a file under one of `VARIANTS`, or under none."""
    return {key: value for key, value in (dict(parameters) | under(parameters, variant)).items() if "." not in key}


def under(parameters: Mapping[str, Any], prefix: str | None) -> dict[str, Any]:
    """Each "PREFIX.KEY" of a file, as KEY."""
    return {key.partition(".")[2]: value for key, value in parameters.items() if key.startswith(f"{prefix}.")}


def by_element(text: str) -> dict[str, str]:
    """Split "Fe:def2-svp,default:6-31g" into names by element symbol. A bare name is the "default"."""
    names: dict[str, str] = {}
    # A comma inside brackets belongs to a name, as in 6-31G(d,p).
    for part in re.split(r",(?![^()]*\))", text):
        element, colon, name = (piece.strip() for piece in part.rpartition(":"))
        element = element.capitalize() if colon and element.lower() != "default" else "default"
        if not name or not element or element in names:
            raise InputError(f"Cannot read '{text}'. Give one name, or one an element: 'Fe:def2-svp,default:6-31g'.")
        names[element] = name
    return names


def _checked(name: str, value: Any) -> Any:
    if name in _LEAST_INTEGER:
        return _integer(name, value, _LEAST_INTEGER[name])
    if name in _MAY_BE_ZERO:
        return _number(name, value)
    if name in _CHOICES:
        value = re.sub("(?i)ized$", "ised", value) if name == "orbitals" and isinstance(value, str) else value
        if str(value).lower() not in _CHOICES[name]:
            raise InputError(f"`{name}` must be {' or '.join(_CHOICES[name])}, not {value!r}.")
        return value.lower()
    if name in ("basis", "ecp"):
        return value if isinstance(value, DefaultBasis) else _names_by_element(name, value)
    if name == "ao_labels":
        return _labels(value)
    if name == "active":
        return _active_space(value)
    if name == "supercell":
        return _supercell(value)
    if name == "shape":
        return _shape(value)
    if name in FILE_OPTIONS:
        if not isinstance(value, str | os.PathLike):
            raise InputError(f"`{name}` must be the path of a file, not {value!r}.")
        return os.fspath(value)
    if not isinstance(value, bool):
        raise InputError(f"`{name}` must be true or false, not {value!r}.")
    return value


def _integer(name: str, value: Any, least: int | None) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or (least is not None and int(value) < least):
        bound = "" if least is None else f" of at least {least}"
        raise InputError(f"`{name}` must be a whole number{bound}, not {value!r}.")
    return int(value)


def _number(name: str, value: Any) -> float:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not is_number or not 0 <= value < math.inf or (value == 0 and not _MAY_BE_ZERO[name]):
        wanted = "zero or more" if _MAY_BE_ZERO[name] else "above zero"
        raise InputError(f"`{name}` must be a finite number, {wanted}, not {value!r}.")
    least, most = _LENGTH_RANGE_BOHR
    if name in ("cell", "wigner_seitz_radius") and not least <= value <= most:
        raise InputError(f"`{name}` must be from {least:g} to {most:g} bohr, not {value!r}.")
    return float(value)


def _names_by_element(name: str, value: Any) -> str:
    if isinstance(value, Mapping) and all(isinstance(item, str) for item in value.values()):
        value = ",".join(f"{element}:{item}" for element, item in value.items())
    if not isinstance(value, str) or not value.strip() or "\n" in value:
        raise InputError(f"`{name}` must be a name, or one an element like 'Fe:def2-svp,default:6-31g', not {value!r}.")
    by_element(value)
    return value.strip()


def _labels(value: Any) -> tuple[str, ...] | None:
    items = [value] if isinstance(value, str) else value
    if isinstance(items, list | tuple) and all(isinstance(item, str) for item in items):
        # The brackets and quotes are those of a Python list, which is how TFermion takes its labels.
        labels = tuple(label.strip("[]'\" ") for item in items for label in item.split(","))
        if all(labels):
            return labels or None
    raise InputError(f"`ao_labels` must name atomic orbitals, such as 'Fe 3d,C 2pz', not {value!r}.")


def _supercell(value: Any) -> tuple[int, ...]:
    copies = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, str) and re.fullmatch(r"\s*\d{1,9}((\s*[,x×]\s*|\s+)\d{1,9}){2}\s*", value, re.ASCII):
        copies = [int(count) for count in re.findall(r"\d+", value)]
    if not isinstance(copies, list | tuple) or len(copies) != 3:
        raise InputError(f"`supercell` must be A,B,C, the copies along each vector, such as 2,2,1, not {value!r:.40}.")
    return tuple(_integer("supercell", count, 1) for count in copies)


def _shape(value: Any) -> str | tuple[int, ...]:
    if isinstance(value, str) and value.strip().lower() in ("auto", "none"):
        return value.strip().lower()
    is_triple = isinstance(value, str) and re.fullmatch(r"\s*\d{1,9}\s*(,\s*\d{1,9}\s*){2}", value)
    counts = tuple(map(int, value.split(","))) if is_triple else value
    if not isinstance(counts, list | tuple) or len(counts) != 3:
        raise InputError(f"`shape` must be auto, none or GROUPS,VECTORS,SQUARES, such as 20,31,8, not {value!r:.60}.")
    groups, vectors, squares = (_integer("shape", count, 1) for count in counts)
    check_limit(groups * max(vectors, squares), _MOST_FITTED, "vectors or squares in a fit", "Give a smaller `shape`.")
    check_limit(max(vectors, squares), _MOST_IN_A_GROUP, "vectors or squares in a group", "Give a smaller `shape`.")
    return groups, vectors, squares


def _active_space(value: Any) -> tuple[int, int]:
    match = re.fullmatch(r"\s*(\d{1,9})\s*,\s*(\d{1,9})\s*", value) if isinstance(value, str) else None
    pair = tuple(map(int, match.groups())) if match else value
    if not isinstance(pair, list | tuple) or len(pair) != 2:
        raise InputError(f"`active` must be ELECTRONS,ORBITALS, such as 6,6, not {value!r}.")
    electrons, orbitals = (_integer("active", count, 1) for count in pair)
    if electrons > 2 * orbitals:
        raise InputError(f"{electrons} active electrons do not fit in {orbitals} orbitals. Give ELECTRONS,ORBITALS.")
    return electrons, orbitals
