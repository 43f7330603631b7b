"""One round of oblivious amplitude amplification (arXiv:2110.05899, appendix B)."""

from collections.abc import Mapping
from functools import cached_property
from math import pi, sqrt

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from tledger.gadgets.controls.multi_control import Reflection
from tledger.gadgets.core import Amplitudes, Builder, Gadget, Values, Wires, join, split_value


def amplified_error(error: float) -> float:
    """How far the amplified state can be from |0⟩U|ψ⟩, where twice the block is within δ = `error` of a unitary U.

    With 2B = U(1 + Z), the squared distance is the mean of Re(Z² + ZZ† + Z†Z + ZZ†Z), so at most 3δ² + δ³. That
    includes what leaks out of the ancillas' |0⟩, so the errors of successive rounds add without a measurement.
    """
    return error * sqrt(3 + error)


@frozen
class ObliviousAmplification(Gadget):
    """-W·R·W†·R·W, where W is `encoding` and R reflects its register `ancilla` about |0⟩.

    It turns the block B = ⟨0|W|0⟩ into 3B - 4BB†B, and so half of a unitary into that unitary.
    """

    encoding: Gadget
    ancilla: str = "ancilla"

    def registers(self) -> Mapping[str, int]:
        return self.encoding.widths

    def build(self, c: Builder, **wires: Wires) -> None:
        c.call(self.encoding, **wires)
        for encoding in (self.encoding.adjoint(), self.encoding):
            c.call(Reflection(len(wires[self.ancilla])), target=wires[self.ancilla])
            c.call(encoding, **wires)
        c.global_phase(pi)

    def _values(self, state: int) -> Values:
        return dict(zip(self.widths, split_value(state, *self.widths.values()), strict=True))

    def _state(self, values: Values) -> int:
        return join(*((values[name], width) for name, width in self.widths.items()))

    @cached_property
    def _matrix(self) -> NDArray[np.complex128]:
        """From the amplitudes that the encoding declares."""
        basis = [self._values(state) for state in range(1 << self.width)]
        walk = np.zeros((len(basis), len(basis)), dtype=complex)
        for column, values in enumerate(basis):
            for changes, amplitude in self.encoding.amplitudes(**values):
                walk[self._state(values | changes), column] += amplitude
        signs = np.array([-1 if values[self.ancilla] else 1 for values in basis])
        return -(walk * signs) @ (walk.conj().T * signs) @ walk

    def amplitudes(self, **values: int) -> Amplitudes:
        column = self._matrix[:, self._state(values)]
        return [(self._values(int(state)), column[state]) for state in np.flatnonzero(column)]
