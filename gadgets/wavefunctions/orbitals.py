"""From the numbers of a few orbitals to the orbitals themselves, in second and in first quantization."""

from cmath import exp, phase
from collections.abc import Iterator
from math import comb
from random import Random

import numpy as np
from attrs import field, frozen
from numpy.typing import ArrayLike, NDArray

from tledger.gadgets.controls.multi_control import all_of
from tledger.gadgets.core import DATA, Amplitudes, Builder, Gadget, Values, Wires, at_least
from tledger.gadgets.fermions import Givens, ModeTransform
from tledger.gadgets.fermions.givens import decompose
from tledger.gadgets.states import ArbitraryState

Columns = tuple[tuple[complex, ...], ...]


def columns_of(matrix: ArrayLike) -> Columns:
    return tuple(map(tuple, np.transpose(matrix).tolist()))


def _require_orthonormal(columns: Columns | None, count: int, length: int) -> None:
    if columns is not None:
        rows = np.array(columns)
        if rows.shape != (count, length) or not np.allclose(rows.conj() @ rows.T, np.eye(count), rtol=0, atol=1e-9):
            raise ValueError(f"{count} orthonormal columns of length {length} are needed.")


@frozen
class OrbitalBasis(ModeTransform):
    """Takes each of the first `used` orbitals, of either spin, to its real column. The others must be empty.

    Orbital p is on qubits 2p and 2p + 1.
    """

    orbitals: int = field(validator=at_least(1))
    used: int = field(validator=at_least(1))
    columns: Columns | None = field(default=None, metadata=DATA, repr=False)

    def __attrs_post_init__(self) -> None:
        _require_orthonormal(self.columns, self.used, self.orbitals)

    def registers(self) -> dict[str, int]:
        return {"system": 2 * self.orbitals}

    def build(self, c: Builder, system: Wires) -> None:
        rotations, reflects = ([], False) if self.columns is None else decompose(np.transpose(self.columns).real)
        if reflects:
            c.z(system[-2:])
        for index in c.each(comb(self.orbitals, 2) - comb(self.orbitals - self.used, 2)):
            orbital, angle = rotations[index] if rotations else (0, None)
            for low in (2 * orbital, 2 * orbital + 1):
                # An electron of the other spin between the two modes reverses the rotation.
                c.cz(system[low + 1], system[low])
                c.call(Givens(angle), system=[system[low], system[low + 2]])
                c.cz(system[low + 1], system[low])

    def matrix(self) -> NDArray[np.float64]:
        return np.kron(np.array(self.columns).T.real, np.eye(2))

    def accepts(self, system: int) -> bool:
        return system < 4**self.used and super().accepts(system)

    def random_input(self, rng: Random) -> Values:
        return {"system": rng.getrandbits(2 * self.used)}


@frozen
class Isometry(Gadget):
    """Takes each of the first `used` basis states of a register to its column, by one Householder reflection each."""

    bits: int = field(validator=at_least(1))
    used: int = field(validator=at_least(1))
    columns: Columns | None = field(default=None, metadata=DATA, repr=False)

    def __attrs_post_init__(self) -> None:
        _require_orthonormal(self.columns, self.used, 1 << self.bits)

    def registers(self) -> dict[str, int]:
        return {"target": self.bits}

    def _reflections(self) -> Iterator[tuple[NDArray[np.complex128], float]]:
        """Each state, and the phase that it gains. The first is applied last."""
        rest = np.array(self.columns, dtype=complex).T
        for index in range(self.used):
            start = 1.0 * (np.arange(len(rest)) == index)
            axis = start - rest[:, index]
            if np.linalg.norm(axis) < 1e-12:
                yield start.astype(complex), 0.0
                continue
            # The real part of this entry cancels badly, but it is half of the axis's squared length.
            angle = 2 * phase(complex(np.vdot(axis, axis).real / 2, axis[index].imag)) + np.pi
            axis /= np.linalg.norm(axis)
            rest = rest - (1 - exp(-1j * angle)) * np.outer(axis, axis.conj() @ rest)
            yield axis, angle

    def build(self, c: Builder, target: Wires) -> None:
        reflections = list(self._reflections()) if self.columns else None
        for index in c.each(range(self.used - 1, -1, -1)):
            axis, angle = reflections[index] if reflections else (None, None)
            state = ArbitraryState(self.bits, axis, has_phases=True)
            c.call(state.adjoint(), target=target)
            c.x(target)
            with all_of(c, target) as along:
                c.phase(along, angle)
            c.x(target)
            c.call(state, target=target)

    def accepts(self, target: int) -> bool:
        return target < self.used

    def amplitudes(self, target: int) -> Amplitudes:
        assert self.columns is not None
        return [({"target": value}, amplitude) for value, amplitude in enumerate(self.columns[target])]
