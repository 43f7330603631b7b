"""Block encodings that draw their terms with a `FlaggedSampler`."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, ClassVar, NamedTuple, Self

from attrs import evolve, field, frozen

from tledger.algorithms.qubitization.blocks import Blocks
from tledger.algorithms.qubitization.walk import BlockEncoding
from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.gadgets.core import Builder, Gadget, Wires, at_least, split
from tledger.gadgets.rotations import PhaseGradient
from tledger.gadgets.states import AliasTable, FlaggedSampler


class Sample(NamedTuple):
    active: Wires
    """1 where the control is on and the sampler succeeded."""
    row: Wires
    column: Wires
    tag: Wires


@frozen
class NestedTables:
    """The data of an encoding that draws a term, then one of its vectors, and turns to that vector."""

    outer: tuple[AliasTable, ...] | None
    inner: tuple[AliasTable, ...] | None
    angles: tuple[int, ...] | None


NO_TABLES = NestedTables(None, None, None)


def reflected_bits(sampler: FlaggedSampler) -> int:
    return sum(sampler.widths[name] for name in sampler.reflected)


def coarse(gradient: Wires, gadget: Gadget) -> Wires:
    """The part of a phase gradient that a gadget needs."""
    return gradient[len(gradient) - gadget.widths["gradient"] :]


@contextmanager
def sampled(
    c: Builder,
    sampler: FlaggedSampler,
    control: Wires,
    ancilla: Wires,
    gradient: Wires,
    row: Wires = (),
    *,
    sink: bool = False,
) -> Iterator[Sample]:
    """Prepare, the block, and Prepare†, with the sampler's reflected registers in `ancilla`.

    Where the sampler fails, a Z on one of its coins averages to zero. So failure adds nothing to the block, not even
    a constant, and only scales it by the probability of success. With `sink`, failure encodes -1 instead.
    """
    parts = split(ancilla, *(sampler.widths[name] for name in sampler.reflected))
    wires = {"row": row, "gradient": coarse(gradient, sampler)} | dict(zip(sampler.reflected, parts, strict=True))
    with c.compute() as preparation:
        wires |= {name: c.allocate(sampler.widths[name]) for name in ("tag", "success", "junk")}
        c.call(sampler, **wires)
        active = c.allocate()
        c.and_(control, wires["success"], active)
    if sink:
        c.z([*control, *active])
    else:
        c.cz([*control, *active], [wires["coin"][0]] * 2)
    yield Sample(active, wires["row"], wires["column"], wires["tag"])
    c.undo(preparation)


@frozen(kw_only=True, cache_hash=True)
class FactorizedEncoding(BlockEncoding):
    """`angle_bits`, for the Uniforms, and `blocks` are chosen for the least cost unless they are given."""

    orbitals: int = field(validator=at_least(1))
    keep_bits: int = field(validator=at_least(1))
    angle_bits: int | None = None
    blocks: Blocks | None = None

    rounding_gain: ClassVar[int] = 1
    """The error of rounding the coefficients, in units of what one alias table of the whole 1-norm would cause."""
    angle_gain: ClassVar[int] = 0
    """The error of rounding the angles, in units of the 1-norm times `orbital_error`."""

    def lookups(self) -> Mapping[str, Gadget]:
        """By name, in the order of `blocks`."""
        raise NotImplementedError

    def dimensions(self) -> dict[str, int]:
        """The sizes that a result reports."""
        raise NotImplementedError

    def normalisation(self, one_norm: float, one_body_norm: float) -> float:
        """The λ that is block-encoded for a Hamiltonian of this 1-norm, failures included."""
        raise NotImplementedError

    def offset(self, form: Any) -> float:
        """The constant in ⟨0|U|0⟩ = (H - constant)/λ."""
        return form.constant

    def held(self) -> Integrals:
        """⟨0|U|0⟩, read back from the rounded tables."""
        raise NotImplementedError

    def paper_qubits(self, steps: int) -> int:
        raise NotImplementedError

    def setup(self) -> Gadget:
        return PhaseGradient(self.widths["gradient"] + 2)

    def narrowed(self) -> "FactorizedEncoding":
        """With any savings that the conservative rules take only where they must, to fit a limit on qubits."""
        return self

    def with_blocks(self, blocks: Blocks) -> Self:
        return evolve(self, blocks=blocks)

    def blocks_of_lookup(self, index: int) -> dict[str, Any]:
        block, unlookup_block = self.blocks[2 * index : 2 * index + 2] if self.blocks else (None, None)
        return {"block": block, "unlookup_block": unlookup_block}
