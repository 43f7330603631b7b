"""Builds a named circuit for export, and refuses one that is too large before any of its data are made."""

from itertools import pairwise
from math import log
from random import Random

from tledger.algorithms.core.registry import METHODS
from tledger.algorithms.core.verification import METHOD_SIZE
from tledger.chemistry.support.errors import InputError
from tledger.counting.export.named_circuit import count_gates
from tledger.gadgets.catalogue import catalogue
from tledger.gadgets.core import Gadget
from tledger.gadgets.core.summary import peak_qubits
from tledger.render.document import format_number

MAX_METHOD_SIZE = 8
"""A step's integrals and factorization take long well before its gates are too many."""

_SMALLEST_PROBE = 4
_SETTLED = 2000
"""From this many gates, a gadget's growth is taken as a guide to larger sizes."""
_LEAST_POWER = 0.4
"""Slower growth may be logarithmic, which a power would overstate."""
_MARGIN = 3
"""A forecast must exceed the limit by this factor to be believed."""
_CLOSE_MARGIN = 1.25
"""The factor where growth is steady and the limit is near."""


def check_fits(gadget: Gadget, title: str, limit: int, mend: str) -> None:
    """`mend` ends the message."""
    qubits = peak_qubits(gadget)
    if qubits > limit or (gates := count_gates(gadget, _MARGIN * limit)) > limit:
        size = f"{format_number(qubits)} qubits"
        if qubits <= limit:
            size = f"{'at least ' * (gates > _MARGIN * limit)}{format_number(gates)} gates on {size}"
        raise InputError(f"{title} is too large: it has {size}. {mend}")


def gadget_example(name: str, size: int, seed: int, limit: int, mend: str) -> Gadget:
    """An example's data grow with its size, so it is built at doubling sizes first, while its growth is watched."""

    def build(size: int) -> Gadget:
        return catalogue()[name](size, Random(seed))[0]

    probes: list[tuple[int, int]] = []
    for probe in (size >> halvings for halvings in range(size.bit_length(), 0, -1)):
        if probe < _SMALLEST_PROBE:
            continue
        gadget = build(probe)
        gates, qubits = count_gates(gadget, _MARGIN * limit), peak_qubits(gadget)
        probes.append((probe, max(gates, qubits, 1)))
        if probes[-1][1] >= _SETTLED and _outgrows(probes[-3:], size, limit):
            raise InputError(
                f"{name} at size {size:,} is too large: at size {probe:,} it already has "
                f"{'at least ' * (gates > _MARGIN * limit)}{format_number(gates)} gates on {format_number(qubits)} "
                f"qubits, and it grows with the size. {mend}"
            )
    return build(size)


def _outgrows(probes: list[tuple[int, int]], size: int, limit: int) -> bool:
    """Extends the slower of the last two doublings, as a power of the size."""
    logs = [(log(probe), log(gates)) for probe, gates in probes]
    slopes = [(after[1] - before[1]) / (after[0] - before[0]) for before, after in pairwise(logs)]
    power = min(slopes) if len(slopes) == 2 and min(slopes) >= _LEAST_POWER else 0
    is_close = power > 0 and max(slopes) < 1.1 * power and probes[-1][1] > limit / 30
    forecast = logs[-1][1] + power * (log(size) - logs[-1][0])
    return forecast > log(limit * (_CLOSE_MARGIN if is_close else _MARGIN))


def method_example(name: str, size: int, seed: int) -> Gadget:
    method = METHODS[name].load()
    if size > MAX_METHOD_SIZE:
        smallest = method.example(METHOD_SIZE, Random(seed))
        raise InputError(
            f"{name} at size {size:,} is too large: at size {METHOD_SIZE} a step already has "
            f"{format_number(count_gates(smallest, 10**9))} gates on {peak_qubits(smallest):,} qubits. "
            f"Use a size of at most {MAX_METHOD_SIZE}."
        )
    return method.example(size, Random(seed))
