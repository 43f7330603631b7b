"""OpenQASM files, against counts that are read off their text."""

import gzip
from random import Random

import openqasm3
import pytest

import tledger
from tledger import InputError
from tledger.counting.reading import recorder
from tledger.counting.reading.qasm import syntax

START = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[6] q; bit[6] c;\n'

PROGRAMS = {
    "ccx q[0], q[1], q[2]; cswap q[0], q[1], q[2]; ccz q[0], q[1], q[2]; cz q[0], q[1];": (3, 0, 0),
    "t q; tdg q[1:2]; t q[{0, 5}]; t q[-1]; t q[0:2:5]; t q[4:];": (0, 16, 0),
    "rz(pi/2) q; rx(-3*pi/4) q[0]; ry(0.1) q[0]; p(tau) q[0]; rz(1e-20) q[0]; rz(0) q;": (0, 1, 2),
    "rz(0.7853981633974483) q[0]; rz(0.7853981634) q[0]; rz(0.785398) q[0];": (0, 2, 1),
    "U(0, 0.3, pi/4 - 0.3) q[0]; U(pi, 0.3, 0.3) q[0]; U(0.1, 0.2, 0.3) q[0]; u2(0, pi) q[0];": (0, 1, 3),
    "U(0, 0.1 + 0.2, -0.3) q[0];": (0, 0, 0),
    "cp(pi) q[0], q[1]; cp(pi/4) q[0], q[1]; crz(0.1) q[0], q[1]; ch q[0], q[1];": (1, 3, 2),
    "ctrl(3) @ x q[0], q[1], q[2], q[3]; negctrl @ ctrl @ U(pi, 0, pi) q[0], q[1], q[2];": (3, 0, 0),
    "pow(2) @ t q[0]; pow(0.5) @ s q[0]; inv @ t q[0]; pow(0.25) @ x q[0]; pow(2**70) @ p(pi/1024) q[0];": (0, 3, 0),
    "ctrl @ gphase(pi/4) q[0]; gphase(0.1); ctrl(2) @ gphase(pi) q[0], q[1];": (0, 1, 0),
    "gate ccx a, b, c { t a; } ccx q[0], q[1], q[2];": (0, 1, 0),
    "gate g(a) r { rz(a/2) r; } g(pi) q[0]; g(pi/2) q[0]; g(1) q[0];": (0, 1, 1),
    "gate g a, b { cx a, b; cx b, a; } ctrl @ pow(-3) @ g q[0], q[1], q[2];": (6, 0, 0),
    "gate mine a { U(pi, 0, pi) a; } pow(1/4) @ mine q[0];": (0, 1, 0),
    "for int i in [0:4] { t q[i]; cx q[i], q[i + 1]; }": (0, 5, 0),
    "for int i in [5:-2:0] t q[i]; for int i in [1:0] t q[0]; for int i in {1, 1} t q[i];": (0, 5, 0),
    "for int i in [0:5] rz(pi / 2**i) q[i];": (0, 1, 3),
    "for int i in [0:5] { for int j in [0:i - 1] { t q[j]; } }": (0, 15, 0),
    "for int i in [0:5] { if (i % 2 == 0) t q[i]; else { ccx q[0], q[1], q[2]; } }": (3, 3, 0),
    "for int i in [0:5] { if (i / 2 == 1) t q[i]; }": (0, 2, 0),
    "for int i in [0:5] t q[0:i];": (0, 21, 0),
    "for int i in [0:1000000000000] { t q[0]; if (i == 2) break; }": (0, 3, 0),
    "for int i in [0:5] { if (i < 4) continue; t q[0]; }": (0, 2, 0),
    "for int k in [0:1] { for int j in [0:10] { t q[j]; if (j == 3) break; } }": (0, 8, 0),
    "int n = 0; for int i in [1:4] n += i; for int i in [1:n] t q[0];": (0, 10, 0),
    "int n; for int i in [1:4] { n = i; } for int i in [1:n] t q[0];": (0, 4, 0),
    "int n = 1; while (n < 100) { n *= 2; t q[0]; }": (0, 7, 0),
    "uint[3] n = 7; n += 2; for int i in [1:n] t q[0];": (0, 1, 0),
    'bit[3] b = "101"; b[1] = 1; for int i in [0:2] if (b[i]) t q[0]; for bit x in b if (x) t q[0];': (0, 6, 0),
    "array[float, 3] a = {pi, pi/4, 0.2}; for float x in a rz(x) q[0]; rz(a[1]) q[0];": (0, 2, 1),
    "angle[3] a = 0.7; rz(a) q[0];": (0, 1, 0),
    "c[0] = measure q[0]; if (c[0]) t q[0]; else t q[1]; if (false) t q;": (0, 2, 0),
    "int n = 2; if (c[0]) { n = 3; } else { for int i in [1:n] t q[0]; }": (0, 2, 0),
    "switch (2) { case 0, 1 { t q; } case 2 { t q[0]; } default { t q; } }": (0, 1, 0),
    "switch (int(c)) { case 0 { t q[0]; } default { t q[0]; } }": (0, 2, 0),
    "def f(qubit[2] r, int n) -> int { for int i in [1:n] t r; return n + 1; } f(q[0:1], f(q[2:3], 1));": (0, 6, 0),
    "def f(qubit r, float a) { rz(a) r; } for int i in [1:4] f(q[i], pi / i);": (0, 1, 1),
    "def f(qubit r) -> bit { t r; return measure r; } for int i in [0:5] c[i] = f(q[i]);": (0, 6, 0),
    "let r = q[0:1] ++ q[4:5]; t r; box { t q[0]; delay[10ns] q; } t $0;": (0, 6, 0),
    "input float a; extern e(int) -> float; rz(a) q[0]; rz(e(1)) q[0]; crz(a) q[0], q[1];": (0, 0, 4),
    "pragma anything; { here\n@note on; a gate\nt q[0]; /* t q; */ // t q;\nend; t q;": (0, 1, 0),
}


