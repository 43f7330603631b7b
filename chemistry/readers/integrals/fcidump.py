"""FCIDUMP files, read as a stream, so that memory holds the integrals and little more.

After the header, a line is "value p q r s": (pq|rs) if no index is 0, h_pq if r = s = 0, an orbital energy if only p
is set, and the core energy if none is. Any or all of an integral's symmetric copies may be listed.
"""

import itertools
import re
import warnings
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.readers.fields import parse_number, quoted
from tledger.chemistry.readers.integrals.arrays import build_integrals, pair_index, real_values, unrestricted_error
from tledger.chemistry.readers.integrals.listed import Indices, ListedIntegrals
from tledger.chemistry.readers.integrals.namelist import split_header
from tledger.chemistry.support.errors import Caution, InputError

_FREE_CHARACTERS = 2**23
_CHARACTERS_PER_RECORD = 1000
_TYPED_DECIMALS = 6
_MAX_LINE_LENGTH = 2**16
_TO_PLAIN_COLUMNS = str.maketrans("dDqQ(),;−", "eeee    -")
_REMARK = re.compile(r"[!#].*")
_INDICES = [("indices", np.int32, (4,))]
_ROW_TYPES = {width: np.dtype([("value", np.float64, (width - 4,)), *_INDICES]) for width in (5, 6)}

Values = NDArray[np.float64]


def _whole_lines(blocks: Iterable[str]) -> Iterator[str]:
    rest = ""
    for block in blocks:
        lines, newline, rest = (rest + block).rpartition("\n")
        if len(rest) > _MAX_LINE_LENGTH:
            raise InputError(f"A line that starts {quoted(rest)} is far too long. Put each integral on its own line.")
        yield lines + newline
    yield rest


def _parse_slowly(lines: list[str], first_number: int, width: int) -> NDArray[np.void]:
    """Read what NumPy would not, such as 0.1234-100, or name the line that is wrong."""
    rows = []
    for number, line in enumerate(lines, first_number):
        if not (fields := line.split()):
            continue
        if len(fields) != width or not all(re.fullmatch(r"\+?\d{1,9}", field, re.ASCII) for field in fields[-4:]):
            raise InputError(
                f"Line {number} is {quoted(line)}, not an integral and four orbital indices like the others. "
                "The file is truncated or damaged: write it again."
            )
        values = [parse_number(field, f"Line {number}: the integral") for field in fields[:-4]]
        rows.append((values, [int(field) for field in fields[-4:]]))
    return np.array(rows, dtype=_ROW_TYPES[width])


def _records(blocks: Iterable[str], line_number: int) -> Iterator[tuple[Values, Indices]]:
    """Yield the values and the indices of many lines at a time."""
    width, allowance = 0, _FREE_CHARACTERS
    for text in _whole_lines(blocks):
        if (allowance := allowance - len(text)) < 0:
            raise InputError("The file is padded with megabytes of blank lines or remarks. Remove them.")
        first_number, line_number = line_number, line_number + text.count("\n")
        if "!" in text or "#" in text:
            text = _REMARK.sub("", text)
        # "0,5 1 1 1 1" would otherwise pass for a complex number.
        if "," in text and (comma := re.search(r"(?m)^[ \t]*[+-]?\d+,\d\S*[ \t]", text)):
            raise InputError(f"{quoted(comma[0])} has a decimal comma. Write the integrals with decimal points.")
        text = text.translate(_TO_PLAIN_COLUMNS)
        if not (content := text.lstrip()):
            continue
        width = width or (6 if len(content.partition("\n")[0].split()) == 6 else 5)
        lines = text.split("\n")
        try:
            # Older NumPy reads the index 1.5 as 1, unless its warning is an error.
            with warnings.catch_warnings(action="error", category=DeprecationWarning):
                rows = np.loadtxt(lines, dtype=_ROW_TYPES[width], comments=None, ndmin=1)
            if rows["indices"].min() < 0 or not np.isfinite(rows["value"]).all():
                raise ValueError
        except ValueError:
            rows = _parse_slowly(lines, first_number, width)
        allowance = min(allowance + _CHARACTERS_PER_RECORD * len(rows), _FREE_CHARACTERS)
        values = rows["value"][:, 0] if width == 5 else rows["value"] @ np.array([1, 1j])
        yield real_values(values, "The integrals"), rows["indices"].astype(np.int64)


