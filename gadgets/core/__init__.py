"""What a gadget is made of."""

from tledger.gadgets.core.builder import Builder, CircuitTooLarge, Qubits
from tledger.gadgets.core.fields import DATA, at_least, bits_for, without_data
from tledger.gadgets.core.gadget import Amplitudes, Claim, Gadget, Inverse, StubError, Values
from tledger.gadgets.core.operations import Wires
from tledger.gadgets.core.packing import join, split, split_value
from tledger.gadgets.core.price import Price

__all__ = [
    "DATA",
    "Amplitudes",
    "Builder",
    "CircuitTooLarge",
    "Claim",
    "Gadget",
    "Inverse",
    "Price",
    "Qubits",
    "StubError",
    "Values",
    "Wires",
    "at_least",
    "bits_for",
    "join",
    "split",
    "split_value",
    "without_data",
]
