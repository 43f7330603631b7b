import pytest

import tledger


@pytest.fixture
def saved(tmp_path):
    def save(text, name="circuit.qasm"):
        (path := tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    return save


@pytest.fixture
def gates():
    def of(circuit, **options):
        counted = tledger.count(circuit, **options)
        return counted.toffolis, counted.t_gates, counted.rotations

    return of
