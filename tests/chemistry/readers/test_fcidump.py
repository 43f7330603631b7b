import re
import tracemalloc

import numpy as np
import pytest
from pyscf import ao2mo
from pyscf.tools import fcidump

from tledger.chemistry.loading import load_system
from tledger.chemistry.readers import from_object, read_file, text
from tledger.chemistry.support.errors import Caution, InputError

HEADER = "&FCI NORB=4,NELEC=4,MS2=0 /\n"


@pytest.fixture
def body(samples):
    return samples["fcidump"].partition("&END\n")[2]


@pytest.mark.parametrize("symmetry", [4, 8])
def test_file_written_by_pyscf_in_many_blocks(tmp_path, monkeypatch, symmetry):
    monkeypatch.setattr(text, "_BLOCK_BYTES", 1000)
    rng = np.random.default_rng(1)
    h, factors = rng.normal(size=(11, 11)), rng.normal(size=(66, 5))
    packed = factors @ factors.T
    fcidump.from_integrals(str(tmp_path / "a"), h + h.T, ao2mo.restore(symmetry, packed, 11), 11, 7, -3.5, ms=3)
    result = read_file(tmp_path / "a")
    np.testing.assert_allclose(result.one_body, h + h.T, atol=1e-13)
    np.testing.assert_allclose(result.two_body, packed, atol=1e-13)
    assert (result.core_energy, result.electrons, result.spin) == (-3.5, 7, 3)

    lines = (tmp_path / "a").read_text().split("\n")
    lines[1500] = "0.5 1 1 x 1"
    (tmp_path / "a").write_text("\n".join(lines))
    with pytest.raises(InputError, match="Line 1501"):
        read_file(tmp_path / "a")


@pytest.mark.parametrize(
    "header",
    [
        "&FCI\nNORB=4,\nNELEC=3,\nMS2=1,\nUHF=.FALSE.,\n&END\n",
        " &FCI  NORB= 4 NELEC= 3,MS2= 1\n ORBSYM=1,1,\n1,1\n ISYM=1 UHF=F IUHF=0\n /\n",
        "$fci ms2 = -1 nelec = 3 norb = 4 orbsym=4*1 symlz=4*0 $end\n",
        "a title\n&FCI NORB=4, ! NORB=9 / 2\n NELEC=3,MS2=1,ORBSYM(1)=1,ORBSYM(2)=2\n&\n",
    ],
)
def test_namelists(read, lih, body, header):
    result = read(header + body)
    lih.check(result)
    assert (result.electrons, result.spin, result.notes) == (3, 1, ())


@pytest.mark.parametrize("form", ["{:.14E}", "{:.14f} 0.0", "({:.14f},1e-17)", "( {:.14f}, 0 )", "{:.14f},"])
@pytest.mark.parametrize("unique", [True, False])
def test_line_forms_in_any_order(read, lih, integral_lines, form, unique):
    lines = integral_lines(lih.h, lih.eri, unique, form).replace("E", "D").splitlines(keepends=True)
    lines += [f"{form.format(-0.5)} 2 0 0 0\n", f"{form.format(lih.core)} 0 0 0 0\n"]
    np.random.default_rng(2).shuffle(lines)
    lih.check(read(HEADER + "".join(lines)))


def test_exponent_without_a_letter(read, lih, body):
    lih.check(read(HEADER + "0.1234-100 1 0 0 0\n" + body))


def test_what_the_file_leaves_out_is_noted(read, lih, integral_lines):
    result = read("&FCI NORB=4 NELECT=4 /\n" + integral_lines(lih.h, lih.eri))
    lih.check(result, core=0)
    assert result.electrons is result.spin is None
    assert re.search("NELEC.*MS2.*NELECT.*no core-energy", " ".join(result.notes))


