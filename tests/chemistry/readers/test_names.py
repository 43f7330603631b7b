"""PubChem, against a mock server on the loopback interface, and SMILES."""

import json
import queue
import socket
import sys
import threading
from collections import deque
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qs

import numpy as np
import pubchempy
import pytest

from tledger.chemistry.readers import check_geometry, fetch_pubchem, from_smiles
from tledger.chemistry.readers.geometries import pubchem
from tledger.chemistry.support.errors import InputError

IDS, RECORD = "/compound/name/cids/JSON", "/compound/cid/SDF?record_type=3d"


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        form = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())
        self.server.requests.append(form)
        answer = self.server.answers[self.path]
        status, body, *headers = answer.pop(0) if isinstance(answer, list) else answer
        self.server.times.append(self.server.now)
        if status is None:
            self.server.finished.wait()
            return
        self.send_response(status)
        for header in headers:
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path, samples):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as mock:
        mock.requests, mock.finished = [], threading.Event()
        mock.answers = {IDS: (200, json.dumps({"IdentifierList": {"CID": [961, 12]}})), RECORD: (200, samples["v2000"])}
        # The clock moves only when the client sleeps.
        mock.now, mock.times = 0, []
        monkeypatch.setattr(pubchem, "monotonic", lambda: mock.now)
        monkeypatch.setattr(pubchem, "sleep", lambda seconds: setattr(mock, "now", mock.now + seconds))
        monkeypatch.setattr(pubchem, "_recent", deque(maxlen=pubchem._recent.maxlen))
        monkeypatch.setattr(pubchempy, "API_BASE", f"http://127.0.0.1:{mock.server_port}")
        monkeypatch.setenv("no_proxy", "*")
        monkeypatch.setenv("TLEDGER_CACHE_DIR", str(tmp_path))
        threading.Thread(target=mock.serve_forever, args=(0.01,), daemon=True).start()
        yield mock
        mock.finished.set()
        mock.shutdown()


def test_fetch_and_cache(server, tmp_path):
    molecule = fetch_pubchem("hydroxide ion/α")
    assert (molecule.symbols, molecule.charge) == (("O", "H"), -1)
    assert "CID 961" in molecule.notes[0] and "2 compounds" in molecule.notes[0]
    assert server.requests == [{"name": ["hydroxide ion/α"]}, {"cid": ["961"]}]
    assert fetch_pubchem(" Hydroxide  ion/α").positions_angstrom == molecule.positions_angstrom
    assert len(server.requests) == 2
    assert fetch_pubchem("hydroxide ion/α", cache=False) == molecule
    assert len(server.requests) == 4
    (entry,) = tmp_path.iterdir()
    entry.write_bytes(entry.read_bytes()[:100])
    assert fetch_pubchem("hydroxide ion/α") == molecule


def test_a_number_is_a_cid(server):
    fetch_pubchem("12")
    assert server.requests == [{"cid": ["12"]}]


@pytest.mark.parametrize(
    ("path", "answer", "cause"),
    [
        (IDS, (404, '{"Fault": {"Code": "PUGREST.NotFound"}}'), "not found"),
        (IDS, (200, '{"IdentifierList": {"CID": [0]}}'), "not found"),
        (IDS, (503, '{"Fault": {"Code": "PUGREST.ServerBusy"}}'), "throttled"),
        (RECORD, (429, ""), "throttled"),
        (IDS, (500, "<html>"), "status 500"),
        (IDS, (502, "[]"), "cannot be read"),
        (IDS, (200, "<html>Sign in</html>"), "login page"),
        (IDS, (400, '{"Fault": {"Code": "C", "Message": "Bad name", "Details": ["Too long"]}}'), "Bad name; Too long"),
        (IDS, (503, '{"Fault": {"Message": "Too many requests"}}', ("Retry-After", "3600")), "Too many requests"),
        (IDS, (200, ""), "empty"),
        (RECORD, (200, "\n"), "empty"),
        (RECORD, (200, "$$$$\n"), "no molecule"),
        (RECORD, (404, ""), "no 3D record"),
        (RECORD, (200, "961\n\n\n  2  1  0"), "truncated"),
    ],
)
def test_failures_are_named_and_not_cached(server, path, answer, cause):
    sound, server.answers[path] = server.answers[path], answer
    with pytest.raises(InputError, match=cause):
        fetch_pubchem("hydroxide")
    server.answers[path] = sound
    assert fetch_pubchem("hydroxide").charge == -1


