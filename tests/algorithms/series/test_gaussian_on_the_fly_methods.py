from itertools import combinations, product
from random import Random

import numpy as np
import pytest
from attrs import frozen
from pyscf import fci

from tledger.algorithms.core.conventions import CONVENTIONS
from tledger.algorithms.core.estimation import estimate_method
from tledger.algorithms.core.matrices import in_circuit_order
from tledger.algorithms.core.registry import find_method
from tledger.algorithms.core.settings import Settings
from tledger.algorithms.core.verification import verify_method
from tledger.algorithms.series.configuration_interaction.checks import check_colouring, encoded_matrix, run_colours
from tledger.algorithms.series.configuration_interaction.method import colour_segment
from tledger.algorithms.series.configuration_interaction.oracles import ColourSelect, QVal, colour_terms
from tledger.algorithms.series.gaussian_sampling.checks import KIND_FLAGS, coarse_sample, model_region
from tledger.algorithms.series.gaussian_sampling.label_sums import mean_samples, run_columns, sum_over_labels
from tledger.algorithms.series.gaussian_sampling.profile import profile_of
from tledger.algorithms.series.gaussian_sampling.quadrature import Region
from tledger.algorithms.series.gaussian_sampling.reference import exact_integrals, model_system, one_gaussian
from tledger.algorithms.series.gaussian_sampling.sample import Sample, SampleSizes
from tledger.algorithms.series.gaussian_sampling.sizes import sample_data
from tledger.algorithms.series.gaussian_sampling.spread import Spread
from tledger.algorithms.series.taylor_on_the_fly.method import sampled_segment
from tledger.algorithms.series.taylor_on_the_fly.oracles import LadderSelect, SampledPrepare, ladder_terms
from tledger.chemistry.examples import random_integrals
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.parameters.orbitals import orbitals_of
from tledger.chemistry.support.errors import InputError, UnsupportedInput
from tledger.chemistry.system import save_parameters
from tledger.counting.flatten import flatten
from tledger.counting.simulation import compose
from tledger.counting.verification.consistency import check_counts
from tledger.gadgets.core import Gadget
from tledger.gadgets.electrons import QCol

TAYLOR, CI = METHODS = "taylor_on_the_fly", "configuration_interaction"
TFERMION = CONVENTIONS["tfermion"]

# Casares et al., arXiv:2110.05899: the molecule table, and the inputs that its authors publish.
WATER_INPUTS = {
    "atoms": 3,
    "spin_orbitals": 26,
    "electrons": 10,
    "terms": 22795,
    "phi_max": 0.52430564,
    "dphi_max": 0.93151755,
    "grad_max": 1.093247,
    "laplacian_max": 5.4738921,
    "alpha": 0.1612778,
    "x_max": 0.5656,
}


def failures(name):
    return {check.check for check in find_method(name).load().checks(2, Random(0)) if not check.passed}


@pytest.mark.parametrize("size", [2, *(pytest.param(size, marks=pytest.mark.exhaustive) for size in (1, 3))])
@pytest.mark.parametrize("name", METHODS)
def test_verify_passes(name, size):
    checks = verify_method(name, size)
    assert [check for check in checks if not check.passed] == []
    assert {check.level for check in checks} == {"count", "gates", "composed", "classical"}


@pytest.mark.parametrize("name", METHODS)
def test_verify_refuses_a_large_size(name):
    with pytest.raises(InputError, match="1 to 3 orbitals"):
        verify_method(name, 4)


def ladder_block(orbitals, integrals):
    select, region = LadderSelect(orbitals, 1), model_region(model_system(orbitals), ladder_terms(orbitals))
    return region.one_norm * sum_over_labels(
        Spread(select.label_fields, region.shares),
        select,
        range(4**orbitals),
        lambda outputs: mean_samples(integrals, region.scales, outputs, outputs["orbitals"]),
    )


def test_ladder_terms_sum_to_openfermions_hamiltonian():
    import openfermion

    repulsion, kinetic, nuclear = integrals = exact_integrals(model_system(2))
    one_body, two_body = openfermion.chem.molecular_data.spinorb_from_spatial(
        kinetic + nuclear, repulsion.transpose(0, 2, 3, 1)
    )
    expected = openfermion.get_sparse_operator(openfermion.InteractionOperator(0, one_body, two_body / 2)).toarray()
    np.testing.assert_allclose(ladder_block(2, integrals), in_circuit_order(expected), atol=1e-9)


def test_both_blocks_are_hermitian_for_samples_with_no_symmetry():
    rng = np.random.default_rng(0)
    integrals = [rng.normal(size=(2,) * rank) for rank in (4, 2, 2)]
    column = QCol(1, 4)
    for block in (
        ladder_block(2, integrals),
        encoded_matrix(column, model_region(model_system(2), colour_terms(1, 4)), integrals),
    ):
        np.testing.assert_allclose(block, block.conj().T, atol=1e-9, equal_nan=False)


