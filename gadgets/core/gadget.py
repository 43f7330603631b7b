"""The base class of every circuit in the project."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from random import Random
from typing import TYPE_CHECKING, Any, ClassVar

from attrs import frozen
from qualtran import Bloq, QBit, QUInt, Register, Signature
from qualtran.resource_counting import QubitCount

from tledger.gadgets.core.builder import Builder
from tledger.gadgets.core.operations import Step, Wires
from tledger.gadgets.core.price import Price

if TYPE_CHECKING:
    from qualtran import BloqBuilder


Values = dict[str, int]
"""A basis state: each register's bits as an unsigned integer."""

Amplitudes = Iterable[tuple[Values, complex]]

Claim = tuple[str, float, float]
"""What is claimed, the deviation found, and the deviation allowed."""


class Gadget(Bloq):
    """A Qualtran bloq whose decomposition, call graph and qubit count all come from one `build` method.

    A subclass is a frozen attrs class with `registers` and `build`. It states its behaviour, against which its gates
    are checked, by `action` and `phase` if it maps basis states to basis states, and otherwise by `amplitudes`.
    Each takes the registers' values by name.

    Every register passes through. The caller supplies those named in `clean` in |0⟩.
    """

    clean: ClassVar[tuple[str, ...]] = ()

    if TYPE_CHECKING:
        # Subclasses name their own registers as arguments, so these have no one signature.
        build: Callable[..., None]
        action: Callable[..., Values]
        phase: Callable[..., complex]
        amplitudes: Callable[..., Amplitudes]
        accepts: Callable[..., bool]

    def registers(self) -> Mapping[str, int]:
        """Each register's width. A width may be zero."""
        raise NotImplementedError(f"{type(self).__name__} does not define `registers`.")

    def paper(self) -> Price | None:
        """The source paper's tally. Without one, the paper model descends into the circuit."""
        return None

    def claims(self, rng: Random) -> Iterable[Claim]:
        """Further facts for `verify` to check, such as the error of an approximation."""
        return ()

    def random_input(self, rng: Random) -> Values:
        """A candidate input. Override it where `accepts` would refuse nearly every random one."""
        return {name: 0 if name in self.clean else rng.getrandbits(width) for name, width in self.widths.items()}

    @property
    def label(self) -> str:
        """The name in a ledger. Subroutines of one parent that share a name are shown as one."""
        return type(self).__name__

    @cached_property
    def widths(self) -> dict[str, int]:
        widths = dict(self.registers())
        for name, width in widths.items():
            if not isinstance(width, int) or width < 0:
                raise ValueError(f"Register {name!r} of {self.label} needs a whole width of 0 or more, not {width!r}.")
        return widths

    @cached_property
    def width(self) -> int:
        return sum(self.widths.values())

    def own_wires(self) -> Iterator[tuple[str, range]]:
        """The numbers by which `operations` refers to each register's qubits."""
        start = 0
        for name, width in self.widths.items():
            yield name, range(start, start + width)
            start += width

    def operations(self, *, folded: bool) -> list[Step]:
        """One level of the circuit."""
        if not hasattr(self, "build"):
            raise StubError(f"{self.label} is a stub: it has no `build` method, so it has no gates to count.")
        builder = Builder(self.width, folded=folded)
        self.build(builder, **dict(self.own_wires()))
        return builder.steps

    # Qualtran's protocols

    @cached_property
    def signature(self) -> Signature:
        return Signature(
            Register(name, QBit() if width == 1 else QUInt(width)) for name, width in self.widths.items() if width
        )

    def build_composite_bloq(self, bb: "BloqBuilder", **soqs: Any) -> dict[str, Any]:
        from tledger.gadgets.interop.to_qualtran import decompose

        return decompose(self, bb, soqs)

    def build_call_graph(self, ssa: Any) -> dict[Bloq, Any]:
        from tledger.gadgets.interop.to_qualtran import call_graph

        return call_graph(self)

    def my_static_costs(self, cost_key: Any) -> Any:
        from tledger.gadgets.core.summary import peak_qubits

        return peak_qubits(self) if isinstance(cost_key, QubitCount) else NotImplemented

    def on_classical_vals(self, **values: Any) -> Any:
        if not hasattr(self, "action"):
            return super().on_classical_vals(**values)
        given = {name: int(values.get(name, 0)) for name in self.widths}
        result = given | self.action(**given)
        return {name: result[name] for name in values}

    def basis_state_phase(self, **values: Any) -> complex | None:
        if not hasattr(self, "phase"):
            return None
        return self.phase(**{name: int(values.get(name, 0)) for name in self.widths})

    def adjoint(self) -> "Gadget":
        """What undoes this gadget. Override it where measurement undoes it more cheaply."""
        return Inverse(self)

    def __str__(self) -> str:
        return self.label


class StubError(ValueError):
    """A bloq that has no decomposition, and so no count that could be checked."""


@frozen
class Inverse(Gadget):
    """A gadget run backwards. Each And becomes its measured erasure, and each erasure an And."""

    forward: Gadget

    def registers(self) -> Mapping[str, int]:
        return self.forward.widths

    def build(self, c: Builder, **wires: Wires) -> None:
        c.undo(self.forward.operations(folded=c.folded))

    def adjoint(self) -> Gadget:
        return self.forward

    def paper(self) -> Price | None:
        return self.forward.paper()

    @property
    def label(self) -> str:
        return self.forward.label

    def __str__(self) -> str:
        return f"{self.label}†"