class _Contents(ListedIntegrals):
    """What the lines read so far hold."""

    def __init__(self, orbitals: int) -> None:
        super().__init__(orbitals)
        self.orbitals = orbitals
        self.constants: list[float] = []
        self.ends_with_constant = False
        self.highest_index = 0
        self.used = np.zeros(orbitals + 1, dtype=bool)
        self.records = 0
        self.looks_typed = True
        """Whether every value has as few digits as a person would type."""

    def add(self, values: Values, indices: Indices) -> None:
        self.records += len(values)
        if self.records > 2**18 + 32 * self.orbitals**4:
            raise InputError(f"The file has far more lines than {self.orbitals} orbitals have integrals. Check NORB.")
        self.highest_index = max(self.highest_index, int(indices.max()))
        if self.highest_index > self.orbitals:
            return
        kind = (indices > 0) @ np.array([8, 4, 2, 1])
        two, one, constant = kind == 0b1111, kind == 0b1100, kind == 0
        if (unknown := ~(two | one | constant | (kind == 0b1000))).any():
            raise InputError(
                f"The indices {' '.join(map(str, indices[unknown][0]))} name no integral. Number orbitals from 1, "
                "and write one-electron integrals as 'value p q 0 0'."
            )
        self.used[indices[two | one]] = True
        self.constants += values[constant][:10].tolist() if len(self.constants) < 10 else []
        self.ends_with_constant = bool(constant[-1])
        self.looks_typed = self.looks_typed and bool((values.round(_TYPED_DECIMALS) == values).all())
        self.add_one_body(values[one], indices[one])
        self.add_two_body(values[two], indices[two])

    def check_restricted(self) -> None:
        if self.highest_index == 2 * self.orbitals:
            raise unrestricted_error(f"indices run to {self.highest_index}, twice NORB, although no flag says so")
        if self.highest_index > self.orbitals:
            raise InputError(f"An index is {self.highest_index}, but NORB is {self.orbitals}. Correct one of them.")
        if self.constants.count(0) >= 3 and self.copies_disagree:
            raise unrestricted_error("lines of zeros separate spin blocks, although no flag says so")

    def check_complete(self) -> list[str]:
        """Refuse a file that was cut short. Most end with the core energy; one that does not must be complete."""
        index = np.arange(self.orbitals)
        own = pair_index(index, index)
        absent = [f"h({p},{p})" for p in index[~self.one_body.has(index, index)] + 1]
        absent += [f"({p} {p}|{p} {p})" for p in index[~self.two_body.has(own, own)] + 1]
        if not self.used.any():
            raise InputError("No integrals follow the header, so the file is truncated. Write it again.")
        if absent and not self.ends_with_constant and not self._is_whole_model():
            raise InputError(
                f"The file looks truncated: it lacks {absent[0]} and does not end with the core energy. "
                "Write it again, or end it with '0.0 0 0 0 0' if it is complete."
            )
        if not self.one_body.listed.any() and self.constants == [0] and not self.looks_typed:
            raise InputError("The file has no one-electron integrals, so it looks truncated. Write it again.")
        if not self.used[1:].all():
            unused = int(self.used[1:].argmin()) + 1
            raise InputError(f"NORB is {self.orbitals}, but no integral involves orbital {unused}. Correct NORB.")
        notes = (
            [f"{len(absent)} diagonal integrals, such as {absent[0]}, are not listed: taken as 0."] if absent else []
        )
        if not self.constants:
            notes.append(Caution("The file has no core-energy line: taken as 0. Check that its end was not cut off."))
        return notes

    def _is_whole_model(self) -> bool:
        """Whether this is a lattice model, which omits its zeros, and not a molecule whose file was cut short."""
        index = np.arange(self.orbitals)
        pairs = pair_index(index[:, None], index)
        own = pairs.diagonal()
        one_body, coulomb = self.one_body.has(index[:, None], index), self.two_body.has(own[:, None], own)
        if not one_body.any(axis=0).all():
            return False
        has_exchange = np.tril(self.two_body.has(pairs, pairs), -1).any()
        if coulomb.diagonal().all() and not one_body.diagonal().any():
            return self.looks_typed or not has_exchange
        return self.looks_typed and not has_exchange

    def core_energy(self) -> float:
        energies = sorted(set(self.constants) - {0})
        if len(energies) > 1:
            raise InputError(f"The file gives two core energies, {energies[0]} and {energies[-1]}. Keep one.")
        return energies[0] if energies else 0.0


def read_fcidump(blocks: Iterator[str]) -> Integrals:
    """Read an FCIDUMP file from pieces of its text, the first of which holds the header."""
    head = next(blocks)
    header, offset = split_header(head)
    contents = _Contents(header.orbitals)
    for values, indices in _records(itertools.chain([head[offset:]], blocks), head.count("\n", 0, offset) + 1):
        contents.add(values, indices)
    contents.check_restricted()
    notes = [*header.notes, *contents.check_complete(), *contents.check_symmetric()]
    one_body, two_body = contents.one_body.matrix, contents.two_body.matrix
    return build_integrals(one_body, two_body, contents.core_energy(), header.electrons, header.spin, notes)
