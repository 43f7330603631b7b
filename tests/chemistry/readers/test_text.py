import bz2
import gzip
import re
import subprocess
import sys

import numpy as np
import pytest

from tledger.chemistry.readers import read_file, read_text, text
from tledger.chemistry.support.errors import InputError

RESAVED = {
    "clean": str.encode,
    "bom": lambda content: content.encode("utf-8-sig"),
    "utf-16": lambda content: content.encode("utf-16"),
    "utf-16-le": lambda content: content.encode("utf-16-le"),
    "utf-16-be": lambda content: content.encode("utf-16-be"),
    "utf-32": lambda content: content.encode("utf-32"),
    "crlf": lambda content: content.replace("\n", "\r\n"),
    "cr": lambda content: content.replace("\n", "\r"),
    "tabs": lambda content: re.sub(" +", "\t", content),
    "blank lines": lambda content: "\n" + content.replace("\n", "\n \n"),
    "upper": str.upper,
    "lower": str.lower,
    "accents": lambda content: content.replace("remark", "géométrie d’Ångström"),
    "latin-1": lambda content: content.replace("remark", "géométrie\x85 à 25 °C").encode("latin-1"),
    "gzip": lambda content: gzip.compress(content.replace("\n", "\r\n").encode("utf-16")),
}


@pytest.mark.parametrize("change", RESAVED)
def test_every_format_survives_being_saved_another_way(read, samples, lih, kind, change):
    if (kind, change) == ("broombridge", "tabs"):  # YAML forbids them as indentation.
        with pytest.raises(InputError, match="Invalid YAML"):
            read(RESAVED[change](samples[kind]))
        return
    result = read(RESAVED[change](samples[kind]))
    if kind in ("fcidump", "broombridge"):
        lih.check(result)
        assert (result.electrons, result.spin or 0, result.notes) == (4, 0, ())
    else:
        assert (result.basis or "").lower() == {"gaussian": "sto-3g", "orca": "sto-3g", "molden": "file"}.get(kind, "")
        assert kind != "molden" or result.orbitals.shape == (6, 6)
        assert (result.symbols, result.charge) == (("O", "H"), -1)
        np.testing.assert_allclose(result.positions_angstrom, [[0.1, 0.2, 0.3], [0.1, 0.2, 1.265]])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_characters_and_line_ends_may_straddle_blocks(tmp_path, monkeypatch, encoding):
    monkeypatch.setattr(text, "_BLOCK_BYTES", 7)
    (tmp_path / "a").write_bytes(("Å € é\r\nx" * 20).encode(encoding))
    assert read_text(tmp_path / "a") == "Å € é\nx" * 20


@pytest.mark.parametrize(("pack", "cause"), [(bytes, "is larger than"), (gzip.compress, "once unpacked")])
def test_size_limit(tmp_path, monkeypatch, pack, cause):
    monkeypatch.setattr(text, "MAX_TEXT_BYTES", 5000)
    (tmp_path / "a").write_bytes(pack(b" " * 5001))
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "a")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\x7fELF\x02\x01\x01\0\0\0" + bytes(range(256)), "binary"),
        (gzip.compress(b"1\n\nH 0 0 0\n", mtime=0)[:-5], "truncated gzip"),
        (bz2.compress(b"1\n\nH 0 0 0\n"), "bzip2"),
        ("1\n\nH 0 0 0\n".encode("utf-16")[:-1], "UTF-16"),
        ("version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        ("<!DOCTYPE html>\n<html>", "web page"),
        ("Automatic mesh\n0\nGamma\n4 4 4\n", "k-points"),
        ("$molecule\n0 1\nHe 0 0 0\n$end\n", "Q-Chem"),
        ("helium\nSP RHF STO-3G\nNumber of atoms      I      1\n", "formatted checkpoint"),
        ("rank_nucleus_charge 1\nnucleus_num_isSet 1\n", "TREXIO"),
        ("some notes\n", "not recognised.*some notes"),
    ],
)
def test_wrong_files_are_named(read, content, cause):
    with pytest.raises(InputError, match=f"sample.dat.*{cause}"):
        read(content)


def test_wrong_paths_are_named(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        read_file(tmp_path / "absent.xyz")
    with pytest.raises(InputError, match="is a folder"):
        read_file(tmp_path)


def test_importing_the_readers_loads_no_slow_library():
    slow = "{'ase', 'rdkit', 'h5py', 'pyscf', 'openfermion', 'pubchempy', 'scipy', 'yaml'}"
    code = f"import sys, tledger.chemistry.readers; print({slow} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
