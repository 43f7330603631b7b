"""The TFermion paper's prices for its basic operations, in T gates."""

from tledger.gadgets.core import Price, bits_for

TFERMION = "arXiv:2110.05899"
_TABLE = f"{TFERMION}, table 2"
_APPENDIX = f"{TFERMION}, appendix D"


def add(bits: int) -> Price:
    return Price(name="Add", t_gates=4 * bits, source=_TABLE)


def multiply(bits: int) -> Price:
    return Price(name="Multiply", t_gates=21 * bits**2, source=_TABLE)


def divide(bits: int) -> Price:
    return Price(name="Divide", t_gates=14 * bits**2 + 7 * bits, source=_TABLE)


def compare(bits: int) -> Price:
    return Price(name="LessThan", t_gates=8 * bits, source=_TABLE)


def mcx(controls: int, name: str = "MultiControlledX") -> Price:
    """The table's 16(m - 2) is negative below two controls, where it is taken as zero."""
    return Price(name=name, t_gates=16 * max(controls - 2, 0), source=_TABLE)


def qrom(entries: int, name: str = "QROM") -> Price:
    return Price(name=name, t_gates=4 * entries, source=_APPENDIX)


def swap(bits: int) -> Price:
    return Price(name="ControlledSwap", t_gates=4 * bits, source=_APPENDIX)


def uniform(values: int, *, controlled: bool = False) -> Price:
    return Price(name="Uniform", t_gates=(10 if controlled else 8) * bits_for(values), rotations=2, source=_APPENDIX)


def rotations(count: int, name: str = "Rotation") -> Price:
    """A controlled rotation counts as two."""
    return Price(name=name, rotations=count, source=_TABLE)
