"""The parts that act on a coin or on the phase gradient. Their gates run on samples of that register's values."""

from cmath import exp, phase
from collections.abc import Sequence
from math import sqrt
from random import Random

import numpy as np

from tledger.counting.simulation.errors import DirtyAncilla, FaultyCircuit
from tledger.counting.simulation.wide.pieces import Bits, Piece, mask_of, nonzero_samples
from tledger.counting.simulation.wide.state import Frame, Terms
from tledger.gadgets.arithmetic import LessThan
from tledger.gadgets.core import Gadget
from tledger.gadgets.core.operations import Gate
from tledger.gadgets.rotations import Kickback

COMPARERS = (LessThan, Kickback)

_NARROWEST_COIN = 3
"""A narrower one is written out."""
_HADAMARD = np.array([[1, 1], [1, -1]]) / sqrt(2)


class StandIns:
    """Each method maps terms to terms. `qubits` says where the piece's own qubits are in the keys."""

    def __init__(self, frame: Frame, rng: Random) -> None:
        self.frame, self.rng = frame, rng
        self.used: dict[str, None] = {}

    def gates(self, terms: Terms, piece: Piece, qubits: Sequence[int]) -> Terms:
        """Runs any piece. One that touches the phase gradient must give it back, and only gain a phase."""
        frame, bits = self.frame, Bits(qubits)
        terms = frame.settle(terms, [qubits[wire] for wire in piece.touched])
        values = [bits.read(key) for key in terms]
        if held := [wire for wire in piece.touched if qubits[wire] in frame.catalyst]:
            self.used[f"additions into the phase gradient of {len(frame.catalyst)} qubits, as their phases"] = None
            gradient, turns = Bits(held), [frame.catalyst[qubits[wire]] for wire in held]
            samples = [gradient.spread(sample) for sample in (0, *nonzero_samples(len(held), self.rng))]
            groups = [[value | sample for sample in samples] for value in values]
            effects = piece.shared_effects(groups, gradient.mask, self.rng, "give the phase gradient back", turns)
        else:
            outputs, phases = piece.run(values, self.rng)
            effects = list(zip(map(int.__xor__, values, outputs), phases.tolist(), strict=True))
        moved = zip(terms.items(), effects, strict=True)
        return {key ^ bits.spread(flips): amplitude * factor for (key, amplitude), (flips, factor) in moved}

    def compare(self, terms: Terms, gadget: Gadget, piece: Piece, qubits: Sequence[int]) -> Terms:
        """Cuts each interval where the comparison changes. The gates must treat all of each part alike."""
        frame, wires = self.frame, dict(gadget.own_wires())
        signed = isinstance(gadget, Kickback)
        compared, bound = (wires["index"], wires["value"]) if signed else (wires["first"], wires["second"])
        register = [qubits[wire] for wire in compared]
        fresh = [q for q in register if q in frame.waiting and not any(key >> q & 1 for key in terms)]
        if len(fresh) >= _NARROWEST_COIN and not frame.coins.keys() & register:
            terms = frame.open_coin(terms, fresh)
        coin = next((frame.coins[qubit] for qubit in register if qubit in frame.coins), None)
        inside = [qubit for qubit in register if coin and qubit in coin.qubits and qubit not in frame.waiting]
        if not coin or not inside or inside != sorted(inside, key=coin.qubits.index) or frame.catalyst.keys() & qubits:
            return self.gates(terms, piece, qubits)
        terms = frame.settle(terms, [qubit for qubit in dict.fromkeys((*qubits, *coin.qubits)) if qubit not in inside])
        self.used[f"{gadget} on a uniform register of {len(register)} qubits, as a cut of its range"] = None
        coin, bits = frame.coins[inside[0]], Bits(qubits)
        free, left, right = Bits([qubits.index(qubit) for qubit in inside]), Bits(compared), Bits(bound)
        parts, groups = [], []
        for key, amplitude in terms.items():
            value, (low, high) = bits.read(key), coin.read(key)
            threshold, cut = right.read(value) ^ signed << len(bound) - 1, 0
            for place in reversed(range(len(inside) + 1)):
                trial = cut + (1 << place)
                if trial <= high and left.read(value | free.spread(trial - 1)) < threshold:
                    cut = trial
            # A value that first differs from the cut at one bit tests the carry from that bit upwards.
            near = [(cut >> place ^ 1) << place | self.rng.getrandbits(place) for place in range(len(inside))]
            for start, end in ((low, cut), (max(low, cut), high)):
                if start < end:
                    samples = {start, end - 1, self.rng.randrange(start, end), *(x for x in near if start <= x < end)}
                    parts.append((coin.written(key, start, end), amplitude))
                    groups.append([value | free.spread(sample) for sample in samples])
        effects = piece.shared_effects(groups, free.mask, self.rng, "compare their two registers")
        moved = zip(parts, effects, strict=True)
        return frame.summed((key ^ bits.spread(flips), value * factor) for (key, value), (flips, factor) in moved)

    def reflect(self, terms: Terms, gadget: Gadget, piece: Piece, qubits: Sequence[int]) -> Terms:
        """The gates must give one phase to |0⟩ and one to all else: a multiple of 1 plus a multiple of |0⟩⟨0|."""
        frame, wires = self.frame, dict(gadget.own_wires())["target"]
        target = [qubits[wire] for wire in wires]
        if frame.catalyst.keys() & qubits or not frame.coins.keys() & target:
            return self.gates(terms, piece, qubits)
        self.used[f"{gadget} on {len(target)} qubits, as 2|0⟩⟨0| - 1"] = None
        terms, zero = frame.with_zero_part(frame.settle(terms, [q for q in qubits if q not in target]), target)
        bits, others = Bits(qubits), ~mask_of(wires)
        samples = [sample << wires.start for sample in nonzero_samples(len(wires), self.rng)]
        phases = {}
        for control in {bits.read(key) & others for key in terms}:
            groups = [[control], [control | sample for sample in samples]]
            effects = piece.shared_effects(groups, (1 << piece.width) - 1, self.rng, "reflect about |0⟩")
            phases[control] = effects[1][1], effects[0][1] - effects[1][1]
        return frame.summed(
            (key, amplitude * phases[bits.read(key) & others][which])
            for which, part in enumerate((terms, zero))
            for key, amplitude in part.items()
        )

    def gradient(self, terms: Terms, piece: Piece, qubits: Sequence[int]) -> Terms:
        """Prepares the phase gradient or returns it to |0⟩, exactly, since each of its gates acts on one qubit."""
        frame = self.frame
        returning = bool(frame.catalyst.keys() & qubits)
        terms = frame.settle(terms, qubits)
        if any(key & mask_of(qubits) for key in terms):
            raise DirtyAncilla(f"The qubits of {piece.name} were not in |0⟩.")
        states = [
            np.array([1, exp(1j * frame.catalyst.pop(qubit))]) / sqrt(2) if qubit in frame.catalyst else np.eye(2)[0]
            for qubit in qubits
        ]
        factor = 1 + 0j
        for gate in piece.operations:
            if not isinstance(gate, Gate) or len(gate.qubits) > 1:
                raise FaultyCircuit(f"{piece.name} does not act on each of its qubits alone.")
            if gate.name == "h":
                matrix = _HADAMARD
            else:
                outputs, phases = Piece(piece.name, [gate._replace(qubits=(0,))], 1, 1).run([0, 1], self.rng)
                matrix = np.eye(2)[:, outputs] * phases
            if gate.qubits:
                states[gate.qubits[0]] = matrix @ states[gate.qubits[0]]
            else:
                factor *= matrix[0, 0]
        for qubit, (zero, one) in zip(qubits, states, strict=True):
            if abs(abs(one) - (0 if returning else sqrt(0.5))) > 1e-12:
                raise FaultyCircuit(f"{piece.name} does not take its qubits between |0⟩ and a phase gradient.")
            factor *= zero / abs(zero)
            if not returning:
                frame.catalyst[qubit] = phase(one / zero)
        return {key: amplitude * complex(factor) for key, amplitude in terms.items()}
