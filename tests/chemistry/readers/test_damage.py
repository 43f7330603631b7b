"""Seeded properties: a damaged file is refused, read rightly, or read with a note on what was assumed."""

import contextlib
import gzip
import random

import h5py
import numpy as np
import pytest

from tledger.chemistry.hamiltonians.molecule import Molecule
from tledger.chemistry.readers import check_geometry
from tledger.chemistry.support.errors import InputError

ROUNDS = [150, pytest.param(1500, marks=pytest.mark.exhaustive)]
JUNK = [
    "",
    " ",
    "\n",
    "-",
    ".",
    ",",
    "0",
    "9",
    "e",
    "=",
    ":",
    "/",
    '"',
    "[",
    "{",
    "é",
    "²",
    "٣",
    "\0",
    "#",
    "nan",
    "1e999",
    "9" * 5000,
    "null",
    "true",
    "[]",
    "{}",
    "-1",
    "$$$$",
]


def content(result):
    if isinstance(result, Molecule):
        return result.symbols, result.positions_angstrom, result.charge, result.spin, result.basis
    if isinstance(result, dict):
        return result
    return result.one_body.tolist(), result.two_body.tolist(), result.core_energy, result.electrons, result.spin


def attempt(read, damaged):
    try:
        return read(damaged)
    except InputError as error:
        assert "sample.dat" in str(error) and len(str(error)) < 700
        return None


def assert_no_silent_misread(read, clean, damaged):
    result = attempt(read, damaged)
    assert result is None or content(result) == content(clean) or set(result.notes) - set(clean.notes), damaged
    if getattr(result, "orbitals", None) is not None and isinstance(result, Molecule):
        np.testing.assert_allclose(result.orbitals, clean.orbitals, atol=2e-3)


def test_every_truncation(read, samples, kind):
    text = samples[kind]
    clean = read(text)
    for length in range(len(text)):
        if length < 120 or length > len(text) - 400 or length % 7 == 0:
            assert_no_silent_misread(read, clean, text[:length])


def test_a_repeated_line(read, samples, kind):
    lines = samples[kind].splitlines(keepends=True)
    clean = read(samples[kind])
    for at in range(len(lines)):
        # A repeated atom is well formed where no count is given; it is caught as an overlap.
        if at in {"geo": (1,), "orca": (3, 4), "pdb": (1, 2)}.get(kind, ()):
            with pytest.raises(InputError, match="Overlapping"):
                check_geometry(read("".join(lines[: at + 1] + lines[at:])))
        else:
            assert_no_silent_misread(read, clean, "".join(lines[: at + 1] + lines[at:]))


def test_a_lost_line_break(read, samples, kind):
    text = samples[kind]
    clean = read(text)
    for at in (at for at, character in enumerate(text) if character == "\n"):
        for filler in ("", " "):
            assert_no_silent_misread(read, clean, text[:at] + filler + text[at + 1 :])


def test_a_stray_character_inside_a_number(read, samples, kind):
    text = samples[kind]
    clean = read(text)
    points = [at for at, character in enumerate(text) if character == "."]
    for at in random.Random(0).sample(points, min(len(points), 12)):
        for stray in " ,.-x?\n\0é":
            assert_no_silent_misread(read, clean, text[: at + 1] + stray + text[at + 1 :])


@pytest.mark.parametrize("rounds", ROUNDS)
def test_random_edits_give_no_traceback(read, samples, kind, rounds):
    """An edit may leave another valid file, so only soundness can be asked of the result."""
    rng = random.Random(kind)
    for _ in range(rounds):
        text = samples[kind]
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(min(len(text), rng.choice([100, 10_000])) + 1)
            text = text[:at] + rng.choice(JUNK) + text[at + rng.choice([0, 1, 1, 3, 20]) :]
        result = attempt(read, text)
        if isinstance(result, Molecule):
            assert np.isfinite(result.positions_angstrom).all()
            with contextlib.suppress(InputError):
                check_geometry(result)
        elif result is not None and not isinstance(result, dict):
            assert np.isfinite(result.two_body).all() and (result.two_body == result.two_body.T).all()


@pytest.mark.parametrize("rounds", ROUNDS)
def test_damaged_gzip(read, samples, rounds):
    packed = gzip.compress(samples["fcidump"].encode(), mtime=0)
    clean, rng = content(read(packed)), random.Random(1)
    for _ in range(rounds):
        at = rng.randrange(len(packed))
        result = attempt(read, packed[:at] + rng.choice([b"", rng.randbytes(1) + packed[at + 1 :]]))
        assert result is None or content(result) == clean


@pytest.mark.parametrize("rounds", ROUNDS)
def test_damaged_hdf5(read, tmp_path, lih, rounds):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.update(h0=lih.h, eri=lih.eri, ecore=lih.core)
    data, rng = (tmp_path / "a.h5").read_bytes(), random.Random(2)
    for _ in range(rounds):
        at = rng.randrange(len(data))
        assert attempt(read, data[:at]) is None
        result = attempt(read, data[:at] + rng.randbytes(1) + data[at + 1 :])
        assert result is None or (np.isfinite(result.two_body).all() and result.orbitals == 4)
