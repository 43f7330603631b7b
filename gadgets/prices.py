"""The TFermion paper's prices for its basic operations, in T gates."""

from tledger.gadgets.core import Price, bits_for

TFERMION = "arXiv:2110.05899"
_TABLE = f"{TFERMION}, table 2"
_APPENDIX = f"{TFERMION}, appendix D"


def add(bits: int) -> Price:
    return Price(name="Add", t_gates=4 * bits, source=_TABLE, formula=f"a sum of n = {bits} bits, for 4n T")


def multiply(bits: int) -> Price:
    return Price(
        name="Multiply", t_gates=21 * bits**2, source=_TABLE, formula=f"a product of n = {bits} bits, for 21n² T"
    )


def divide(bits: int) -> Price:
    return Price(
        name="Divide",
        t_gates=14 * bits**2 + 7 * bits,
        source=_TABLE,
        formula=f"a quotient of n = {bits} bits, for 14n² + 7n T",
    )


def compare(bits: int) -> Price:
    return Price(name="LessThan", t_gates=8 * bits, source=_TABLE, formula=f"a comparison of n = {bits} bits, for 8n T")


def mcx(controls: int, name: str = "MultiControlledX") -> Price:
    """The table's 16(m - 2) is negative below two controls, where it is taken as zero."""
    return Price(
        name=name,
        t_gates=16 * max(controls - 2, 0),
        source=_TABLE,
        formula=f"a NOT with m = {controls} controls, for 16(m - 2) T",
    )


def qrom(entries: int, name: str = "QROM") -> Price:
    return Price(
        name=name, t_gates=4 * entries, source=_APPENDIX, formula=f"one And of 4 T for each of {entries} entries"
    )


def swap(bits: int) -> Price:
    return Price(
        name="ControlledSwap",
        t_gates=4 * bits,
        source=_APPENDIX,
        formula=f"a controlled swap of n = {bits} bits, for 4n T",
    )


def uniform(values: int, *, controlled: bool = False) -> Price:
    each = 10 if controlled else 8
    formula = f"{each}⌈log₂ L⌉ T and two rotations, whatever the factors of L = {values}"
    return Price(name="Uniform", t_gates=each * bits_for(values), rotations=2, source=_APPENDIX, formula=formula)


def rotations(count: int, name: str = "Rotation") -> Price:
    """A controlled rotation counts as two."""
    return Price(name=name, rotations=count, source=_TABLE)