def test_every_colour_together_gives_hydrogens_fci_energy():
    hydrogen = load_system("H2", SystemOptions(basis="STO-3G"))
    matrix = encoded_matrix(QCol(2, 4), model_region(hydrogen, colour_terms(2, 4)), exact_integrals(hydrogen))
    energy = np.linalg.eigvalsh(matrix)[0] + hydrogen["core_energy"]
    assert energy == pytest.approx(fci.FCI(hydrogen.mean_field).kernel()[0], abs=1e-9)


@pytest.mark.parametrize("sizes", [(1, 3), (2, 5), (3, 3), pytest.param((4, 6), marks=pytest.mark.exhaustive)])
def test_q_col_reaches_exactly_the_near_determinants(sizes):
    column = QCol(*sizes)
    outputs = run_colours(column)
    assert all(check.passed for check in check_colouring(column, outputs))
    determinants = list(combinations(range(column.spin_orbitals), column.electrons))
    near = {
        tuple(map(column.encode, pair)) for pair in product(determinants, repeat=2) if len({*pair[0]} - {*pair[1]}) <= 2
    }
    valid = outputs["valid"] == 1
    assert set(zip(outputs["determinant"][valid].tolist(), outputs["partner"][valid].tolist(), strict=True)) == near


@frozen
class NoSign(Gadget):
    def registers(self):
        return {"control": 1, "kinetic": 1, "nuclear": 1, "orbitals": 4, "point": 0}

    def build(self, c, **wires):
        pass


def test_colour_select_is_its_own_inverse_and_obeys_its_control():
    column, rng = QCol(2, 4), Random(0)
    chosen = [column.random_input(rng) for _ in range(200)]
    inputs = {
        "control": np.arange(200) % 2,
        "colour": np.array([values["colour"] for values in chosen]),
        "choices": np.array([values["side"] | rng.getrandbits(2) << 1 for values in chosen]),
        "system": np.array([values["determinant"] for values in chosen]),
    }
    circuit = flatten(ColourSelect(column, QVal(NoSign())))
    once, first = run_columns(circuit, inputs)
    twice, second = run_columns(circuit, once)
    assert (once["system"] != inputs["system"])[1::2].any()
    assert all((twice[name] == inputs[name]).all() and (once[name] == inputs[name])[::2].all() for name in inputs)
    np.testing.assert_allclose([first[::2], (first * second)[1::2]], 1, atol=1e-12)


def test_a_wrong_weight_fails(monkeypatch):
    monkeypatch.setattr(
        "tledger.algorithms.series.taylor_on_the_fly.method.ladder_terms",
        lambda n: ladder_terms(n)._replace(repulsion=4 * n**4),
    )
    assert "block encoding" in failures(TAYLOR)


def test_a_lost_sign_fails(monkeypatch):
    build = QCol.build

    def without_parity(self, c, **wires):
        build(self, c, **wires)
        c.cx(wires["valid"], wires["odd"])

    monkeypatch.setattr(QCol, "build", without_parity)
    column = QCol(2, 3)
    assert [check.passed for check in check_colouring(column, run_colours(column))] == [False, True]


@frozen
class OneLabel(Spread):
    branch: tuple[tuple[str, int], ...] = ()

    def build(self, c, **wires):
        for name, value in self.branch:
            c.xor(value, wires[name])


@frozen
class PinnedPrepare(SampledPrepare):
    """Prepare(w) on one branch of its superposition."""

    branch: tuple[tuple[str, int], ...] = ()

    @property
    def spread(self):
        return OneLabel(super().spread.fields, self.shares, branch=self.branch)


@pytest.mark.parametrize("flags", KIND_FLAGS)
def test_prepare_samples_the_label_that_it_spread(flags):
    system = one_gaussian()
    region = Region(profile_of(system, ""), ladder_terms(1), 0.6)
    sample = Sample(SampleSizes(region.basis(5), 1, 1, 1, 4), sample_data(orbitals_of(system), region))
    labels = [flags | {"point": point} for point in range(64)]
    label, (expected, _) = max(zip(labels, compose(sample, labels), strict=True), key=lambda pair: pair[1][0]["value"])
    assert expected["value"]
    others = {"choices": 0b1010011, "index": 5}
    prepare = PinnedPrepare(sample, region.shares, branch=tuple((label | others).items()))
    assert compose(prepare, [{}])[0][0] == expected | others