@pytest.mark.parametrize(("program", "expected"), PROGRAMS.items())
def test_a_program_has_the_count_of_its_text_and_of_its_flattened_gates(program, expected, saved, gates):
    path = saved(START + program)
    assert gates(path) == expected
    verification = tledger.verify(path)
    assert verification.passed and verification.checks[0].check == "flattened gates"


@pytest.mark.parametrize("program", [text for text in PROGRAMS if "pragma" not in text and "10ns" not in text][::3])
def test_the_syntax_tree_is_the_parsers_own(program):
    assert list(syntax.Syntax(program, "")) == openqasm3.parse(program).statements


def test_version_2_has_its_own_keywords_and_operators(saved, gates):
    text = """OPENQASM 2.0; include "qelib1.inc"; opaque unused(a) b;
        qreg input[2]; qreg ctrl[2]; creg output[2]; gate def(angle) in { u1(angle/2^2) in; }
        def(pi) input; CX input, ctrl; measure input -> output; if(output==1) rz(ln(2)) ctrl[0];"""
    assert gates(saved(text)) == (0, 2, 1)
    with pytest.raises(InputError, match="line 3: `unused` is opaque"):
        tledger.count(saved(text + "unused(1) ctrl[0];"))


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r").encode("utf-16"),
        lambda text: gzip.compress(text.encode()),
        lambda text: f"// 位相; {{ Фаза\n/* é */{text}".replace(" ", "\N{NO-BREAK SPACE}\t"),
    ],
)
def test_a_file_counts_the_same_however_it_was_saved(resave, saved, gates):
    assert gates(saved(resave(START + "// one\nt q[0]; // two\nccx q[0],\n q[1], q[2];"))) == (1, 1, 0)


def test_definitions_and_loops_are_multiplied(saved):
    doubling = "gate g0 a { t a; }" + "".join(f"gate g{n + 1} a {{ g{n} a; g{n} a; }}" for n in range(60))
    path = saved(START + doubling + "g60 q[0];\nfor int i in [1:1e12] { ccx q[i % 2], q[2], q[3]; c = measure q; }")
    counted = tledger.count(path)
    assert (counted.t_gates, counted.toffolis, counted.warnings) == (2**60, 10**12, ())
    assert (counted.ledger["g1"].calls, counted.ledger["for, line 5"].calls) == (2**59, 10**12)
    assert "The count against the flattened gates" in tledger.verify(path).render()


def test_a_ledger_with_too_many_paths_is_shown_but_not_searched(saved, monkeypatch):
    monkeypatch.setattr("tledger.results.counted._MOST_LINES_SEARCHED", 1000)
    text = "gate g0 a { t a; } gate g1 a { t a; }"
    text += "".join(f"gate g{n + 2} a {{ g{n} a; g{n + 1} a; }}" for n in range(78))
    path = saved(START + text + "g79 q[0];")
    assert tledger.count(path).to_dict()["t_count"] == 23416728348467685  # The 80th Fibonacci number.
    with pytest.raises(InputError, match="too many for `focus`"):
        tledger.count(path, by="gadget")


