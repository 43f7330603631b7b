"""The exponential of one Pauli string."""

from math import cos, sin

from attrs import Attribute, field, frozen

from tledger.gadgets import prices
from tledger.gadgets.core import DATA, Amplitudes, Builder, Gadget, Price, Wires, at_least


@frozen
class PauliRotation(Gadget):
    """exp(-i·angle·P) on `system`, or exp(+i·angle·P) where `direction` is 1. Letter j of `string` acts on qubit j.

    Clifford gates gather the eigenvalue of P, and the direction, on one qubit. So it is one rotation for any string.
    """

    qubits: int = field(validator=at_least(1))
    string: str | None = field(default=None, metadata=DATA)
    angle: float | None = field(default=None, metadata=DATA)
    has_direction: bool = True

    @string.validator
    def _is_pauli(self, attribute: "Attribute[str | None]", string: str | None) -> None:
        if string is not None and (len(string) != self.qubits or string.strip("IXYZ") or not string.strip("I")):
            raise ValueError(f"PauliRotation needs {self.qubits} letters from IXYZ, not all I, and not {string!r}.")

    def registers(self) -> dict[str, int]:
        return {"direction": int(self.has_direction), "system": self.qubits}

    def build(self, c: Builder, direction: Wires, system: Wires) -> None:
        letters = {system[place]: letter for place, letter in enumerate(self.string or "Z") if letter != "I"}
        flipped = [qubit for qubit, letter in letters.items() if letter != "Z"]
        diagonal = [qubit for qubit, letter in letters.items() if letter == "Z"]
        parity = (flipped or diagonal).pop()
        with c.compute() as gathering:
            c.sdg([qubit for qubit, letter in letters.items() if letter == "Y"])
            if letters[parity] != "Z":
                # One Hadamard gate, and not one a letter, keeps the simulated state sparse.
                c.cx(parity, flipped)
                c.h(parity)
            for qubit in (*diagonal, *direction):
                c.cx(qubit, parity)
        c.rz(parity, None if self.angle is None else 2 * self.angle)
        c.undo(gathering)

    def amplitudes(self, direction: int, system: int) -> Amplitudes:
        assert self.string is not None and self.angle is not None
        flips = sum(1 << place for place, letter in enumerate(self.string) if letter in "XY")
        signs = sum(system >> place & 1 for place, letter in enumerate(self.string) if letter in "YZ")
        factor = 1j ** (self.string.count("Y") % 4) * (-1) ** (signs + direction)
        return [({}, cos(self.angle)), ({"system": system ^ flips}, -1j * sin(self.angle) * factor)]

    def paper(self) -> Price:
        return Price(rotations=2 if self.has_direction else 1, source=f"{prices.TFERMION}, appendix A")
