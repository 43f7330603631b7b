"""A matrix product state, which runs the gates of a wide circuit whose qubits stay little entangled."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tledger.counting.flatten import flatten
from tledger.counting.simulation.errors import CannotSimulate, DirtyAncilla
from tledger.gadgets.core import Gadget
from tledger.gadgets.core.operations import Gate

Tensor = NDArray[np.complex128]

_ROUNDING = 1e-13
_CLEAN = 1e-8
_LARGEST_BOND = 256
_ZERO, _ONE = np.eye(2, dtype=complex)
_MATRICES = {
    "x": np.array([[0, 1], [1, 0]]),
    "y": np.array([[0, -1j], [1j, 0]]),
    "h": np.array([[1, 1], [1, -1]]) / 2**0.5,
    **{name: np.diag([1, 1j**turn]) for name, turn in (("z", 2), ("s", 1), ("sdg", -1), ("t", 0.5), ("tdg", -0.5))},
}
_CONTROLLED = {"cx": "x", "cz": "z", "ccx": "x", "and": "x", "unand": "x"}


class Chain:
    """A qubit stands apart until a gate entangles it, and then joins the chain beside that gate's other qubits.

    So a ladder of carries lies along the register that it reads, which keeps the bonds small.
    """

    def __init__(self, qubits: int, value: int) -> None:
        self._apart = {qubit: _ONE if value >> qubit & 1 else _ZERO for qubit in range(qubits)}
        self._order: list[int | None] = [None]
        self._tensors: list[Tensor] = [np.ones((1, 1, 1), dtype=complex)]
        self._centre = 0
        """The tensors on either side of this one are isometries. The first belongs to no qubit."""

    @classmethod
    def after(cls, gadget: Gadget, value: int = 0) -> "Chain":
        """The output of a gadget on a basis state."""
        circuit = flatten(gadget)
        chain = cls(circuit.qubits, value)
        for operation in circuit.operations:
            if isinstance(operation, Gate):
                chain._apply(operation)
            else:
                for qubit in operation.wires:
                    chain._release(qubit)
        return chain

    def overlap(self, product: Sequence[NDArray[Any]]) -> complex:
        """With a product state, given as the state of each of the gadget's qubits."""
        row = np.ones(1, dtype=complex)
        for qubit, tensor in zip(self._order, self._tensors, strict=True):
            row = np.conj([1] if qubit is None else product[qubit]) @ np.tensordot(row, tensor, 1)
        apart = (np.vdot(product[qubit], state) for qubit, state in self._apart.items() if qubit < len(product))
        return complex(row[0] * np.prod([*apart]))

    def _apply(self, gate: Gate) -> None:
        name, qubits, angle, bits = gate
        if bits or name == "cswap":
            raise CannotSimulate(f"A matrix product state is not run through {name} gates or measurements.")
        if name == "global_phase":
            self._tensors[self._centre] = self._tensors[self._centre] * np.exp(1j * (angle or 0))
        elif name == "swap":
            other = dict(zip(qubits, qubits[::-1], strict=True))
            self._order = [qubit if qubit is None else other.get(qubit, qubit) for qubit in self._order]
            self._apart = {other.get(qubit, qubit): state for qubit, state in self._apart.items()}
        else:
            turn = None if angle is None else np.diag(np.exp([-0.5j * angle, 0.5j * angle]))
            if name == "and":
                self._release(qubits[-1])
            self._control(qubits[:-1], qubits[-1], _MATRICES[_CONTROLLED.get(name, name)] if turn is None else turn)
            if name == "unand":
                self._release(qubits[-1])

    def _control(self, controls: Sequence[int], target: int, matrix: NDArray[Any]) -> None:
        if any(qubit in self._apart and not self._apart[qubit][1] for qubit in controls):
            return
        controls = [qubit for qubit in controls if qubit not in self._apart or self._apart[qubit][0]]
        if not controls and target in self._apart:
            self._apart[target] = matrix @ self._apart[target]
        elif not controls:
            site = self._order.index(target)
            self._tensors[site] = matrix @ self._tensors[site]
        else:
            self._join([*controls, target])
            changes = {self._order.index(qubit): np.diag([0, 1]) for qubit in controls}
            self._add_term(changes | {self._order.index(target): matrix - np.eye(2)})

    def _join(self, qubits: Sequence[int]) -> None:
        sites = [site for site, qubit in enumerate(self._order) if qubit in qubits]
        site = max(sites, default=len(self._order) - 1)
        for qubit in qubits:
            if qubit in self._apart:
                bond, site = self._tensors[site].shape[2], site + 1
                self._order.insert(site, qubit)
                self._tensors.insert(site, np.eye(bond, dtype=complex)[:, None, :] * self._apart.pop(qubit)[:, None])
                self._centre += site <= self._centre

    def _add_term(self, changes: dict[int, NDArray[Any]]) -> None:
        """Applies 1 + the product of these matrices, which doubles the bonds between them until they are cut back."""
        first, last = min(changes), max(changes)
        self._move_to(min(max(self._centre, first), last))
        for site in range(first, last + 1):
            plain = self._tensors[site]
            left, _, right = plain.shape
            both = np.zeros((left << (site > first), 2, right << (site < last)), dtype=complex)
            both[:left, :, :right] = plain
            both[-left:, :, -right:] += changes[site] @ plain if site in changes else plain
            self._tensors[site] = both
        self._centre = first
        self._move_to(last)
        self._move_to(first)

    def _move_to(self, site: int) -> None:
        """Moving left also drops the Schmidt values that are only rounding."""
        tensors = self._tensors
        for here in range(self._centre, site):
            isometry, rest = np.linalg.qr(tensors[here].reshape(-1, tensors[here].shape[2]))
            tensors[here] = isometry.reshape(len(tensors[here]), -1, len(rest))
            tensors[here + 1] = np.tensordot(rest, tensors[here + 1], 1)
        for here in range(self._centre, site, -1):
            rest, values, isometry = np.linalg.svd(tensors[here].reshape(len(tensors[here]), -1), full_matrices=False)
            if (bond := max(1, int((values > _ROUNDING).sum()))) > _LARGEST_BOND:
                raise CannotSimulate("The state is too entangled to simulate.")
            tensors[here] = isometry[:bond].reshape(bond, 2, -1)
            tensors[here - 1] = tensors[here - 1] @ (rest[:, :bond] * values[:bond])
        self._centre = site

    def _release(self, qubit: int) -> None:
        """Takes a qubit that must be in |0⟩ out of the chain."""
        if qubit in self._apart:
            zero, one = self._apart[qubit]
            self._tensors[self._centre] = self._tensors[self._centre] * zero
        else:
            site = self._order.index(qubit)
            self._move_to(site)
            zero, one = self._tensors.pop(site).transpose(1, 0, 2)
            del self._order[site]
            self._centre = site - 1
            self._tensors[site - 1] = self._tensors[site - 1] @ zero
        self._apart[qubit] = _ZERO
        if np.linalg.norm(one) > _CLEAN:
            raise DirtyAncilla("An ancilla was not in |0⟩ where it should be.")
