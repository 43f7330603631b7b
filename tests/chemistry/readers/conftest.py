import itertools
from types import SimpleNamespace

import numpy as np
import pytest

from tledger.chemistry.readers import read_file

GEOMETRY_FORMATS = ["xyz", "extxyz", "v2000", "v3000", "qcschema", "geo", "gaussian", "orca", "pdb"]


@pytest.fixture
def read(tmp_path):
    """Read text or bytes from a file whose name gives no hint of its format."""

    def read_content(content, **options):
        path = tmp_path / "sample.dat"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_file(path, **options)

    return read_content


@pytest.fixture(scope="session")
def lih():
    """Four orbitals of LiH, with PySCF's integrals."""
    from pyscf import ao2mo, gto, scf

    mol = gto.M(atom="Li 0 0 0; H 0.3 0.4 1.5", basis="sto-3g", verbose=0)
    field = scf.RHF(mol).run()
    # A rotation leaves no integral zero by symmetry.
    orbitals = field.mo_coeff @ np.linalg.qr(np.random.default_rng(0).normal(size=(6, 4)))[0]
    packed = ao2mo.kernel(mol, orbitals)
    h = orbitals.T @ field.get_hcore() @ orbitals
    data = SimpleNamespace(h=h, packed=packed, eri=ao2mo.restore(1, packed, 4), core=mol.energy_nuc())

    def check(integrals, core=data.core):
        np.testing.assert_allclose(integrals.one_body, h, atol=1e-11, rtol=0)
        np.testing.assert_allclose(integrals.two_body, packed, atol=1e-11, rtol=0)
        assert integrals.core_energy == pytest.approx(core, abs=1e-11)

    data.check = check
    return data


@pytest.fixture(scope="session")
def integral_lines():
    """The lines of an FCIDUMP body, without the core energy: each integral once, or every copy of it."""

    def lines(h, eri, unique=True, form="{:.14E}"):
        result = []
        for p, q, r, s in itertools.product(range(len(h)), repeat=4):
            if abs(eri[p, q, r, s]) > 1e-13 and (not unique or (p >= q and r >= s and (p, q) >= (r, s))):
                result.append(f" {form.format(eri[p, q, r, s])} {p + 1} {q + 1} {r + 1} {s + 1}\n")
        for p, q in itertools.product(range(len(h)), repeat=2):
            if abs(h[p, q]) > 1e-13 and (not unique or p >= q):
                result.append(f" {form.format(h[p, q])} {p + 1} {q + 1} 0 0\n")
        return "".join(result)

    return lines


def hydroxide_orbitals():
    from pyscf import gto

    basis = {"O": [[0, [20, 1]], [0, [0.9, 1]], [1, [0.9, 1]]], "H": [[0, [0.3, 1]]]}
    overlap = gto.M(atom="O 0.1 0.2 0.3; H 0.1 0.2 1.265", basis=basis, charge=-1).intor("int1e_ovlp")
    return "".join(
        f"Ene= {number}\nSpin= Alpha\nOccup= {2 * (number < 5)}\n"
        + "".join(f"{index} {value:.10f}\n" for index, value in enumerate(orbital, 1))
        for number, orbital in enumerate(np.linalg.inv(np.linalg.cholesky(overlap)))
    )


@pytest.fixture(params=[*GEOMETRY_FORMATS, "molden", "broombridge", "fcidump"])
def kind(request):
    """Each text format among the `samples`."""
    return request.param


