"""Sizes, assumptions and checks of a method whose step is a `FactorizedEncoding`."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count
from random import Random
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from attrs import evolve, frozen
from numpy.typing import NDArray

from tledger.algorithms.core.estimation import count_method
from tledger.algorithms.core.loaded import Action, Loaded
from tledger.algorithms.core.matrices import in_circuit_order, some_states
from tledger.algorithms.core.method import Method, Plan
from tledger.algorithms.core.phase_estimation import WalkPhaseEstimation
from tledger.algorithms.core.settings import Settings
from tledger.algorithms.qubitization.action import walk_action
from tledger.algorithms.qubitization.blocks import Blocks, blocks_within, named_blocks
from tledger.algorithms.qubitization.checks import check_block_encoding, check_walk
from tledger.algorithms.qubitization.factorized.oracles import FactorizedEncoding
from tledger.algorithms.qubitization.size_checks import (
    check_bare_parameters,
    check_blocks,
    check_sizes,
    truncated_examples,
)
from tledger.algorithms.qubitization.walk import Walk
from tledger.algorithms.symmetry_shift.choice import shift_assumptions
from tledger.chemistry.examples import hydrogen, random_integrals
from tledger.chemistry.factorizations.pair_factors import ROUNDING
from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.hamiltonians.pauli import PauliSum, jordan_wigner
from tledger.chemistry.loading import load_system
from tledger.chemistry.support.errors import InputError, UnsupportedInput
from tledger.chemistry.system import System
from tledger.counting.verification.check import Check
from tledger.gadgets.core import Gadget
from tledger.gadgets.core.summary import peak_qubits
from tledger.gadgets.fermions import orbital_error
from tledger.gadgets.states import keep_bits_for

_LEAST_ROTATION_BITS = 3
_SIMULATED = {"keep_bits": 1, "rotation_bits": 4, "angle_bits": 3}
"""Each bit doubles the amplitudes. So few make Uniform fail often, which tests how failure is accounted for."""
_LARGEST_SIMULATED = 3
_CHECKED_ERROR = 1e-5


@frozen
class FactorizedSizes:
    one_norm: float
    """The λ that is block-encoded: the Hamiltonian's 1-norm, over the probability that the samplers succeed."""
    hamiltonian_one_norm: float
    steps: int
    encoding: FactorizedEncoding


class Checked(NamedTuple):
    """What the checks of a method's sizes are told, apart from the rules that they test."""

    name: str
    tables: int
    orbitals: int
    """With `tables`, as `check_sizes` takes them."""
    parameters: Mapping[str, Any]
    """Of a system whose lookups have several block sizes to choose from."""


