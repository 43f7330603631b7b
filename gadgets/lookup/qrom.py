"""Table lookups with clean ancillas, and their erasure by measurement (Berry et al., arXiv:1902.02134)."""

from collections.abc import Callable, Iterable, Iterator
from math import log2
from random import Random

from attrs import field, frozen

from tledger.gadgets import prices
from tledger.gadgets.controls.single_control import ControlledSwap
from tledger.gadgets.core import DATA, Builder, Gadget, Price, Values, Wires, at_least, bits_for
from tledger.gadgets.lookup.iteration import aliased, iterate

_SOURCE = f"{prices.TFERMION}, appendix G"


def blocks_of(entries: int, block: int) -> int:
    return -(-entries // block)


def best_block(entries: int, cost: Callable[[int], float], largest: int | None = None) -> int:
    """The power of two with the least cost, and the smaller on a tie."""
    sizes = [1 << power for power in range(bits_for(entries) + 1)]
    return min((size for size in sizes if size == 1 or largest is None or size <= largest), key=cost)


def _nearest_power_of_two(value: float) -> int:
    return 1 << max(round(log2(value)), 0)


def _to_table(data: Iterable[int] | None) -> tuple[int, ...] | None:
    return None if data is None else tuple(map(int, data))


def measured(outcomes: range, contents: int) -> Iterator[int]:
    """The outcomes whose parity is the sign that measuring `contents` in the X basis leaves."""
    return (bit for place, bit in enumerate(outcomes) if contents >> place & 1)


def swap_to_front(c: Builder, position: Wires, words: Wires, *, undo: bool = False) -> None:
    """Brings one of 2^len(position) equal words to the front. Each level halves the candidates."""
    for place in range(len(position)) if undo else reversed(range(len(position))):
        half = len(words) >> len(position) - place
        c.call(ControlledSwap(half), control=position[place], first=words[:half], second=words[half : 2 * half])


def one_hot(c: Builder, position: Wires, spare: Wires = ()) -> Wires:
    """Sets the one at `position` among 2^len(position) qubits. Undoing it costs nothing.

    It takes them from `spare`, which must be in |0⟩, and allocates the rest.
    """
    spare = spare[: 1 << len(position)]
    fresh = c.allocate((1 << len(position)) - len(spare))
    hot: Wires = [*spare, *fresh] if spare else fresh
    c.x(hot[0])
    for place, bit in enumerate(position):
        for low in c.each(1 << place):
            high = hot[low + (1 << place)]
            if place:
                c.and_(bit, hot[low], high)
            else:
                c.cx(bit, high)
            c.cx(high, hot[low])
    return hot


@frozen
class Lookup(Gadget):
    """What the lookups share: `entries` words of `bits` bits. An address past the end reads as in `aliased`."""

    entries: int = field(validator=at_least(1))
    bits: int = field(validator=at_least(0))
    data: tuple[int, ...] | None = field(default=None, converter=_to_table, metadata=DATA, repr=False)

    def __attrs_post_init__(self) -> None:
        if self.data is not None and len(self.data) != self.entries:
            raise ValueError(f"{self.label} has {self.entries} entries, and was given {len(self.data)} words.")
        if self.data is not None and not all(0 <= word < 1 << self.bits for word in self.data):
            raise ValueError(f"{self.label} was given a word that is negative or wider than {self.bits} bits.")

    def word(self, address: int) -> int:
        return self.data[aliased(address, self.entries)] if self.data else 0

    def require_block(self, block: int) -> int:
        if block < 1 or block & (block - 1) or block > 1 << bits_for(self.entries):
            raise ValueError(f"A block must be a power of two that {self.entries} entries can fill, not {block}.")
        return block

    def row(self, index: int, block: int) -> int:
        """The words of one block, side by side."""
        return sum(self.word(index * block + low) << low * self.bits for low in range(block)) if self.data else 0


@frozen
class QROM(Lookup):
    """target = data[address], by plain unary iteration. Repeated words make it no cheaper."""

    has_control: bool = field(default=False, kw_only=True)
    clean = ("target",)

    def registers(self) -> dict[str, int]:
        return {"control": int(self.has_control), "address": bits_for(self.entries), "target": self.bits}

    def build(self, c: Builder, control: Wires, address: Wires, target: Wires) -> None:
        for index, active in iterate(c, address, self.entries, control):
            c.xor(self.word(index), target, active)

    def action(self, control: int, address: int, target: int) -> Values:
        return {"target": self.word(address)} if control == self.has_control else {}

    def adjoint(self) -> Gadget:
        return Unlookup(self)

    def paper(self) -> Price:
        return prices.qrom(self.entries)


@frozen
class QROAM(Lookup):
    """target = data[address], for ⌈entries/k⌉ - 2 + bits·(k - 1) Toffolis.

    It reads a block of k words, and swaps the wanted one to the front. The others stay in `junk` until the unlookup.
    `block` (k) is by default the cheapest power of two, as is `unlookup_block`.
    """

    block: int | None = field(default=None, kw_only=True)
    unlookup_block: int | None = field(default=None, kw_only=True)
    clean = ("target", "junk")

    @property
    def block_size(self) -> int:
        if self.block is not None:
            return self.require_block(self.block)
        return best_block(self.entries, lambda k: max(blocks_of(self.entries, k) - 2, 0) + self.bits * (k - 1))

    def registers(self) -> dict[str, int]:
        return {"address": bits_for(self.entries), "target": self.bits, "junk": self.bits * (self.block_size - 1)}

    def build(self, c: Builder, address: Wires, target: Wires, junk: Wires) -> None:
        block, words = self.block_size, [*target, *junk]
        rows, low = blocks_of(self.entries, block), bits_for(block)
        table = [self.row(index, block) for index in range(rows)] if self.data else None
        c.call(QROM(rows, len(words), table), address=address[low:], target=words)
        swap_to_front(c, address[:low], words)

    def action(self, address: int, target: int, junk: int) -> Values:
        block = self.block_size
        first = aliased(address // block, blocks_of(self.entries, block)) * block
        words = [self.word(first + low) for low in range(block)]
        for half in (1 << place for place in reversed(range(bits_for(block))) if address >> place & 1):
            words[: 2 * half] = words[half : 2 * half] + words[:half]
        return {"target": words[0], "junk": sum(word << i * self.bits for i, word in enumerate(words[1:]))}

    def adjoint(self) -> Gadget:
        return Unlookup(self, self.unlookup_block)

    def paper(self) -> Price:
        block = _nearest_power_of_two((self.entries / max(self.bits, 1)) ** 0.5)
        toffolis = blocks_of(self.entries, block) + self.bits * (block - 1)
        formula = f"⌈entries/k⌉ + bits·(k - 1) Toffolis at k = {block}, with an And for every block"
        return Price(t_gates=4 * toffolis, source=_SOURCE, formula=formula)


@frozen
class Unlookup(Gadget):
    """Erases a lookup's output, for about ⌈entries/k⌉ + k Toffolis however wide it is.

    Measuring the output in the X basis leaves a sign on each address. A second lookup, of those signs, cancels them
    k at a time against a one-hot copy of the address's low bits.
    """

    lookup: QROM | QROAM
    block: int | None = None

    @property
    def _span(self) -> int:
        """The addresses whose outputs can differ. A QROAM's last block is padded, and its junk shows the padding."""
        block = self.lookup.block_size if isinstance(self.lookup, QROAM) else 1
        return blocks_of(self.lookup.entries, block) * block

    @property
    def block_size(self) -> int:
        if self.block is not None:
            return self.lookup.require_block(self.block)
        return best_block(self._span, lambda k: blocks_of(self._span, k) + max(k, 2))

    def registers(self) -> dict[str, int]:
        return self.lookup.widths

    def build(self, c: Builder, address: Wires, target: Wires, control: Wires = (), junk: Wires = ()) -> None:
        block, low = self.block_size, bits_for(self.block_size)
        outcomes = c.measure_x([*target, *junk])
        with c.compute() as spread:
            hot = one_hot(c, address[:low], [*target, *junk])
        for row, active in iterate(c, address[low:], blocks_of(self._span, block), control):
            for column in c.each(block):
                written = self._written(row * block + column, len(control)) if self.lookup.data else {}
                contents = written.get("target", 0) | written.get("junk", 0) << len(target)
                c.if_odd(measured(outcomes, contents), "cz", active, hot[column])
        c.undo(spread)

    def _written(self, address: int, control: int) -> Values:
        given = {"address": address, "control": control}
        return self.lookup.action(**{name: given.get(name, 0) for name in self.widths})

    def random_input(self, rng: Random) -> Values:
        values = self.lookup.random_input(rng)
        return values | self.lookup.action(**values)

    def accepts(self, address: int, target: int, control: int = 0, junk: int = 0) -> bool:
        written = self._written(address, control)
        return (target, junk) == (written.get("target", 0), written.get("junk", 0))

    def action(self, **values: int) -> Values:
        return dict.fromkeys(self.lookup.clean, 0)

    def adjoint(self) -> Gadget:
        return self.lookup

    def paper(self) -> Price:
        block = _nearest_power_of_two(self.lookup.entries**0.5)
        formula = f"⌈entries/k⌉ + k Toffolis at k = {block}, with an And for every block"
        return Price(t_gates=4 * (blocks_of(self.lookup.entries, block) + block), source=_SOURCE, formula=formula)
