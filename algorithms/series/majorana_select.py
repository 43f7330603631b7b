"""Select(H) on four Majorana indices, which `taylor_naive` uses and the paper also charges to `taylor_on_the_fly`."""

from attrs import field, frozen

from tledger.algorithms.qubitization.walk import Select
from tledger.gadgets import prices
from tledger.gadgets.arithmetic import Equal
from tledger.gadgets.core import Builder, Price, Wires, at_least, bits_for, split
from tledger.gadgets.lookup import Majorana


@frozen
class MajoranaSelect(Select):
    """γ⁰_i γ¹_j γ⁰_k γ¹_l, or (-1)^l iγ⁰_i γ¹_j where i = k. It is Hermitian on the indices that Prepare gives."""

    spin_orbitals: int = field(validator=at_least(2))

    def registers(self) -> dict[str, int]:
        return {"control": 1, "indices": 4 * bits_for(self.spin_orbitals), "system": self.spin_orbitals}

    def build(self, c: Builder, control: Wires, indices: Wires, system: Wires) -> None:
        bits = bits_for(self.spin_orbitals)
        first, second, third, fourth = split(indices, bits, bits, bits, bits)
        with c.compute() as kinds:
            equal, one_body, two_body = c.allocate(3)
            c.call(Equal(bits), first=first, second=third, target=equal)
            c.and_(control, equal, one_body)
            c.cx(control, two_body)
            c.cx(one_body, two_body)
        c.s(one_body)
        c.cz(one_body, fourth[0])
        gamma_0, gamma_1 = Majorana(self.spin_orbitals, "x"), Majorana(self.spin_orbitals, "y")
        c.call(gamma_1, control=two_body, address=fourth, target=system)
        c.call(gamma_0, control=two_body, address=third, target=system)
        c.call(gamma_1, control=control, address=second, target=system)
        c.call(gamma_0, control=control, address=first, target=system)
        c.undo(kinds)

    def paper(self) -> Price:
        orbitals, bits = self.spin_orbitals, bits_for(self.spin_orbitals)
        source = f"{prices.TFERMION}, appendix B"
        gates = [(prices.mcx(bits + 2), 4 * orbitals), (prices.mcx(bits), orbitals)]
        return Price(
            calls=[(Price(name="Majorana", t_gates=4 * orbitals, calls=gates, source=source), 4)], source=source
        )