@pytest.mark.parametrize(
    ("program", "expected", "warning"),
    [
        ("while (!c[0]) { t q[0]; c = measure q; }", (0, 1, 0), "no fixed count"),
        ("while (true) { t q[0]; c = measure q; if (c[0]) break; }", (0, 1, 0), "no fixed count"),
        ("input int n; for int i in [1:n] t q[0];", (0, 1, 0), "no fixed count"),
        ("int n = 1; if (c[0]) n = 9; for int i in [1:n] t q[0];", (0, 1, 0), "no fixed count"),
        ("for int i in [1:5] { t q[0]; if (c[0]) break; }", (0, 5, 0), "leave early"),
        ("if (c == 1) t q[0];", (0, 1, 0), "as if it ran"),
        ("for int i in [1:1000000000] rz(i) q[0];", (0, 0, 10**9), "angle is not known"),
        ("rz(1.570796) q[0];", (0, 0, 1), "within 1e-5"),
    ],
)
def test_what_could_make_the_count_wrong_is_a_warning_with_its_line(program, expected, warning, saved, gates):
    path = saved(START + program)
    assert gates(path) == expected
    assert any(text.startswith("At line 4: ") and warning in text for text in tledger.count(path).warnings)
    if warning == "no fixed count":
        with pytest.raises(InputError, match="line 4: A loop has no fixed count"):
            tledger.count(path, strict=True)


@pytest.mark.parametrize(
    ("program", "cause"),
    [
        ("toffoli q[0], q[1], q[2];", "`toffoli` is not defined"),
        ("gate a r { b r; } gate b r { a r; } a q[0];", "`a` calls `b` calls `a`"),
        ("def f(int n) { f(n + 1); } f(0);", "recursive"),
        ('include "circuit.qasm";', "No other file is opened"),
        ("t q[6];", "outside a register"),
        ("for int i in [0:1000000] t q[i];", "index 1000000 is outside"),
        ("t r;", "`r` is not declared"),
        ("t c;", "Qubits are needed"),
        ("cx q[0], q[0];", "same qubit twice"),
        ("cx q[1], q;", "same qubit twice"),
        ("cx q[0:1], q[2:4];", "different sizes"),
        ("rz q[0];", "takes 1 angles"),
        ("rz(1/0) q[0];", "cannot be worked out"),
        ("rz(1e999) q[0];", "not a finite number"),
        ("rz(9**9**9) q[0];", "4096 bits"),
        ("rz(__import__(1)) q[0];", "`__import__` is not defined"),
        ("gate g a { t a; h a; } pow(0.5) @ g q[0];", "no circuit for the power 0.5"),
        ("gate g a { t a; } gate g a { }", "defined twice"),
        ("t q[0] t q[1];", "not valid OpenQASM"),
        ("t q[0]; }", "not valid OpenQASM"),
        ("gate g a { t a;", "ends inside"),
        ("t q[0]", "ends inside"),
        ("/* t q;", "never closed"),
        ("defcal x $0 { play(); }", "Pulse-level"),
        ("rz(" + "(" * 40 + "1" + ")" * 40 + ") q;", "nested more than 30"),
        ("rz(" + "1+" * 1000 + "1) q;", "too long a chain"),
        ("if (true) {" * 101 + "}" * 101, "nested more than 100"),
        ("gate g0 a { }" + "".join(f"gate g{n + 1} a {{ g{n} a; }} g{n} q;" for n in range(101)), "100 levels"),
        ("gate g0 a { }" + "".join(f"gate g{n + 1} a {{ g{n} a; }}" for n in range(900)) + "g900 q;", "100 levels"),
        ("for int i in [1:10**200] for int j in [1:10**200] t q;", "1e250"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_file_is_refused_with_the_cause_and_the_line(program, cause, saved, capsys):
    with pytest.raises(InputError, match=r"^circuit\.qasm, line 4: ") as refusal:
        tledger.count(saved(START + program))
    assert cause in str(refusal.value) and not capsys.readouterr().err


def test_work_is_limited(saved, monkeypatch):
    monkeypatch.setattr(recorder, "MAX_EXTRA_STEPS", 2000)
    forks = "".join(f"gate g{n + 1}(x) a {{ g{n}(2 * x) a; g{n}(2 * x + 1) a; }}" for n in range(60))
    with pytest.raises(InputError, match="differ from one another"):
        tledger.count(saved(START + "gate g0(x) a { rz(x) a; }" + forks + "g60(1) q[0];"))
    monkeypatch.setattr(syntax, "MAX_SYMBOLS", 200)
    monkeypatch.setattr(openqasm3, "parse", None)
    with pytest.raises(InputError, match="distinct forms"):
        tledger.count(saved(START + "".join(f"rz({'1+' * n}1) q;" for n in range(30))))


@pytest.mark.exhaustive
def test_a_mangled_file_is_counted_or_refused_and_never_crashes(saved):
    rng, refused = Random(0), 0
    for _ in range(250):
        text = rng.choice([program for program in PROGRAMS if "0000" not in program])
        start, other = rng.randrange(len(text)), rng.randrange(len(text))
        inserted = rng.choice(["", text[other : other + 5], rng.choice('{}[]();,@=-."$ 0qc')])
        try:
            tledger.count(saved(START + text[:start] + inserted + text[start + rng.randrange(4) :]))
        except InputError:
            refused += 1
    assert 100 < refused < 250
