import json

import pytest

import tledger

FEMOCO = {"spin_orbitals": 108, "sparse_one_norm": 2135.3, "sparse_entries": 705_831}


def test_each_point_is_what_its_limit_gives():
    result = tledger.estimate(FEMOCO, "sparse", conventions="lee2021", frontier=True)
    first, *others = result.frontier
    assert (first.logical_qubits, first.t_count) == (result.logical_qubits, result.t_count) and len(others) > 5
    for point in others:
        limited = tledger.estimate(FEMOCO, "sparse", conventions="lee2021", max_qubits=point.logical_qubits)
        assert (limited.logical_qubits, limited.toffolis) == (point.logical_qubits, point.toffolis)
    with pytest.raises(tledger.UnsupportedInput, match="narrowest"):
        tledger.estimate(FEMOCO, "sparse", conventions="lee2021", max_qubits=others[-1].logical_qubits - 1)


def test_sparse_fits_the_qubits_of_lee_et_al():
    assert tledger.estimate(FEMOCO, "sparse", conventions="lee2021", max_qubits=2190).toffolis < 1.01 * 8.84e10


def test_frontiers_trade_gates_for_qubits_in_every_format(tmp_path):
    methods = ["double_factorization", "sparse", "shc_trotter", "qdrift"]
    estimates = tledger.estimate("LiH", methods, basis="sto-3g", grid=3, frontier=True, physical=True, overlap=0.5)
    for result in estimates:
        qubits, costs = ([getattr(point, key) for point in result.frontier] for key in ("logical_qubits", "t_count"))
        assert qubits == sorted(set(qubits), reverse=True) and costs == sorted(set(costs))
        assert (len(qubits) > 1) == (result.method != "qdrift") == (f"Frontier of {result.method}" in repr(estimates))
        assert all(point.run_seconds and point.t_count >= result.t_count for point in result.frontier)
    saved = tledger.estimate(json.loads(estimates.render("json")))
    assert [result.frontier for result in saved] == [result.frontier for result in estimates]
    assert not tledger.estimate(saved, physical=False)["sparse"].frontier[0].run_seconds
    assert [axes.get_xlabel() for axes in saved.plot().axes] == ["Logical qubits", "Physical qubits"] * 2
    last = estimates["shc_trotter"].frontier[-1]
    assert f"Toffolis on {last.logical_qubits} qubits (T count {last.t_count})" in estimates.render("csv")


def test_no_frontier_is_said():
    assert "there is no frontier" in " ".join(repr(tledger.estimate("H2", ["qdrift"], frontier=True)).split())
