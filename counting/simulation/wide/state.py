"""A sparse state in which a wide uniform superposition is one term, and not one for each of its values."""

from collections.abc import Callable, Collection, Iterable, Sequence
from math import sqrt
from typing import NamedTuple

from tledger.counting.simulation.errors import CannotSimulate, FaultyCircuit
from tledger.counting.simulation.wide.pieces import mask_of

Terms = dict[int, complex]
"""Amplitudes by key. A key's lowest bits label the input that it came from, and the others are qubits and intervals."""

LABEL_BITS = 24
LABEL = (1 << LABEL_BITS) - 1
MOST_TERMS = 1_500_000
NEGLIGIBLE = 1e-14
"""What rounding leaves of amplitudes that cancel."""

_HALF = sqrt(0.5)


class Coin(NamedTuple):
    """Qubits, lowest first, that hold Σ|v⟩/√2^n over an interval of v. A key holds its two ends, from bit `start`."""

    qubits: tuple[int, ...]
    start: int
    end_bits: int

    @property
    def mask(self) -> int:
        return (1 << 2 * self.end_bits) - 1 << self.start

    def read(self, key: int) -> tuple[int, int]:
        return divmod((key & self.mask) >> self.start, 1 << self.end_bits)

    def written(self, key: int, low: int, high: int) -> int:
        """The key with the values from `low` up to, but not including, `high`."""
        return key & ~self.mask | (low << self.end_bits | high) << self.start


