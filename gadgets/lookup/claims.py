"""That each lookup reads the table that it was given, and that its default block is the cheapest."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from random import Random

from tledger.gadgets.catalogue import Rules
from tledger.gadgets.core import Builder, Claim, Gadget, bits_for
from tledger.gadgets.core.operations import TOFFOLI_GATES
from tledger.gadgets.core.summary import summarize, summarize_steps
from tledger.gadgets.lookup import QROAM, QROM, DirtyQROAM, TwoRegisterQROAM, UnaryIterator
from tledger.gadgets.lookup.iteration import iterate

_ENTRIES = (1, 2, 3, 5, 8, 11, 17, 24, 37, 64, 90, 150, 700)
_WIDTHS = (1, 2, 7)
_SHAPES = ((1, 40), (40, 1), (2, 2), (3, 13), (13, 4), (9, 17), (31, 50))


def _toffolis(gadget: Gadget) -> int:
    gates, calls, _ = summarize(gadget)
    return sum(gates.get(name, 0) for name in TOFFOLI_GATES) + sum(_toffolis(g) * times for g, times in calls.items())


def _cheapest(chosen: Gadget, with_block: Callable[[int], Gadget], address_bits: int, slack: int = 0) -> Claim:
    """A `slack` of 1 is for a rule that ignores the And that a single row cannot save."""
    least = min(_toffolis(with_block(1 << power)) for power in range(address_bits + 1))
    return "Toffolis beyond the cheapest block's", _toffolis(chosen) - least, slack


def _reads(kind: Callable[..., Gadget], rng: Random) -> Iterator[Claim]:
    lookup = kind(11, 6, table := rng.sample(range(64), 11))
    found = [lookup.action(**dict.fromkeys(lookup.widths, 0) | {"address": at})["target"] for at in range(11)]
    yield "it reads its table", found != table, 0


def _one_register(kind: Callable[..., Gadget], rng: Random) -> Iterator[Claim]:
    yield from _reads(kind, rng)
    for entries, bits in product(_ENTRIES, _WIDTHS):
        yield _cheapest(kind(entries, bits), _lookup(kind, entries, bits), bits_for(entries))


def _lookup(kind: Callable[..., Gadget], *sizes: int) -> Callable[[int | None], Gadget]:
    return lambda block: kind(*sizes, block=block)


def _erasure(kind: Callable[..., Gadget], *sizes: int) -> Callable[[int | None], Gadget]:
    return lambda block: kind(*sizes, unlookup_block=block).adjoint()


def _unlookup(rng: Random) -> Iterator[Claim]:
    c = Builder(3, folded=False)
    yield "each measurement has an outcome of its own", len({*c.measure_x([0]), *c.measure_x([1, 2])}) != 3, 0
    for entries, bits in product(_ENTRIES, _WIDTHS):
        erasure = _erasure(QROAM, entries, bits)
        yield _cheapest(erasure(None), erasure, bits_for(entries))


def _dirty_unlookup(rng: Random) -> Iterator[Claim]:
    """It is a lookup of one bit, on as many qubits as were borrowed."""
    for entries, bits in product(_ENTRIES, _WIDTHS):
        lookup = DirtyQROAM(entries, bits)
        fitting = min((lookup.widths["borrowed"] + 1).bit_length() - 1, bits_for(entries))
        yield _cheapest(lookup.adjoint(), _lookup(DirtyQROAM, entries, 1), fitting)


def _two_registers(rng: Random) -> Iterator[Claim]:
    lookup = TwoRegisterQROAM(3, 5, 6, table := tuple(rng.sample(range(64), 15)))
    yield (
        "it reads its table",
        tuple(lookup.action(*cell)["target"] for cell in product(range(3), range(5))) != table,
        0,
    )
    for shape, bits in product(_SHAPES, _WIDTHS):
        with_block = _lookup(TwoRegisterQROAM, *shape, bits)
        yield _cheapest(with_block(None), with_block, sum(map(bits_for, shape)), 1)


def _two_register_unlookup(rng: Random) -> Iterator[Claim]:
    for shape, bits in product(_SHAPES, _WIDTHS):
        erasure = _erasure(TwoRegisterQROAM, *shape, bits)
        yield _cheapest(erasure(None), erasure, sum(map(bits_for, shape)), 1)


def _runs(rng: Random) -> Iterator[Claim]:
    """Counting takes one pass of each run, and multiplies it."""
    counts = []
    for c in (Builder(5, folded=folded) for folded in (False, True)):
        # The control is not the first wire, whose number a wrong argument could pass for an index.
        for index, active in iterate(c, range(4), 11, [4], runs=[2, 5, 4]):
            for _ in range(1 + (index >= 2) + 2 * (index >= 7)):
                c.t(active)
        gates = summarize_steps(UnaryIterator(11), c.steps, summarize).gates
        counts.append([gates.get(name) for name in ("t", "and", "unand")])
    yield "runs that cost differently are counted", counts != [[2 + 5 * 2 + 4 * 4, 10, 10]] * 2, 0


RULES: Rules = {
    "unary_iterator": _runs,
    "qrom": partial(_reads, QROM),
    "qroam": partial(_one_register, QROAM),
    "unlookup": _unlookup,
    "dirty_qroam": partial(_one_register, DirtyQROAM),
    "dirty_unlookup": _dirty_unlookup,
    "two_register_qroam": _two_registers,
    "two_register_unlookup": _two_register_unlookup,
}
