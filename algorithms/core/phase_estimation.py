"""Phase estimation in any number of steps, with the control register choosing the direction of time.

The control holds a window over D values, and unary iteration over it drives the steps (Lee et al., arXiv:2011.03494).
A Fourier transform leaves the phase in `estimate`, to be measured. With a `taper`, the window is that one and the
transform is padded. Without, it is the sine window of Babbush et al. (arXiv:1805.03662).
"""

from collections.abc import Mapping
from math import pi
from typing import Any

import numpy as np
from attrs import field, frozen

from tledger.algorithms.core.taper import PADDING_BITS, Taper
from tledger.gadgets.core import Builder, Gadget, Price, Wires, at_least, bits_for
from tledger.gadgets.lookup import iterate
from tledger.gadgets.rotations import QFT
from tledger.gadgets.states import CosineWindow, SineWindow

__all__ = ["EvolutionPhaseEstimation", "Step", "WalkPhaseEstimation"]


class Step(Gadget):
    """What phase estimation repeats. Registers other than its controls last from one step to the next."""

    def setup(self) -> Gadget | None:
        """Prepares, once, any of the step's registers that do not start in |0⟩, such as a phase gradient."""
        return None

    def at(self, index: int) -> Gadget:
        """The step at one place in the sequence. Randomised steps differ by place, but all cost the same."""
        return self


@frozen
class PhaseEstimation(Gadget):
    step: Step
    steps: int = field(validator=at_least(1))
    taper: Taper | None = None

    @property
    def window(self) -> int:
        """D, the number of values that the control register takes."""
        raise NotImplementedError

    @property
    def control_state(self) -> CosineWindow | SineWindow:
        return CosineWindow(self.window, *self.taper) if self.taper else SineWindow(self.window)

    @property
    def label(self) -> str:
        return "PhaseEstimation"

    def registers(self) -> dict[str, int]:
        controls = ("control", "reflect", "direction", "turn")
        lasting = {name: width for name, width in self.step.widths.items() if name not in controls}
        return {"estimate": bits_for(self.window) + (PADDING_BITS if self.taper else 0)} | lasting

    def build(self, c: Builder, estimate: Wires, **lasting: Wires) -> None:
        if setup := self.step.setup():
            c.call(setup, **{name: lasting[name] for name in setup.widths})
        control, padding = estimate[: bits_for(self.window)], estimate[bits_for(self.window) :]
        c.call(self.control_state, target=control)
        self._repeat(c, control, padding, lasting)
        c.call(QFT(len(estimate)).adjoint(), target=estimate)

    def _repeat(self, c: Builder, control: Wires, spare: Wires, lasting: Mapping[str, Wires]) -> None:
        raise NotImplementedError

    def angle(self, outcome: Any) -> Any:
        """The phase, from -π to π, by which successive values of the control were found to differ.

        Like `energy`, it takes one outcome or an array of them.
        """
        return (2 * pi * outcome / (1 << self.widths["estimate"]) + pi) % (2 * pi) - pi

    def energy(self, outcome: Any, scale: float, /) -> Any:
        """The energy that an outcome stands for, less the step's offset."""
        raise NotImplementedError

    def meaning(self, offset: float, scale: float) -> str:
        """What a step with this offset and scale does, in words."""
        raise NotImplementedError

    def paper(self) -> Price:
        return Price(calls=[(self.step, self.steps)])


@frozen
class WalkPhaseEstimation(PhaseEstimation):
    """For a `Walk`, W. Control value x applies W^(steps - x), over 2·steps values.

    Leaving out the j-th reflection turns j steps round. That gives every second power, where E and -E read alike, so
    the lowest control bit adds one ordinarily controlled step.
    """

    @property
    def window(self) -> int:
        return 2 * self.steps

    def _repeat(self, c: Builder, control: Wires, spare: Wires, lasting: Mapping[str, Wires]) -> None:
        with c.ancillas() as on:
            c.x(on)
            for index, skip in iterate(c, control[1:], self.steps, runs=[1, self.steps - 1], spare=spare):
                if index:
                    c.x(skip)
                    c.call(self.step, control=on, reflect=skip, **lasting)
                    c.x(skip)
            c.cx(control[0], on)
            c.x(control[0])
            c.call(self.step, control=on, reflect=control[0], **lasting)
            c.cx(control[0], on)
            c.x(control[0])

    def energy(self, outcome: Any, one_norm: float) -> Any:
        return one_norm * np.cos(self.angle(outcome))

    def meaning(self, offset: float, scale: float) -> str:
        return f"The walk encodes (H - c)/lambda, with c = {float(offset)!r} Ha and lambda = {float(scale)!r} Ha"


@frozen
class EvolutionPhaseEstimation(PhaseEstimation):
    """For a step that applies exp(-iHτ) where its `direction` qubit is 0, and exp(+iHτ) where it is 1.

    Control value x runs the first x steps backwards, over steps + 1 values. |E|·τ must be below π/2.
    """

    @property
    def window(self) -> int:
        return self.steps + 1

    def _repeat(self, c: Builder, control: Wires, spare: Wires, lasting: Mapping[str, Wires]) -> None:
        with c.ancillas() as backwards:
            c.x(backwards)
            for index, turn in iterate(c, control, self.window, runs=[self.steps, 1], spare=spare):
                c.cx(turn, backwards)
                if index < self.steps:
                    c.call(self.step.at(index), direction=backwards, **lasting)

    def energy(self, outcome: Any, step_time: float) -> Any:
        return self.angle(outcome) / (2 * step_time)

    def meaning(self, offset: float, scale: float) -> str:
        return f"A step stands for exp(-i(H - c)t), with c = {float(offset)!r} Ha and t = {float(scale)!r}/Ha"


@frozen
class TurningPhaseEstimation(EvolutionPhaseEstimation):
    """For a step that is told where the run turns round, so that neighbouring steps can share their gates.

    Control value x runs x steps backwards, one with `turn` set that evolves by nothing, and the rest forwards.
    """

    @property
    def window(self) -> int:
        return self.steps

    def _repeat(self, c: Builder, control: Wires, spare: Wires, lasting: Mapping[str, Wires]) -> None:
        with c.ancillas() as backwards:
            c.x(backwards)
            for index, turn in iterate(c, control, self.window, spare=spare):
                c.cx(turn, backwards)
                c.call(self.step.at(index), turn=turn, direction=backwards, **lasting)

    def meaning(self, offset: float, scale: float) -> str:
        return f"Where turn is 0, and seen from between its merged half steps: {super().meaning(offset, scale)}"
