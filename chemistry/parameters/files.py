"""The flat JSON of a parameter file, in our keys or TFermion's."""

import math
from collections.abc import Mapping
from itertools import product
from typing import Any

from tledger.chemistry.hamiltonians.cells import cell_volume
from tledger.chemistry.options import ORBITALS, VARIANTS, in_variant, under
from tledger.chemistry.parameters import PARAMETERS
from tledger.chemistry.parameters.definition import Value
from tledger.chemistry.parameters.published_rows import check_factorized_sizes, with_method_keys
from tledger.chemistry.readers.fields import unquoted
from tledger.chemistry.support.errors import Caution, InputError, suggestion
from tledger.chemistry.support.limits import MAX_ATOMS, MAX_BASIS_FUNCTIONS, MAX_GRID_POINTS, check_limit

VERSION_KEY = "version"
VERSION = 1
_PREFIXES = (*ORBITALS[1:], *VARIANTS)

TFERMION_KEYS = {
    "N": "spin_orbitals",
    "eta": "electrons",
    "lambda_value": "one_norm",
    "Lambda_value": "largest_coefficient",
    "Gamma": "terms",
    "lambda_value_low_rank": "low_rank_one_norm",
    "final_rank": "rank",
    "sparsity_d": "low_rank_entries",
    "lapl_max": "laplacian_max",
    "N_grid": "grid_points",
    "Omega": "cell_volume",
    "xmax": "x_max",
    "lambda_value_grid": "grid_one_norm",
    "lambda_value_T": "kinetic_one_norm",
    "lambda_value_U_V": "potential_one_norm",
}
"""Our key for each of TFermion's that differs."""


def read_parameters(raw: Mapping[Any, Any]) -> tuple[str | None, dict[str, Value], tuple[str, ...]]:
    """The name, if there is one, the checked values under our keys, and notes."""
    raw = dict(raw)
    warnings = raw.pop("warnings", None) or []
    if not isinstance(warnings, list) or not all(isinstance(warning, str) for warning in warnings):
        raise InputError(f"The parameters' `warnings` must be a list of sentences, not {warnings!r:.40}.")
    version, name = unquoted(raw.get(VERSION_KEY, VERSION)), raw.get("name")
    if version != VERSION:
        raise InputError(
            f"These parameters have version {version!r:.40}, and this tledger reads version {VERSION}. "
            "Upgrade tledger, or save them again."
        )
    texts = {key: raw[key] for key in ("name", "origin") if key in raw}
    if name is not None and not isinstance(name, str):
        raise InputError(f"The parameters' `name` must be text, not {name!r:.40}.")
    raw = {label: unquoted(value) for label, value in raw.items()} | texts
    variants = {label: value for label, value in raw.items() if str(label).partition(".")[0] in _PREFIXES}
    raw, row_notes = with_method_keys({label: value for label, value in raw.items() if label not in variants})
    from_tfermion = any(label in TFERMION_KEYS for label in raw)
    values: dict[str, Value] = {}
    unused = []
    for label, value in raw.items():
        key = TFERMION_KEYS.get(label, label)
        if label in (VERSION_KEY, "name", "origin") or (value is None and key in PARAMETERS):
            continue
        if key in PARAMETERS:
            checked = PARAMETERS[key].checked(value, label)
            if values.setdefault(key, checked) != checked:
                raise InputError(f"`{key}` is given twice, as {values[key]} and {checked}. Remove one of them.")
        elif from_tfermion:
            # Its versions have each saved a few more values than the methods use.
            unused.append(str(label))
        else:
            near = suggestion(str(label), PARAMETERS) or " The keys are listed in docs/reference/parameters.md."
            raise InputError(f"Unknown parameter `{label}`.{near}")
    if not values:
        raise InputError("No parameters were given. They need keys such as `spin_orbitals` and `one_norm`.")
    _check_together(values)
    check_factorized_sizes(values)
    values |= _read_variants(variants, values)
    notes = [f"Saved from: {raw['origin']}."] if raw.get("origin") else []
    if unused:
        notes.append(f"These keys were not used: {', '.join(unused)}.")
    return name, values, (*notes, *map(Caution, warnings), *row_notes)


def _read_variants(raw: Mapping[str, Any], usual: Mapping[str, Value]) -> dict[str, Value]:
    values = {}
    for label, value in raw.items():
        first, _, key = label.partition(".")
        if first in ORBITALS and key.partition(".")[0] in VARIANTS:
            key = key.partition(".")[2]
        if key not in PARAMETERS:
            raise InputError(f"Unknown parameter `{label}`.{suggestion(key, PARAMETERS)}")
        if value is not None:
            values[label] = PARAMETERS[key].checked(value, label)
    for orbitals, variant in product(ORBITALS, (None, *VARIANTS)):
        varied = in_variant({**usual, **values}, variant) | in_variant(under(values, orbitals), variant)
        _check_together(varied)
        check_factorized_sizes(varied)
    return values


def _check_together(values: Mapping[str, Any]) -> None:
    points, orbitals = values.get("grid_points", 0), values.get("spin_orbitals", 0)
    check_limit(points, MAX_GRID_POINTS, "grid points", "Choose a smaller grid.")
    check_limit(values.get("atoms", 0), MAX_ATOMS, "atoms", "Check `atoms`.")
    if orbitals != 2 * points:
        check_limit(orbitals, 2 * MAX_BASIS_FUNCTIONS, "spin orbitals", "Choose a smaller active space.")
    for smaller, larger in (("electrons", "spin_orbitals"), ("largest_coefficient", "one_norm")):
        if values.get(smaller, 0) > values.get(larger, math.inf):
            raise InputError(
                f"`{smaller}` ({values[smaller]}) cannot exceed `{larger}` ({values[larger]}). Check both."
            )
    if orbitals % 2 and "rank" in values:
        raise InputError(f"`spin_orbitals` is {orbitals}, but it must be even: twice the number of spatial orbitals.")
    if "lattice_vectors" in values:
        volume = cell_volume(values["lattice_vectors"])
        if not math.isclose(volume, values.get("cell_volume", volume), rel_tol=1e-4):
            raise InputError(f"`lattice_vectors` span {volume:.7g} bohr³, which is not `cell_volume`. Check both.")
    if values.get("orbitals", ORBITALS[0]) not in ORBITALS:
        raise InputError(f"`orbitals` must be {' or '.join(ORBITALS)}, not {values['orbitals']!r}.")
    if values.get("grid_spins", 1) > 2:
        raise InputError(f"`grid_spins` must be 1 or 2, not {values['grid_spins']}.")
    if "grid_shape" in values and (not values["grid_shape"] or math.prod(values["grid_shape"]) != points or not points):
        raise InputError(f"`grid_shape` {list(values['grid_shape'])} must multiply to `grid_points`. Check both.")
