"""A real matrix product state, one orbital at a time, after Berry et al. (arXiv:2409.11748)."""

from itertools import groupby, pairwise
from math import ceil, cos, ldexp, log2, pi, sin

import numpy as np
from attrs import field, frozen

from tledger.gadgets.arithmetic import AddConstant
from tledger.gadgets.core import DATA, Amplitudes, Builder, Gadget, Wires, at_least, bits_for
from tledger.gadgets.lookup import QROAM
from tledger.gadgets.rotations import AddToGradient, gradient_qubits
from tledger.gadgets.wavefunctions.bond_angles import Angles, Array, Layers, SiteAngles, layers_in, pairs_in


def _units(angle: float, bits: int) -> int:
    return round(ldexp(angle / (2 * pi), bits)) % (1 << bits)


@frozen
class LookedUpRotation(Gadget):
    """exp(-iαY) on `target`, where α is `angles[address]` rounded to a multiple of 2π/2^bits."""

    entries: int = field(validator=at_least(1))
    bits: int = field(validator=at_least(2))
    angles: Angles | None = field(default=None, metadata=DATA, repr=False)

    def registers(self) -> dict[str, int]:
        return {"address": bits_for(self.entries), "target": 1, "gradient": gradient_qubits(self.bits)}

    def build(self, c: Builder, address: Wires, target: Wires, gradient: Wires) -> None:
        words = [_units(-angle, self.bits) for angle in self.angles] if self.angles else None
        lookup = QROAM(self.entries, self.bits, words)
        with c.compute() as loading:
            word, junk = c.allocate(self.bits), c.allocate(lookup.widths["junk"])
            c.call(lookup, address=address, target=word, junk=junk)
            c.sdg(target)
            c.h(target)
        c.call(AddToGradient(self.bits, has_direction=True), direction=target, addend=word, gradient=gradient)
        c.undo(loading)

    def on_gradient(self, address: int, target: int) -> Amplitudes:
        assert self.angles is not None
        angle = ldexp(2 * pi * _units(self.angles[address], self.bits), -self.bits)
        return [({}, cos(angle)), ({"target": 1 - target}, sin(angle) * (-1) ** target)]

    def accepts(self, address: int, target: int) -> bool:
        return address < self.entries


@frozen
class Mesh(Gadget):
    """One orthogonal matrix on the first `dimension` states of `bond` for each value of `choice`, up to input signs."""

    dimension: int = field(validator=at_least(1))
    choice_bits: int = field(validator=at_least(0))
    bits: int = field(validator=at_least(2))
    layers: Layers | None = field(default=None, metadata=DATA, repr=False)

    def registers(self) -> dict[str, int]:
        return {"choice": self.choice_bits, "bond": bits_for(self.dimension), "gradient": gradient_qubits(self.bits)}

    def build(self, c: Builder, choice: Wires, bond: Wires, gradient: Wires) -> None:
        def layer(index: int) -> None:
            entries = pairs_in(self.dimension, index % 2) << self.choice_bits
            rotation = LookedUpRotation(entries, self.bits, self.layers[index] if self.layers else None)
            c.call(rotation, address=[*choice, *bond[1:]], target=bond[0], gradient=gradient)

        count = layers_in(self.dimension)
        for index in c.each(range(1, count, 2)):
            layer(index - 1)
            c.call(AddConstant(len(bond), 1), target=bond)
            layer(index)
            c.call(AddConstant(len(bond), -1), target=bond)
        if count % 2:
            layer(count - 1)


