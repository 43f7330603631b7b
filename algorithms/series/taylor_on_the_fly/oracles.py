"""Prepare(w) and Select(H), for H = Σ h_pq a†pσ aqσ + ½ Σ (pq|rs) a†pσ a†rτ asτ aqσ."""

from attrs import field, frozen

from tledger.algorithms.qubitization.walk import Prepare, Select
from tledger.algorithms.series.gaussian_sampling.quadrature import ByKind
from tledger.algorithms.series.gaussian_sampling.sample import Sample
from tledger.algorithms.series.gaussian_sampling.spread import Spread
from tledger.gadgets.core import DATA, Builder, Price, Wires, at_least, bits_for, split
from tledger.gadgets.lookup import Majorana
from tledger.gadgets.rotations import Kickback


def ladder_terms(orbitals: int) -> ByKind:
    """The sum of the weights that multiply each kind's integrals, over all indices and spins."""
    return ByKind(2 * orbitals**4, 2 * orbitals**2, 2 * orbitals**2)


@frozen
class LadderSelect(Select):
    """Kickback's sign, and one of the Pauli strings whose mean over `choices` is the term's operator.

    `choices` holds the two spins, a bit for each ladder operator, a = (γ⁰ + iγ¹)/2, and a bit that takes the term's
    adjoint. That last makes the encoded operator Hermitian, although the samples are not symmetric in p and q.
    """

    orbitals: int = field(validator=at_least(1))
    value_bits: int = field(validator=at_least(1))
    price: Price | None = None

    @property
    def label_fields(self) -> tuple[tuple[str, tuple[int, ...]], ...]:
        return ("orbitals", (self.orbitals,) * 4), ("choices", (2,) * 7)

    def registers(self) -> dict[str, int]:
        labels = Spread(self.label_fields).widths
        return {"control": 1, **labels, "index": self.value_bits, "value": self.value_bits, "system": 2 * self.orbitals}

    def build(
        self,
        c: Builder,
        control: Wires,
        kinetic: Wires,
        nuclear: Wires,
        orbitals: Wires,
        choices: Wires,
        index: Wires,
        value: Wires,
        system: Wires,
    ) -> None:
        c.call(Kickback(self.value_bits, has_control=True), control=control, value=value, index=index)
        p, q, r, s = split(orbitals, *[bits_for(self.orbitals)] * 4)
        (outer, inner), halves, adjoint = split(choices, 2, 4, 1)
        with c.compute() as setup:
            c.cswap(adjoint, [*p, *r], [*q, *s])
            c.cx(nuclear, kinetic)
            c.x(kinetic)
            two_body = c.allocate()
            c.and_(control, kinetic, two_body)
        self._ladder(c, control, halves[0], [outer, *q], system, creates=False)
        self._ladder(c, two_body, halves[1], [inner, *s], system, creates=False)
        self._ladder(c, two_body, halves[2], [inner, *r], system, creates=True)
        self._ladder(c, control, halves[3], [outer, *p], system, creates=True)
        c.undo(setup)

    def _ladder(self, c: Builder, control: Wires, half: int, mode: Wires, system: Wires, *, creates: bool) -> None:
        """γ⁰, or where `half` is 1, ∓iγ¹."""
        with c.ancillas() as chosen:
            c.and_(control, half, chosen)
            (c.sdg if creates else c.s)(chosen)
            c.call(Majorana(len(system), "y"), control=chosen, address=mode, target=system)
            c.cx(control, chosen)
            c.call(Majorana(len(system), "x"), control=chosen, address=mode, target=system)
            c.cx(control, chosen)
            c.unand(control, half, chosen)

    def paper(self) -> Price | None:
        return self.price


@frozen
class SampledPrepare(Prepare):
    """Prepare(w): a term, a point of the grid and Kickback's index in superposition, and then their sample."""

    sample: Sample
    shares: tuple[float, float, float] | None = field(default=None, metadata=DATA)
    price: Price | None = None
    reflected = ("kinetic", "nuclear", "orbitals", "choices", "point", "index")

    @property
    def spread(self) -> Spread:
        sizes = self.sample.sizes
        labels = LadderSelect(sizes.basis.orbitals, sizes.value_bits).label_fields
        return Spread((*labels, ("point", sizes.point_values), ("index", (1 << sizes.value_bits,))), self.shares)

    def registers(self) -> dict[str, int]:
        return self.spread.widths | self.sample.widths

    def build(self, c: Builder, **wires: Wires) -> None:
        self.spread.build(c, **{name: wires[name] for name in self.reflected})
        c.call(self.sample, **{name: wires[name] for name in self.sample.widths})

    def paper(self) -> Price | None:
        return self.price