def test_hubbard_model(read):
    lines = [f"4 {p} {p} {p} {p}\n-1 {p} {p % 4 + 1} 0 0\n" for p in range(1, 5)]
    result = read(HEADER + "".join(lines) + "0 0 0 0 0\n")
    assert (result.one_body.sum(), result.two_body.sum()) == (-8, 16)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ("NORB=4 UHF=.TRUE.", "unrestricted"),
        ("NORB=4 IUHF=1", "unrestricted"),
        ("NORB=4 TREL=T", "complex"),
        ("NORB=4 SYMLZ=0,0,1,-1", "complex orbitals"),
        ("NORB=2", "unrestricted.*twice NORB"),
        ("NORB=3", "index is 4"),
        ("NORB=5", "orbital 5"),
        ("NORB=-4", "at least one"),
        ("NORB=4 NORB=5", "twice"),
        ("NELEC=4", "NORB"),
        ("NORB=4 NELEC=9", "do not fit"),
        ("NORB=4 NELEC=-2", "do not fit"),
        ("NORB=4 NELEC=3 MS2=0", "impossible"),
        ("NORB=4 NELEC=6 MS2=4", "impossible"),
    ],
)
def test_header_refusals(read, body, settings, cause):
    with pytest.raises(InputError, match=cause):
        read(f"&FCI {settings} /\n{body}")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("NaN 1 1 1 1", "Line 2.*finite"),
        ("************ 1 1 1 1", "Line 2.*finite"),
        ("0.5 1 1 1 -1", "Line 2"),
        ("0.5 1 1 1 1.5", "Line 2"),
        ("0.5 0 0 1 1", "name no integral"),
        ("0,5 1 1 1 1", "decimal comma"),
        ("9.0 1 2 1 1", "8-fold symmetry"),
        ("9.0 1 2 0 0", "symmetry"),
        ("9.0 0 0 0 0", "two core energies"),
    ],
)
def test_line_refusals(read, body, line, cause):
    with pytest.raises(InputError, match=cause):
        read(f"{HEADER}{line}\n{body}")


def test_too_many_orbitals_are_refused_before_allocating(read, body):
    tracemalloc.start()
    with pytest.raises(InputError, match=r"100,000 orbitals.*limit"):
        read(f"&FCI NORB=100000 /\n{body}")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**24


def test_unflagged_spin_blocks(read, lih, integral_lines):
    blocks = [integral_lines(0 * lih.h, lih.eri * scale) for scale in (1, 1.02, 1.01)]
    blocks += [integral_lines(lih.h * scale, 0 * lih.eri) for scale in (1, 1.01)]
    with pytest.raises(InputError, match="unrestricted"):
        read(HEADER + "".join(block + "0.0 0 0 0 0\n" for block in blocks) + "1.0 0 0 0 0\n")


@pytest.mark.parametrize("interleaved", [True, False])
def test_unflagged_spin_orbitals(read, lih, integral_lines, interleaved):
    same_spin = np.einsum("pq,rs->pqrs", np.eye(2), np.eye(2))
    pairs = [(lih.h, np.eye(2)), (lih.eri, same_spin)]
    h, eri = (np.kron(space, spin) if interleaved else np.kron(spin, space) for space, spin in pairs)
    with pytest.raises(InputError, match="unrestricted"):
        read("&FCI NORB=8 NELEC=4 /\n" + integral_lines(h, eri))


def test_distant_fragments_are_not_spin_orbitals(read, lih, integral_lines):
    eri = np.zeros((8,) * 4)
    eri[:4, :4, :4, :4] = eri[4:, 4:, 4:, 4:] = lih.eri
    eri[:4, :4, 4:, 4:] = eri[4:, 4:, :4, :4] = np.einsum("pq,rs->pqrs", np.eye(4), np.eye(4)) / 30
    assert read("&FCI NORB=8 NELEC=8 /\n" + integral_lines(np.kron(np.eye(2), lih.h), eri)).orbitals == 8


def test_unflagged_complex_orbitals_with_real_integrals(read, integral_lines):
    from pyscf import gto

    atom = gto.M(atom="Ne", basis="sto-3g")
    to_lz = np.eye(5, dtype=complex)
    to_lz[2:4, 2:4] = np.array([[1, 1], [1j, -1j]]) / np.sqrt(2)
    eri = np.einsum("abcd,ap,bq,cr,ds->pqrs", atom.intor("int2e"), to_lz.conj(), to_lz, to_lz.conj(), to_lz)
    assert np.abs(eri.imag).max() < 1e-14
    with pytest.raises(InputError, match="complex orbitals"):
        read("&FCI NORB=5 NELEC=10 /\n" + integral_lines(-np.eye(5), eri.real, unique=False))


@pytest.mark.parametrize("form", ["({:.10f},0.01)", "{:.10f} 0.01"])
def test_complex_values(read, lih, integral_lines, form):
    with pytest.raises(InputError, match="complex integrals"):
        read(HEADER + integral_lines(lih.h, lih.eri, form=form))