@frozen
class MatrixProductState(Gadget):
    """Takes |0⟩ to the state whose `sites` are given by `site_angles`. Orbital p is on qubits 2p and 2p + 1.

    `bonds` has the dimension before each orbital, and a last 1. The `bond` register ends in |0⟩, but for rounding.
    """

    bonds: tuple[int, ...]
    bits: int = field(validator=at_least(2))
    sites: tuple[SiteAngles, ...] | None = field(default=None, metadata=DATA, repr=False)
    clean = ("system", "bond")

    @classmethod
    def of_size(cls, orbitals: int, bond: int, error: float) -> "MatrixProductState":
        """With the fewest bits that bring it within `error` of the state, in norm, whatever the angles."""
        ends = (min(place, orbitals - place, bond.bit_length()) for place in range(orbitals + 1))
        bonds = tuple(min(bond, 4**end) for end in ends)
        return cls(bonds, max(ceil(log2(cls(bonds, 2).rounding_error / error)) + 2, 3))

    @property
    def rounding_error(self) -> float:
        """Each looked-up rotation is off by at most half a unit."""
        turns = sum(2 + layers_in(before) + layers_in(max(before, after)) for before, after in pairwise(self.bonds))
        return ldexp(pi * turns, -self.bits)

    def registers(self) -> dict[str, int]:
        return {
            "system": 2 * len(self.bonds) - 2,
            "bond": bits_for(max(self.bonds)),
            "gradient": gradient_qubits(self.bits),
        }

    def build(self, c: Builder, system: Wires, bond: Wires, gradient: Wires) -> None:
        start = 0
        for (before, after), alike in groupby(pairwise(self.bonds)):
            orbitals = range(start, start := start + len(list(alike)))
            for orbital in c.each(orbitals):
                first, inner, second, outer = self.sites[orbital] if self.sites else (None,) * 4
                spins = system[2 * orbital : 2 * orbital + 2]
                for spin, turns, mesh in (
                    (0, first, Mesh(before, 1, self.bits, inner)),
                    (1, second, Mesh(max(before, after), 2, self.bits, outer)),
                ):
                    rotation = LookedUpRotation(before << spin, self.bits, turns)
                    address = [*spins[:spin], *bond[: bits_for(before)]]
                    c.call(rotation, address=address, target=spins[spin], gradient=gradient)
                    c.call(mesh, choice=spins[: spin + 1], bond=bond[: mesh.widths["bond"]], gradient=gradient)

    def state(self) -> Array:
        """What the rounded angles give, by the value of `system` and then of `bond`."""
        assert self.sites is not None
        state = np.eye(1, 1 << self.widths["bond"])
        for (before, after), (first, inner, second, outer) in zip(pairwise(self.bonds), self.sites, strict=True):
            site = state[None]
            for turns, layers, dimension in ((first, inner, before), (second, outer, max(before, after))):
                angles = self._table(turns, len(site), state.shape[1])[:, None]
                site = np.concatenate([site * np.cos(angles), site * np.sin(angles)])
                blocks = site.reshape(len(site), -1, 1 << bits_for(dimension))
                for index, layer in enumerate(layers):
                    pairs = np.roll(blocks, index % 2, axis=2)
                    turned = pairs[..., ::2] + 1j * pairs[..., 1::2]
                    turned *= np.exp(1j * self._table(layer, len(site), turned.shape[2]))[:, None]
                    blocks = np.roll(turned.view(float), -(index % 2), axis=2)
                site = blocks.reshape(site.shape)
            state = site.reshape(-1, state.shape[1])
        return state

    def _table(self, angles: Angles, choices: int, values: int) -> Array:
        """The rounded angle for each choice and value. Past the table's end, it is whichever the lookup reads."""
        lookup = QROAM(len(angles), self.bits, [_units(angle, self.bits) for angle in angles])
        addresses = (address % (1 << bits_for(len(angles))) for address in range(choices * values))
        units = [lookup.action(address, 0, 0)["target"] for address in addresses]
        return np.ldexp(2 * pi * np.reshape(units, (values, choices)).T, -self.bits)

    def on_gradient(self, system: int, bond: int) -> Amplitudes:
        return [({"system": row, "bond": column}, value) for (row, column), value in np.ndenumerate(self.state())]
