"""Small files that stand for huge ones are refused before they are unpacked."""

import gzip
import io
import tracemalloc
import zipfile

import h5py
import numpy as np
import pytest

from tledger.chemistry.readers import read_file
from tledger.chemistry.readers.integrals.thc_factors import read_thc_factors
from tledger.chemistry.support.errors import InputError
from tledger.options.settings_files import read_toml

FCIDUMP = b"&FCI NORB=2 /\n1 1 1 1 1\n"
ALIASES = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))


def assert_refused_in_little_memory(read, cause):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=cause):
            read()
        assert tracemalloc.get_traced_memory()[1] < 2**26
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("reader", "start", "filler", "cause"),
    [
        (read_file, FCIDUMP, b"\n", "padded"),
        (read_file, b'{"atoms": [', b"[],", "times its size"),
        (read_file, b"[Molden Format]\n", b"\n", "times its size"),
        (read_toml, b"method = [", b"[],", "limit"),
    ],
)
def test_gzipped_padding(tmp_path, reader, start, filler, cause):
    (tmp_path / "a").write_bytes(gzip.compress(start) + gzip.compress(filler * 2**20) * 50)
    assert_refused_in_little_memory(lambda: reader(tmp_path / "a"), cause)


@pytest.mark.parametrize(
    ("reader", "text", "cause"),
    [
        (read_file, "[" + "[]," * 10**6 + "[]]", "lists.*limit"),
        (read_file, ALIASES + "problem_description: *a40\n", "alias.*limit"),
        (read_file, "problem_description: " + "[" * 10**5, "nesting"),
        (read_file, "[Atoms] AU\nH 1 1 0 0 0\n[GTO]\n1 0\n" + "g 1 1\n1 1\n" * 1000, "basis functions.*limit"),
        (read_toml, "a." * 10**5 + "a = 1\n", "nested too deeply"),
    ],
    ids=["json", "aliases", "yaml", "molden", "toml"],
)
def test_structures(tmp_path, reader, text, cause):
    (tmp_path / "a").write_text(text)
    assert_refused_in_little_memory(lambda: reader(tmp_path / "a"), cause)


def test_an_integral_repeated_without_end(read):
    with pytest.raises(InputError, match="far more lines"):
        read(FCIDUMP + b"1 1 1 1 1\n" * 300_000)


@pytest.mark.parametrize(("name", "shape"), [("eri", (200,) * 4), ("chol", (40_000, 200, 200))])
def test_hdf5_shapes(tmp_path, name, shape):
    with h5py.File(tmp_path / "a", "w") as file:
        file["h0"] = np.eye(200)
        file.create_dataset(name, shape, float, chunks=True, compression="gzip")[(0,) * len(shape)] = 1
    assert_refused_in_little_memory(lambda: read_file(tmp_path / "a"), "times its size")


@pytest.mark.parametrize(
    ("shapes", "cause"), [([(30_000,) * 2] * 2, "has the shape"), ([(9000, 2), (9000,) * 2], "limit")]
)
def test_the_shapes_of_factors_are_read_first(tmp_path, shapes, cause):
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive:
        for name, shape in zip(("etaPp", "MPQ"), shapes, strict=True):
            header = io.BytesIO()
            np.lib.format.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": shape})
            archive.writestr(f"{name}.npy", header.getvalue())
    assert_refused_in_little_memory(lambda: read_thc_factors(tmp_path / "a.npz", 2), cause)