@frozen
class Sampled(Gadget):
    """What follows Spread in Prepare(w), then Select, then that undone."""

    prepare: SampledPrepare
    select: LadderSelect

    def registers(self):
        return self.prepare.spread.widths | {"control": 1, "system": self.select.widths["system"]}

    def build(self, c, **wires):
        sample = self.prepare.sample
        with c.compute() as sampling:
            wires |= {name: c.allocate(sample.widths[name]) for name in sample.clean}
            c.call(sample, **{name: wires[name] for name in sample.widths})
        c.call(self.select, **{name: wires[name] for name in self.select.widths})
        c.undo(sampling)


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", METHODS)
def test_every_gate_on_every_label_encodes_the_riemann_sums(name):
    system = one_gaussian()
    region = Region(profile_of(system, ""), ladder_terms(1) if name == TAYLOR else colour_terms(1, 2), 0.6)
    sample = Sample(SampleSizes(region.basis(5), 1, 1, 1, 4), sample_data(orbitals_of(system), region))
    repulsion, kinetic, nuclear = (
        scale * np.mean([float(sample.sizes.value.decode(output["value"])) for output, _ in compose(sample, inputs)])
        for scale, inputs in zip(
            region.scales, ([flags | {"point": x} for x in range(64)] for flags in KIND_FLAGS), strict=True
        )
    )
    assert min(repulsion, kinetic, -nuclear) > 0
    one_body = kinetic + nuclear
    if name == TAYLOR:
        segment = sampled_segment(sample, 1, region.shares)
        block = sum_over_labels(segment.prepare.spread, Sampled(segment.prepare, segment.select), range(4), lambda _: 1)
        expected = np.diag([0, one_body, one_body, 2 * one_body + repulsion])
    else:
        segment, outputs = colour_segment(sample, 1, 1, region.shares), run_colours(QCol(1, 2))
        used = outputs["colour"][outputs["valid"] == 1]
        block = sum_over_labels(
            segment.prepare, segment.select, range(2), lambda _: 1, lambda labels: np.isin(labels["colour"], used)
        )
        expected = one_body * np.eye(2)
    np.testing.assert_allclose(region.one_norm * block, expected, atol=1e-8)


@pytest.mark.exhaustive
def test_whole_segments_count_as_their_gates():
    sample, region = coarse_sample(2, ladder_terms(2))
    for segment in sampled_segment(sample, 2, region.shares), colour_segment(sample, 2, 1, region.shares):
        assert all(check.passed for check in check_counts(segment))


@pytest.mark.parametrize(("name", "published"), [(TAYLOR, 9.4e29), (CI, 2.8e39)])
def test_published_water(name, published):
    system = load_system(WATER_INPUTS)
    paper, circuit = (
        estimate_method(system, name, Settings(model=model, conventions=TFERMION)) for model in ("paper", "circuit")
    )
    assert paper.t_count == pytest.approx(published, rel=0.02)
    assert circuit.ledger.total("Exponential").toffolis > 0
    assert any("face value" in sentence for sentence in circuit.assumptions)


@pytest.mark.parametrize("name", METHODS)
def test_a_saved_parameter_file_gives_the_same_count(name, tmp_path):
    system, path = load_system("H2", SystemOptions(basis="STO-3G")), tmp_path / "h2.json"
    save_parameters(system, path)
    direct, saved = (
        estimate_method(source, name, Settings(conventions=TFERMION)) for source in (system, load_system(path))
    )
    assert (direct.t_count, direct.assumptions) == (saved.t_count, saved.assumptions)
    assert not direct.assumptions


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        ("LiH", {"basis": "cc-pVTZ", "active": (4, 3)}, "f or higher"),
        ("LiH", {"basis": "STO-3G", "active": (2, 2)}, "frozen core"),
        ("NaCl", {"basis": "lanl2dz", "ecp": "lanl2dz"}, "core potential"),
        (WATER_INPUTS | {"primitive_shells": []}, {}, "needs Gaussians"),
    ],
)
def test_what_the_circuit_cannot_sample_is_refused(name, source, options, cause):
    system = load_system(source, SystemOptions(**options))
    with pytest.raises(UnsupportedInput, match=cause):
        estimate_method(system, name)
    assert estimate_method(system, name, Settings(model="paper", conventions=TFERMION)).t_count > 0


@pytest.mark.parametrize("name", METHODS)
def test_integrals_without_a_basis_are_refused(name):
    with pytest.raises(UnsupportedInput, match="phi_max"):
        estimate_method(load_system(random_integrals(2)), name)


@pytest.mark.parametrize("model", ["paper", "circuit"])
@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize(
    "changes",
    [
        {"spin_orbitals": 1, "electrons": 1},
        {"spin_orbitals": 7, "electrons": 7},
        {"phi_max": 1e-6, "alpha": 1e5},
        {"phi_max": 1e4, "laplacian_max": 1e12, "alpha": 1e-5, "spin_orbitals": 4000, "electrons": 2000},
    ],
)
def test_extreme_parameters_still_count(name, model, changes):
    settings = Settings(model=model, conventions=TFERMION)
    assert estimate_method(load_system(WATER_INPUTS | changes), name, settings).t_count > 0
