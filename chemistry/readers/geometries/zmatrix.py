"""The atom lines of Gaussian's and ORCA's inputs, in Cartesian or internal coordinates. No expression is evaluated."""

import math
import re
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from tledger.chemistry.readers.fields import is_number, parse_number, quoted
from tledger.chemistry.readers.geometries.common import check_atom_count
from tledger.chemistry.support.errors import InputError

_DUMMY = re.compile(r"(x|xx|da)\d*|-1", re.I)
_COLLINEAR = 1e-6

Vector = NDArray[np.float64]


def _value(text: str, variables: Mapping[str, float], where: str) -> float:
    name = text.lstrip("+-").lower()
    if name in variables:
        return -variables[name] if text.startswith("-") else variables[name]
    if not is_number(text) or abs(number := parse_number(text, f"{where}: a coordinate")) > 1e9:
        raise InputError(f"{where}: {quoted(text)} is neither a coordinate nor a defined variable. Write its value.")
    return number


def _reference(text: str, labels: list[str], where: str) -> int:
    if re.fullmatch(r"\d{1,4}", text, re.ASCII) and 1 <= int(text) <= len(labels):
        return int(text) - 1
    if not text.isdigit() and labels.count(text.lower()) == 1:
        return labels.index(text.lower())
    raise InputError(f"{where}: {quoted(text)} does not name exactly one earlier atom. Give that atom's number.")


def _place(anchors: list[Vector], values: list[float], where: str) -> Vector:
    """The point at a distance from the first anchor, at an angle to the second, and at a dihedral to the third."""
    if not anchors:
        return np.zeros(3)
    if values[0] <= 0:
        raise InputError(f"{where}: the distance is {values[0]:g}. Give one above zero.")
    if len(anchors) == 1:
        return anchors[0] + [0, 0, values[0]]
    axis = anchors[1] - anchors[0]
    if (length := np.linalg.norm(axis)) < _COLLINEAR:
        raise InputError(f"{where}: two of the atoms that place it coincide. Refer to others.")
    axis = axis / length
    side = anchors[2] - anchors[1] if len(anchors) == 3 else np.eye(3)[np.abs(axis).argmin()]
    side = side - axis * (side @ axis)
    angle, dihedral = (*values[1:], 0.0)[:2]
    if (width := np.linalg.norm(side)) > _COLLINEAR:
        side = side / width
    elif abs(math.sin(angle)) > _COLLINEAR:
        raise InputError(f"{where}: the atoms that place it lie on a line, so it has no dihedral. Add a dummy atom X.")
    turned = side * math.cos(dihedral) + np.cross(side, axis) * math.sin(dihedral)
    return anchors[0] + values[0] * (axis * math.cos(angle) + turned * math.sin(angle))


def place_atoms(
    rows: Sequence[Sequence[str]], variables: Mapping[str, float], *, radians: bool = False
) -> tuple[list[str], list[list[float]]]:
    """The labels and positions of all but the dummy atoms.

    A row is a label, followed either by x, y and z, or by up to three pairs of an earlier atom and a value.
    """
    check_atom_count(len(rows))
    labels: list[str] = []
    positions: list[Vector] = []
    for number, (label, *fields) in enumerate(rows, 1):
        where = f"Atom {number}"
        if len(fields) == 3:
            position = np.array([_value(field, variables, where) for field in fields])
        elif len(fields) == 2 * min(number - 1, 3):
            references = [_reference(field, labels, where) for field in fields[0::2]]
            if len(set(references)) < len(references):
                raise InputError(f"{where} refers to one atom twice. Refer to different ones.")
            values = [_value(field, variables, where) for field in fields[1::2]]
            values[1:] = values[1:] if radians else map(math.radians, values[1:])
            position = _place([positions[index] for index in references], values, where)
        else:
            raise InputError(
                f"{where} is {quoted(' '.join([label, *fields]))}, which is neither x, y and z nor a row of a "
                "Z-matrix. Correct it."
            )
        labels.append(label.lower())
        positions.append(position)
    real = [index for index, label in enumerate(labels) if not _DUMMY.fullmatch(label)]
    return [rows[index][0] for index in real], [positions[index].tolist() for index in real]
