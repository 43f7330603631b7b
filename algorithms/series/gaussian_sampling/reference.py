"""The integrands and their integrals from PySCF, against which the circuit is checked."""

from collections.abc import Callable, Sequence
from functools import cache
from math import pi
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tledger.algorithms.core.matrices import in_circuit_order
from tledger.algorithms.series.gaussian_sampling.quadrature import Region
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.orbitals.gaussians import middle_of
from tledger.chemistry.system import System

Array = NDArray[np.float64]

_POINTS_AT_ONCE = 1 << 16


@cache
def model_system(orbitals: int) -> System:
    """HeH⁺ on a tilted axis, with s, p and d functions so smooth that a coarse grid resolves them."""
    from pyscf import gto

    basis = {"He": [[0, [0.9, 0.4], [0.55, 0.7]], [1, [0.7, 1.0]]], "H": [[0, [0.6, 1.0]], [2, [0.65, 1.0]]]}
    mole = gto.M(atom="He 0 0 0; H 0.5 0.7 1.1", unit="bohr", basis=basis, charge=1, verbose=0)
    return load_system(mole, SystemOptions(active=(2, orbitals), cache=False))


@cache
def one_gaussian() -> System:
    """Helium in one s function: the fewest gates."""
    from pyscf import gto

    return load_system(gto.M(atom="He", basis={"He": [[0, [0.75, 1.0]]]}, verbose=0), SystemOptions(cache=False))


def exact_integrals(system: System) -> tuple[Array, Array, Array]:
    """Of each kind, in the order of `ByKind`."""
    mole, orbitals = system.mole, system.orbital_coefficients
    kinetic, nuclear = (orbitals.T @ mole.intor(name) @ orbitals for name in ("int1e_kin", "int1e_nuc"))
    return system.integrals.dense_two_body(), kinetic, nuclear


def electronic_matrix(system: System) -> NDArray[np.complex128]:
    """H without its constant, on the Jordan-Wigner qubits in circuit order."""
    matrix = in_circuit_order(system.pauli_sum.matrix())
    return matrix - system.integrals.core_energy * np.eye(len(matrix))


class Integrands:
    """What Sample should return, in floating point. Grid indices run along the last axis of an array."""

    def __init__(self, system: System, region: Region, length_bits: int, angle_bits: int) -> None:
        self._mole, self._coefficients, self._region = system.mole, system.orbital_coefficients, region
        self._lengths, self._angles = 1 << length_bits, 1 << angle_bits
        positions, charges = self._mole.atom_coords(), self._mole.atom_charges()
        self._middle = middle_of(positions, system.options.tight)
        self._nuclei, self._charges = positions[charges > 0], charges[charges > 0] / region.profile.largest_charge

    def _values(self, points: Array) -> Array:
        values = self._mole.eval_gto("GTOval", points.reshape(-1, 3)) @ (self._coefficients / self._region.value_unit)
        return values.reshape(*points.shape[:-1], -1)

    def _laplacians(self, points: Array) -> Array:
        derivatives = self._mole.eval_gto("GTOval_cart_deriv2" if self._mole.cart else "GTOval_sph_deriv2", points)
        return derivatives[[4, 7, 9]].sum(axis=0) @ self._coefficients / self._region.laplacian_unit

    def _position(self, cube: Array) -> Array:
        """The indices are in two's complement."""
        return self._middle + self._region.half_side * (((2 * cube + 1) / float(self._lengths) + 1) % 2 - 1)

    def _offset(self, ball: Array) -> tuple[Array, Array]:
        """ξ, and the Jacobian over its bound."""
        radius, polar, azimuth = ((ball + 0.5) * [1 / self._lengths, pi / self._angles, 2 * pi / self._angles]).T
        direction = np.array([np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)])
        return (2 * self._region.half_side * radius * direction).T, radius * np.sin(polar)

    def _densities(self, centres: Array, ball: Array) -> Array:
        """By centre, the mean over the polar points of φp·φq times the Jacobian."""
        offsets, jacobians = self._offset(ball)
        values = self._values(centres[:, None] + offsets)
        return values.transpose(0, 2, 1) @ (values * jacobians[:, None]) / len(ball)

    def means(self, nuclei: Sequence[int], cube: Array, ball: Array) -> list[Callable[[], Array]]:
        """For each kind, what computes its mean sample over all combinations of these indices."""
        points = self._position(cube)

        def repulsion() -> Array:
            total: Any = 0
            for some in np.array_split(points, min(-(-len(points) * len(ball) // _POINTS_AT_ONCE), len(points))):
                values = self._values(some)
                total = total + np.einsum("xpq,xr,xs->pqrs", self._densities(some, ball), values, values)
            return total / len(points)

        def kinetic() -> Array:
            return -self._values(points).T @ self._laplacians(points) / len(points)

        def nuclear() -> Array:
            chosen = list(nuclei)
            return -np.tensordot(self._charges[chosen], self._densities(self._nuclei[chosen], ball), 1) / len(chosen)

        return [repulsion, kinetic, nuclear]

    def at(self, kind: int, point: Sequence[int]) -> Array:
        """The samples for all orbitals at one point, whose fields are as in `SampleSizes.point_values`."""
        return self.means(point[:1], np.array([point[1:4]], dtype=float), np.array([point[4:]], dtype=float))[kind]()

    def integral(self, kind: int) -> Array:
        """The mean over the whole grid, times the scale that λ holds."""
        shapes = [(self._lengths,) * 3, (self._lengths, self._angles, self._angles)]
        if kind:  # The kinetic integrand ignores the ball, and the nuclear one the cube.
            shapes[kind == 1] = 1, 1, 1
        cube, ball = (np.indices(shape, dtype=float).reshape(3, -1).T for shape in shapes)
        return self._region.scales[kind] * self.means(range(len(self._nuclei)), cube, ball)[kind]()