@pytest.mark.parametrize(("flat", "cause"), [((404, ""), "CID 7 was not found"), ((200, "drawing"), "no 3D record")])
def test_an_unknown_cid_is_not_a_missing_conformer(server, flat, cause):
    server.answers |= {RECORD: (404, ""), "/compound/cid/SDF": flat}
    with pytest.raises(InputError, match=cause):
        fetch_pubchem("7")


def test_a_busy_server_is_asked_again_after_longer_pauses(server):
    server.answers[RECORD] = [(503, ""), (503, ""), (503, "", ("Retry-After", "9")), server.answers[RECORD]]
    assert fetch_pubchem("12").charge == -1
    assert server.times == [0, 1, 3, 12]


def test_at_most_five_requests_a_second(server):
    for _ in range(4):
        fetch_pubchem("hydroxide", cache=False)
    assert server.times == [0] * 5 + [1] * 3


def test_each_request_has_its_own_time(server, monkeypatch):
    waits = []

    class Outcomes(queue.Queue):
        def get(self, timeout):
            waits.append(timeout)
            return super().get(timeout=timeout)

    monkeypatch.setattr(pubchem, "queue", SimpleNamespace(SimpleQueue=Outcomes, Empty=queue.Empty))
    fetch_pubchem("hydroxide")
    assert waits == [30, 30]


def test_time_out(server, monkeypatch):
    monkeypatch.setattr(pubchem, "_TIMEOUT_SECONDS", 0.2)
    server.answers[IDS] = (None, "")
    with pytest.raises(InputError, match="timed out"):
        fetch_pubchem("hydroxide")


def test_no_network(server, monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setattr(pubchempy, "API_BASE", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(InputError, match=r"cannot be reached.*network"):
            fetch_pubchem("hydroxide")


@pytest.mark.parametrize(
    ("smiles", "formula", "charge", "spin"),
    [
        ("CCO", "CCHHHHHHO", 0, None),
        ("[NH4+]", "HHHHN", 1, None),
        ("[CH3]", "CHHH", 0, 1),
        ("[H][H]", "HH", 0, None),
        ("[He]", "He", 0, None),
        ("[C-]#[O+]", "CO", 0, None),
        ("c1ccccc1", "CCCCCCHHHHHH", 0, None),
    ],
)
def test_smiles(smiles, formula, charge, spin):
    molecule = from_smiles(smiles)
    assert ("".join(sorted(molecule.symbols)), molecule.charge, molecule.spin) == (formula, charge, spin)
    assert check_geometry(molecule) == ()


def test_smiles_geometry_is_repeatable_and_realistic():
    assert from_smiles("OCC").positions_angstrom == from_smiles("C(C)O").positions_angstrom
    oxygen, *hydrogens = np.array(from_smiles("O").positions_angstrom)
    np.testing.assert_allclose(np.linalg.norm(hydrogens - oxygen, axis=1), 0.958, atol=0.02)


@pytest.mark.parametrize(
    ("smiles", "cause"),
    [
        ("C(C", "not valid SMILES"),
        ("C(C)(C)(C)(C)C", "valence"),
        ("[Na+].[Cl-]", "fragments"),
        ("C*", "wildcard"),
        ("CC O", "one word"),
        ("", "one word"),
        pytest.param("C" * 400, "limit", id="large"),
    ],
)
def test_smiles_refusals(smiles, cause, capfd):
    with pytest.raises(InputError, match=cause):
        from_smiles(smiles)
    assert capfd.readouterr().err == ""


def test_smiles_without_rdkit(monkeypatch):
    monkeypatch.setitem(sys.modules, "rdkit", None)
    with pytest.raises(InputError, match=r"not installed.*\[smiles\]"):
        from_smiles("O")