@pytest.fixture(scope="session")
def samples(lih, integral_lines):
    """One sound file of each text format. The geometries are all the same hydroxide ion."""
    rows = [line.split() for line in integral_lines(lih.h, lih.eri).splitlines()]
    return {
        "xyz": "2\nremark charge=-1\nO 0.1000 0.2000 0.3000\nH 0.1000 0.2000 1.2650\n",
        "extxyz": "2\nremark Properties=pos:R:3:Z:I:1 charge=-1\n0.1 0.2 0.3 8\n0.1 0.2 1.265 1\n",
        "v2000": (
            "remark\n  tledger           3D\n\n  2  1  0  0  0  0  0  0  0  0999 V2000\n"
            "    0.1000    0.2000    0.3000 O   0  0  0  0  0  0\n"
            "    0.1000    0.2000    1.2650 H   0  0  0  0  0  0\n"
            "  1  2  1  0\nM  CHG  1   1  -1\nM  END\n$$$$\n"
        ),
        "v3000": (
            "remark\n\n\n  0  0  0     0  0            999 V3000\nM  V30 BEGIN CTAB\nM  V30 COUNTS 2 1 0 0 0\n"
            "M  V30 BEGIN ATOM\nM  V30 1 O 0.1 0.2 0.3 0 -\nM  V30 CHG=-1\nM  V30 2 H 0.1 0.2 1.265 0\n"
            "M  V30 END ATOM\nM  V30 BEGIN BOND\nM  V30 1 1 1 2\nM  V30 END BOND\nM  V30 END CTAB\nM  END\n"
        ),
        "qcschema": (
            '{"comment": "remark", "molecule": {\n"symbols": ["O", "H"],\n"molecular_charge": -1.0,\n"geometry": [\n'
            + ",\n".join(str(value / 0.529177210903) for value in (0.1, 0.2, 0.3, 0.1, 0.2, 1.265))
            + "]}}\n"
        ),
        "geo": '{"name": "remark", "charge": -1, "atoms": [\n["O", [0.1, 0.2, 0.3]],\n["H", [0.1, 0.2, 1.265]]]}\n',
        "gaussian": "%mem=1GB\n#p hf/sto-3g\n\nremark\n\n-1 1\nO 0.1 0.2 0.3\nH 1 r\n\nr=0.965\n\n",
        "orca": "# remark\n! HF STO-3G\n* xyz -1 1\nO 0.1 0.2 0.3\nH 0.1 0.2 1.265\n*\n",
        "pdb": (
            "COMPND    remark\n"
            "HETATM    1  O    OH A   1       0.100   0.200   0.300  1.00  0.00           O1-\n"
            "HETATM    2  HO   OH A   1       0.100   0.200   1.265  1.00  0.00           H  \nEND\n"
        ),
        "molden": (
            "[Molden Format]\n[Title]\nremark\n[Atoms] (Angs)\nO 1 8 0.1 0.2 0.3\nH 2 1 0.1 0.2 1.265\n[GTO]\n"
            "1 0\ns 1 1.00\n20.0 1.0\nsp 1 1.00\n0.9 1.0 1.0\n\n2 0\ns 1 1.00\n0.3 1.0\n\n[MO]\n" + hydroxide_orbitals()
        ),
        "broombridge": (
            "# remark\nformat: {version: '0.2'}\nproblem_description:\n"
            f"- coulomb_repulsion: {{units: hartree, value: {lih.core}}}\n"
            "  energy_offset: {units: hartree, value: 0.0}\n  hamiltonian:\n"
            "    one_electron_integrals:\n      units: hartree\n      values:\n"
            + "".join(f"      - [{p}, {q}, {value}]\n" for value, p, q, r, _ in rows if r == "0")
            + "    two_electron_integrals:\n      index_convention: mulliken\n      units: hartree\n      values:\n"
            + "".join(f"      - [{', '.join(indices)}, {value}]\n" for value, *indices in rows if indices[2] != "0")
            + "  n_electrons: 4\n  n_orbitals: 4\n"
        ),
        "fcidump": (
            " &FCI NORB=4,NELEC=4,MS2=0, ! remark\n ORBSYM=1,1,1,1,\n ISYM=1,\n &END\n"
            f"{integral_lines(lih.h, lih.eri)} {lih.core:.14E} 0 0 0 0\n"
        ),
    }