class FactorizedMethod(Method[FactorizedSizes]):
    """Lee et al. set bit widths by hand, so the paper model takes the circuit's. It leaves failure out of λ."""

    prefix: str
    """Of this method's parameters."""
    encoding_type: type[FactorizedEncoding]
    checked: Checked
    errors: tuple[str, ...] = ("qpe", "synthesis", "rounding", "angles")
    paper_errors: tuple[str, ...] = ("qpe", "rounding", "angles")
    failures = ("synthesis",)
    fixed_by = MappingProxyType({"rounding": "keep_bits", "angles": "rotation_bits"})
    paper_tallies = frozenset({"toffolis"})
    fits_max_qubits = True

    @abstractmethod
    def encoding(self, system: System, orbitals: int, **bits: int) -> FactorizedEncoding:
        """From the system's parameters alone."""

    @abstractmethod
    def form(self, system: System) -> Any:
        """The system's Hamiltonian, truncated and shifted as it is for those parameters."""

    @abstractmethod
    def factorize(self, integrals: Integrals, shift: bool) -> Any:
        """An exact form of a small Hamiltonian."""

    @abstractmethod
    def encode(self, form: Any, **bits: Any) -> FactorizedEncoding:
        """The block encoding of a form, with its tables."""

    def bits(self, one_norm: float, orbitals: int, rounding: float, angles: float) -> dict[str, int]:
        """The fewest bits whose worst-case errors, in operator norm, are within these shares."""
        kind = self.encoding_type
        enough = (
            bits
            for bits in count(_LEAST_ROTATION_BITS)
            if kind.angle_gain * one_norm * orbital_error(orbitals, bits) <= angles
        )
        return {"keep_bits": keep_bits_for(kind.rounding_gain * one_norm, rounding), "rotation_bits": next(enough)}

    def _used(self, bits: dict[str, int]) -> dict[str, int]:
        return {name: value for name, value in bits.items() if name != "rotation_bits" or "angles" in self.errors}

    def planned_bits(self, system: System, plan: Plan, orbitals: int) -> dict[str, int]:
        one_norm = system[f"{self.prefix}_one_norm"]
        bits = self.bits(one_norm, orbitals, plan.errors.get("rounding", 1), plan.errors.get("angles", 1))
        return {name: plan.settings.fixed_bits(name) or value for name, value in self._used(bits).items()}

    def effective_norm(self, system: System, plan: Plan, encoding: Any, one_norm: float) -> float:
        """The most by which the energy moves with the walk's phase, to which the steps are in proportion."""
        return one_norm

    def sizes(self, system: System, plan: Plan) -> FactorizedSizes:
        orbitals, one_norm = -(-system["spin_orbitals"] // 2), system[f"{self.prefix}_one_norm"]
        if one_norm <= ROUNDING:
            raise UnsupportedInput("At this electron count the Hamiltonian is a constant. Use more orbitals.")
        encoding = self.encoding(system, orbitals, **self.planned_bits(system, plan, orbitals))
        if plan.paper:
            return FactorizedSizes(one_norm, one_norm, plan.walk_steps(one_norm), encoding)
        encoded = encoding.normalisation(one_norm, system.get(f"{self.prefix}_one_body_norm", 0.0))
        steps = plan.walk_steps(self.effective_norm(system, plan, encoding, encoded))
        limit = plan.settings.max_qubits
        if plan.tight or (limit and peak_qubits(WalkPhaseEstimation(Walk(encoding), steps)) > limit):
            encoding = encoding.narrowed()
        if limit:
            lookups = encoding.lookups().values()
            blocks = blocks_within(limit, type(encoding).with_blocks, encoding, lookups, steps, plan.taper)
            encoding = encoding.with_blocks(blocks)
        return FactorizedSizes(encoded, one_norm, steps, encoding)

    def circuit(self, sizes: FactorizedSizes) -> Gadget:
        return WalkPhaseEstimation(Walk(sizes.encoding), sizes.steps)

    def hamiltonian(self, system: System) -> Integrals:
        """A truncation does not depend on the shift. A method with a fit that does must override this."""
        return self.form(system.with_options(shift=False)).integrals()

    def load(self, system: System, sizes: FactorizedSizes, plan: Plan) -> Loaded:
        form, counted = self.form(system), sizes.encoding
        names = ("keep_bits", "rotation_bits", "packed")
        bits = {name: getattr(counted, name) for name in names if hasattr(counted, name)}
        encoding = self.encode(form, **bits, angle_bits=counted.angle_bits, blocks=counted.blocks)
        return Loaded(step=Walk(encoding), scale=sizes.one_norm, offset=encoding.offset(form))

    def action(self, loaded: Loaded, states: Sequence[int]) -> Action:
        return walk_action(loaded, states)

    def paper_qubits(self, sizes: FactorizedSizes) -> int:
        return sizes.encoding.paper_qubits(sizes.steps)

    def parameters(self, sizes: FactorizedSizes) -> dict[str, Any]:
        encoding = sizes.encoding
        reported = {"lambda": sizes.one_norm, "steps": sizes.steps, "keep_bits": encoding.keep_bits}
        reported |= encoding.dimensions() | {"hamiltonian_one_norm": sizes.hamiltonian_one_norm}
        return reported | named_blocks(encoding.lookups(), encoding.blocks)

    def assumptions(self, system: System, sizes: FactorizedSizes, plan: Plan) -> Iterator[str]:
        return shift_assumptions(system, "shift_electrons" in system, wanted=True)

    def example(self, size: int, rng: Random) -> Gadget:
        integrals = hydrogen() if size == 2 else random_integrals(size, rng.getrandbits(16))
        return Walk(self.encode(self._small_form(integrals)[1], **self._used(_SIMULATED)))

    def _small_form(self, integrals: Integrals) -> tuple[Integrals, Any]:
        """Away from half filling, the shift changes the one-body term too. On one orbital it would leave nothing."""
        integrals = replace(integrals, electrons=2, spin=0)
        return integrals, self.factorize(integrals, shift=integrals.orbitals > 1)

    def checks(self, size: int, rng: Random) -> Iterator[Check]:
        if size > _LARGEST_SIMULATED:
            raise InputError(f"This method is simulated on at most {_LARGEST_SIMULATED} orbitals, not {size}.")
        integrals, form = self._small_form(random_integrals(size, rng.getrandbits(16)))
        subject = f"random integrals on {size} orbitals"
        encoding = self.encode(form, **self._used(_SIMULATED))
        scaled = in_circuit_order(_matrix(encoding.held()))
        yield from check_block_encoding(encoding, scaled, subject, some_states(scaled, rng))
        yield from check_walk(encoding, scaled, subject, some_states(scaled, rng, 4))

        bits = self._used(self.bits(form.one_norm, size, _CHECKED_ERROR, _CHECKED_ERROR))
        encoding = self.encode(form, **bits)
        encoded = encoding.normalisation(form.one_norm, getattr(form, "one_body_norm", 0.0))
        wanted = _matrix(form.integrals())
        error = encoded * _matrix(encoding.held()) + encoding.offset(form) * np.eye(len(wanted)) - wanted
        widths = " and ".join(f"{value} {name.replace('_', ' ')}" for name, value in bits.items())
        yield Check(
            check="tables",
            deviation=float(np.linalg.norm(error, 2)),
            tolerance=len(bits) * _CHECKED_ERROR,
            level="classical",
            detail=f"the norm of the error for {subject}, at the counted λ and {widths}",
        )
        sector = [state for state in range(len(wanted)) if state.bit_count() == integrals.electrons]
        yield Check(
            check="shift",
            deviation=float(np.linalg.norm((wanted - _matrix(integrals))[:, sector], 2)),
            level="classical",
            detail=f"the shifted factorization equals H on {integrals.electrons} electrons",
        )
        yield from self._check_sizes(rng)

    def _check_sizes(self, rng: Random) -> Iterator[Check]:
        def encoded(system: System) -> tuple[PauliSum, float]:
            form = self.form(system)
            return jordan_wigner(form.integrals()), form.one_norm

        def build(sizes: FactorizedSizes, blocks: Blocks | None) -> tuple[FactorizedEncoding, list[Gadget]]:
            encoding = evolve(sizes.encoding, blocks=blocks)
            return encoding, list(encoding.lookups().values())

        (name, tables, orbitals, parameters), systems = self.checked, truncated_examples(rng)
        yield from check_sizes(name, systems, encoded, rng, tables=tables, orbitals=orbitals)
        yield check_bare_parameters(name, systems[0], self.needs(paper=False))
        yield from check_blocks(name, parameters, build)
        reported = count_method(load_system(dict(parameters)), name, Settings()).result.parameters
        given = {key.removeprefix(f"{self.prefix}_"): value for key, value in parameters.items()}
        given["hamiltonian_one_norm"] = given.pop("one_norm")
        wrong = sum(
            reported[key] != given[key]
            for key in given.keys() & {"hamiltonian_one_norm", "rank", "entries", "eigenvectors"}
        )
        yield Check(check="given sizes", deviation=wrong, level="count", detail="they are those counted and reported")


def _matrix(integrals: Integrals) -> NDArray[np.complex128]:
    return jordan_wigner(integrals).matrix()
