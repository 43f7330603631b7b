"""Any real change of basis, as Givens rotations of neighbouring modes."""

from math import atan2, cos, sin

import numpy as np
from attrs import Attribute, field, frozen
from numpy.typing import ArrayLike, NDArray

from tledger.gadgets.core import DATA, Builder, Wires, at_least
from tledger.gadgets.fermions.modes import ModeTransform

Rows = tuple[tuple[float, ...], ...]


@frozen
class Givens(ModeTransform):
    """Takes a†_0 to cos(angle) a†_0 + sin(angle) a†_1, with two rotations."""

    angle: float | None = field(default=None, metadata=DATA)

    def registers(self) -> dict[str, int]:
        return {"system": 2}

    def build(self, c: Builder, system: Wires) -> None:
        first, second = system
        c.cx(second, first)
        c.ry(second, self.angle)
        c.cx(first, second)
        c.ry(second, None if self.angle is None else -self.angle)
        c.cx(first, second)
        c.cx(second, first)

    def matrix(self) -> NDArray[np.float64]:
        assert self.angle is not None
        return plane_rotation(self.angle)


@frozen
class GivensNetwork(ModeTransform):
    """The real orthogonal matrix with these `rows`, in modes·(modes - 1)/2 Givens rotations."""

    modes: int = field(validator=at_least(1))
    rows: Rows | None = field(default=None, metadata=DATA)

    @rows.validator
    def _is_orthogonal(self, attribute: "Attribute[Rows | None]", rows: Rows | None) -> None:
        if rows is not None:
            matrix, identity = np.array(rows), np.eye(self.modes)
            if matrix.shape != identity.shape or not np.allclose(matrix @ matrix.T, identity, rtol=0, atol=1e-10):
                raise ValueError(f"GivensNetwork needs a real orthogonal matrix of {self.modes} rows.")

    @classmethod
    def of(cls, matrix: ArrayLike) -> "GivensNetwork":
        if np.iscomplexobj(matrix):
            raise ValueError("GivensNetwork needs a real matrix.")
        rows = tuple(map(tuple, np.asarray(matrix, dtype=float).tolist()))
        return cls(len(rows), rows)

    def registers(self) -> dict[str, int]:
        return {"system": self.modes}

    def build(self, c: Builder, system: Wires) -> None:
        rotations, reflects = ([], False) if self.rows is None else decompose(self.matrix())
        if reflects:
            c.z(system[-1])
        for index in c.each(self.modes * (self.modes - 1) // 2):
            mode, angle = rotations[index] if rotations else (0, None)
            c.call(Givens(angle), system=system[mode : mode + 2])

    def matrix(self) -> NDArray[np.float64]:
        return np.array(self.rows)


def plane_rotation(angle: float) -> NDArray[np.float64]:
    return np.array([[cos(angle), -sin(angle)], [sin(angle), cos(angle)]])


def decompose(matrix: NDArray[np.float64]) -> tuple[list[tuple[int, float]], bool]:
    """For orthonormal columns: each rotation's lower mode and angle, and whether the last mode first changes sign."""
    rest, rotations = matrix.copy(), []
    for column in range(rest.shape[1]):
        for row in reversed(range(column, len(rest) - 1)):
            angle = atan2(rest[row + 1, column], rest[row, column])
            rest[row : row + 2] = plane_rotation(-angle) @ rest[row : row + 2]
            rotations.append((row, angle))
    return rotations[::-1], bool(rest[-1, -1] < -0.5)