def test_physicists_order(read, lih, integral_lines):
    with pytest.raises(InputError, match="physicists' order"):
        read(HEADER + integral_lines(lih.h, lih.eri.transpose(0, 2, 1, 3), unique=False))


@pytest.mark.parametrize("sites", [3, 4, 5])
def test_plane_waves_have_only_fourfold_symmetry(read, integral_lines, sites):
    p, q, r, s = np.indices((sites,) * 4)
    eri = ((p - q + r - s) % sites == 0) * 4 / sites
    h = np.diag(0.1 - 2 * np.cos(2 * np.pi * np.arange(sites) / sites))
    with pytest.raises(InputError, match=r"complex orbitals.*4-fold"):
        read(f"&FCI NORB={sites} NELEC=2 /\n{integral_lines(h, eri, unique=False)}0 0 0 0 0\n")


def test_exchange_without_pair_hopping_is_warned_of(read):
    result = read("&FCI NORB=2 NELEC=2 MS2=0 /\n4 1 1 1 1\n4 2 2 2 2\n0.5 1 2 2 1\n-1 1 1 0 0\n-1 2 2 0 0\n0 0 0 0 0\n")
    (note,) = result.notes
    assert isinstance(note, Caution) and "real orbitals" in note


@pytest.mark.parametrize("seed", range(3))
def test_spin_orbitals_whose_spins_point_any_way(read, lih, integral_lines, seed):
    turn = np.linalg.qr(np.random.default_rng(seed).normal(size=(8, 8)))[0]
    eri = np.kron(lih.eri, np.einsum("pq,rs->pqrs", np.eye(2), np.eye(2)))
    eri = np.einsum("abcd,ap,bq,cr,ds->pqrs", eri, turn, turn, turn, turn, optimize=True)
    with pytest.raises(InputError, match="over spin orbitals"):
        read("&FCI NORB=8 NELEC=4 /\n" + integral_lines(turn.T @ np.kron(lih.h, np.eye(2)) @ turn, eri, form="{:.8f}"))


def test_copies_that_differ_by_rounding(read, lih, integral_lines):
    noise = np.random.default_rng(0).uniform(-1e-5, 1e-5, lih.eri.shape)
    listed = read(HEADER + integral_lines(lih.h, lih.eri + noise, unique=False) + "0 0 0 0 0\n")
    for result in (listed, from_object((lih.h, lih.eri + noise))):
        np.testing.assert_allclose(result.two_body, lih.packed, atol=1e-5, rtol=0)
        assert (result.two_body == result.two_body.T).all() and "rounding" in result.notes[0]


@pytest.mark.parametrize(
    ("lines", "one_body", "two_body"),
    [
        ("4 1 1 1 1\n4 2 2 2 2\n4 3 3 3 3\n-1 1 2 0 0\n-1 2 3 0 0", -4, 12),
        ("8 1 1 1 1\n-4 1 1 0 0\n0.5 1 2 0 0\n0.25 3 1 0 0\n", -2.5, 8),
        ("-1 1 2 0 0\n-1 2 3 0 0\n", -4, 0),
        ("4 1 1 1 1\n4 2 2 2 2\n4 3 3 3 3\n0 0 0 0 0\n", 0, 12),
    ],
    ids=["hubbard", "anderson", "free", "atomic limit"],
)
def test_models_written_by_hand(read, lines, one_body, two_body):
    result = read("&FCI NORB=3 NELEC=2 MS2=0 /\n" + lines)
    assert (result.one_body.sum(), result.two_body.sum(), result.core_energy) == (one_body, two_body, 0)
    assert result.notes


@pytest.mark.parametrize("one_body_first", [True, False])
@pytest.mark.parametrize("form", ["{:.14E}", "{:.5f}"])
def test_a_molecule_that_was_cut_short_is_no_model(read, lih, integral_lines, one_body_first, form):
    blocks = [integral_lines(0 * lih.h, lih.eri, form=form), integral_lines(lih.h, 0 * lih.eri, form=form)]
    lines = "".join(blocks[::-1] if one_body_first else blocks).splitlines(keepends=True)
    # Few digits, and no exchange as yet, cannot be told from a model.
    for length in range(13 if one_body_first and form == "{:.5f}" else 1, len(lines)):
        with pytest.raises(InputError, match="truncated"):
            read(HEADER + "".join(lines[:length]))


def test_a_constant_is_refused():
    with pytest.raises(InputError, match="constant"):
        load_system((np.zeros((2, 2)), np.zeros((2,) * 4), 1.0))
