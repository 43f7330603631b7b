"""The widths of the block encoding's registers, and the data that it holds."""

from functools import lru_cache
from math import prod
from typing import Any

from attrs import field, frozen

from tledger.gadgets.core import DATA, bits_for
from tledger.gadgets.electrons import AddSquaredLength, DrawTransfer, Metric, SquaredLength
from tledger.gadgets.states import RoundedUniform, angle_bits_for


@lru_cache(maxsize=256)
def _uniform(*shape: int) -> RoundedUniform:
    return RoundedUniform(shape, angle_bits_for(*shape))


@lru_cache(maxsize=256)
def _all_succeed(*uniforms: RoundedUniform) -> float:
    return prod(uniform.success_probability for uniform in uniforms)


@frozen(kw_only=True)
class Tables:
    positions: tuple[int, ...] = ()
    """A nucleus's coordinates side by side, once for each unit of its charge."""
    angle: int = 0
    """Of the qubit `mix`, in units of 2π/2^angle_bits."""
    fills: bool = False
    """Whether the kinetic term takes every draw that is of no use to the potential, and not just those with `mix`."""
    thresholds: tuple[int, ...] = ()
    """The values of `axis` at which one term of the metric gives way to the next."""
    negative: tuple[bool, ...] = ()
    """The terms' signs."""


@frozen(kw_only=True, cache_hash=True)
class Layout:
    electrons: int
    charge: int
    draw: DrawTransfer
    rounds: int
    position_bits: int
    angle_bits: int = 0
    """With none, the kinetic term is left out, and a register `energy` keeps track of it."""
    axis_bits: int = 0
    tables: Tables | None = field(default=None, metadata=DATA, repr=False)

    @property
    def metric(self) -> Metric:
        return self.draw.metric

    @property
    def has_kinetic(self) -> bool:
        return self.angle_bits > 0

    @property
    def electron_bits(self) -> int:
        return self.metric.axes * self.draw.bits

    @property
    def uniforms(self) -> dict[str, RoundedUniform]:
        """Of a cube, `axis` names one. Otherwise it is compared with the `thresholds`."""
        axes = 1 if not self.has_kinetic else 1 << self.axis_bits if self.metric.terms else self.metric.axes
        sources = self.electrons + 2 * self.charge if self.charge else 1
        return {"source": _uniform(sources), "pair": _uniform(self.electrons, self.electrons), "axis": _uniform(axes)}

    @property
    def success_probability(self) -> float:
        return _all_succeed(*self.uniforms.values())

    @property
    def gradient_bits(self) -> int:
        return max(self.angle_bits, self.position_bits + 1, *(uniform.bits for uniform in self.uniforms.values()))

    @property
    def add_energy(self) -> AddSquaredLength:
        """Adds one electron's squared momentum to `energy`."""
        square = SquaredLength(self.draw.bits - 1, self.metric)
        return AddSquaredLength(square, square.outputs()["length"] + bits_for(self.electrons))

    def parameters(self) -> dict[str, Any]:
        """As a result reports them. A register that the circuit lacks is left out."""
        sizes = {
            "plane_waves": ((1 << self.draw.bits) - 1) ** self.metric.axes,
            "momentum_bits": self.draw.bits,
            "keep_bits": self.draw.keep_bits,
            "position_bits": self.position_bits,
            "angle_bits": self.angle_bits,
            "metric_bits": self.metric.fraction_bits,
            "axis_bits": self.axis_bits,
        }
        return {name: size for name, size in sizes.items() if size} | {"amplification_rounds": self.rounds}