class Frame:
    """How the keys of all terms are to be read.

    A qubit is plain, which means that its bit is its value, unless it is part of a coin, or waits for a Hadamard gate
    that has been put off, or belongs to a catalyst, which is in a product state and so is left out of the keys.
    """

    def __init__(self, most_terms: int = MOST_TERMS) -> None:
        self.most_terms = most_terms
        self.coins: dict[int, Coin] = {}
        self.waiting: set[int] = set()
        self.catalyst: dict[int, float] = {}
        """The phase of each qubit's |1⟩."""
        self.part = ""
        """The part of the circuit that is running, for messages."""
        self._bits = LABEL_BITS
        self._spare: list[int] = []

    def take(self) -> int:
        """A qubit in |0⟩."""
        if self._spare:
            return self._spare.pop()
        self._bits += 1
        return self._bits - 1

    def give_back(self, qubits: Sequence[int]) -> None:
        self._spare += reversed(qubits)

    def is_plain(self, qubit: int) -> bool:
        return qubit not in self.waiting and qubit not in self.coins

    def require_room(self, terms: int, times: int = 1) -> None:
        if terms > times * self.most_terms:
            raise CannotSimulate(
                f"{self.part} needs {terms:,} amplitudes or more, and at most {self.most_terms:,} can be simulated."
            )

    def locally(self, terms: Terms, qubits: Iterable[int], run: Callable[[Terms], Terms]) -> Terms:
        """Applies a linear map on some qubits, by running it once for each state that those are found in."""
        mask = 0
        for qubit in qubits:
            mask |= self.coins[qubit].mask | 1 << qubit if qubit in self.coins else 1 << qubit
        inputs = list({key & mask for key in terms})
        table: dict[int, list[tuple[int, complex]]] = {key: [] for key in inputs}
        for key, factor in run({key | label: 1 for label, key in enumerate(inputs)}).items():
            given = inputs[key & LABEL]
            table[given].append((key & ~LABEL ^ given, factor))
        moves = {key: images[0] for key, images in table.items() if len(images) == 1}
        if len({key ^ flips for key, (flips, _) in moves.items()}) == len(table):
            return {key ^ (move := moves[key & mask])[0]: amplitude * move[1] for key, amplitude in terms.items()}
        if len(terms) * max(map(len, table.values())) > self.most_terms:
            # Some of them may merge.
            self.require_room(sum(len(table[key & mask]) for key in terms), times=2)
        result: Terms = {}
        for key, amplitude in terms.items():
            for flips, factor in table[key & mask]:
                image = key ^ flips
                result[image] = result.get(image, 0) + amplitude * factor
        return self._pruned(result)

    def summed(self, terms: Iterable[tuple[int, complex]]) -> Terms:
        result: Terms = {}
        for key, amplitude in terms:
            result[key] = result.get(key, 0) + amplitude
        return self._pruned(result)

    def _pruned(self, terms: Terms) -> Terms:
        self.require_room(len(terms))
        for key in [key for key, amplitude in terms.items() if abs(amplitude) < NEGLIGIBLE]:
            del terms[key]
        return terms

    def hadamard(self, qubit: int) -> None:
        if qubit in self.catalyst:
            raise FaultyCircuit(f"{self.part} applies a Hadamard gate to the phase gradient.")
        self.waiting ^= {qubit}

    def open_coin(self, terms: Terms, qubits: Sequence[int]) -> Terms:
        """Takes qubits in |0⟩ that wait for a Hadamard gate as one interval of all their values."""
        coin = Coin(tuple(qubits), self._bits, len(qubits) + 1)
        self._bits += 2 * coin.end_bits
        self.waiting -= set(qubits)
        self.coins |= dict.fromkeys(qubits, coin)
        return {coin.written(key, 0, 1 << len(qubits)): amplitude for key, amplitude in terms.items()}

    def peel(self, terms: Terms, qubit: int) -> Terms:
        """Takes one qubit out of its coin. For each of its values, the coin's other qubits still hold an interval."""
        coin = self.coins.pop(qubit)
        place = coin.qubits.index(qubit)
        rest = coin._replace(qubits=coin.qubits[:place] + coin.qubits[place + 1 :])
        self.coins |= dict.fromkeys(rest.qubits, rest)

        def below(end: int, bit: int) -> int:
            periods, remainder = divmod(end, 2 << place)
            return (periods << place) + min(max(remainder - (bit << place), 0), 1 << place)

        def halves() -> Iterable[tuple[int, complex]]:
            for key, amplitude in terms.items():
                for bit in (0, 1):
                    low, high = (below(end, bit) for end in coin.read(key))
                    if low < high:
                        yield coin.written(key, low, high if rest.qubits else 0) | bit << qubit, amplitude * _HALF

        return self.summed(halves())

    def settle(self, terms: Terms, qubits: Collection[int]) -> Terms:
        """Makes these qubits plain."""
        for qubit in qubits:
            if qubit in self.coins:
                terms = self.peel(terms, qubit)
            if qubit in self.waiting:
                self.waiting.remove(qubit)
                bit = 1 << qubit
                terms = self.summed(
                    pair
                    for key, value in terms.items()
                    for pair in ((key & ~bit, value * _HALF), (key | bit, value * (-_HALF if key & bit else _HALF)))
                )
        return terms

    def project(self, terms: Terms, qubits: Collection[int]) -> Terms:
        """Keeps the part in which these qubits are |0⟩. A Hadamard gate that waits turns that into a sum."""
        plain = mask_of(qubit for qubit in qubits if self.is_plain(qubit))
        terms = {key: amplitude for key, amplitude in terms.items() if not key & plain}
        for qubit in [qubit for qubit in qubits if not self.is_plain(qubit)]:
            if qubit in self.coins:
                terms = self.peel(terms, qubit)
            if qubit in self.waiting:
                self.waiting.remove(qubit)
                terms = self.summed((key & ~(1 << qubit), value * _HALF) for key, value in terms.items())
            else:
                terms = {key: amplitude for key, amplitude in terms.items() if not key >> qubit & 1}
        return terms

    def with_zero_part(self, terms: Terms, qubits: Collection[int]) -> tuple[Terms, Terms]:
        """The terms, and what |0⟩⟨0| on these qubits leaves of them, both in the same frame."""
        closed = self.waiting & set(qubits)
        for qubit in {member for given in qubits if given in self.coins for member in self.coins[given].qubits}:
            if qubit not in closed:
                terms = self.peel(terms, qubit)
        coins, waiting = dict(self.coins), set(self.waiting)
        zero = self.project(terms, qubits)
        self.waiting = closed - coins.keys()
        zero = self.settle(zero, sorted(self.waiting))
        self.coins, self.waiting = coins, waiting
        for coin in {coins[qubit] for qubit in closed & coins.keys()}:
            zero = {coin.written(key, 0, 1 << len(coin.qubits)): amplitude for key, amplitude in zero.items()}
        return terms, zero
