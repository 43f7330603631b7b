"""What a user can choose about an estimate, apart from the system. This module imports nothing slow."""

from dataclasses import dataclass
from typing import Literal

from tledger.algorithms.core.conventions import CONVENTIONS, Conventions
from tledger.algorithms.initial_states.request import MIN_OVERLAP, parse_state
from tledger.chemistry.support.errors import InputError
from tledger.counting.synthesis import SYNTHESES

MIN_ACCURACY, MAX_ACCURACY = 1e-12, 1.0
MIN_P_FAIL = 1e-12
MAX_BITS = 256


@dataclass(frozen=True, kw_only=True)
class Settings:
    accuracy: float = 0.0016
    """In hartree."""
    p_fail: float = 0.25
    model: Literal["circuit", "paper"] = "circuit"
    conventions: Conventions = CONVENTIONS["default"]
    synthesis: str = "selinger"
    keep_bits: int | None = None
    rotation_bits: int | None = None
    max_qubits: int | None = None
    initial_state: str | None = None
    overlap: float | None = None
    """Squared, with the ground state."""
    frontier: bool | None = None

    def __post_init__(self) -> None:
        if not _is_number(self.accuracy) or not MIN_ACCURACY <= self.accuracy <= MAX_ACCURACY:
            raise InputError(
                f"The accuracy must be from {MIN_ACCURACY:g} to {MAX_ACCURACY:g} hartree, not {self.accuracy!r}. "
                "Chemical accuracy is 0.0016."
            )
        if not _is_number(self.p_fail) or not MIN_P_FAIL <= self.p_fail < 1:
            raise InputError(
                f"The failure probability must be at least {MIN_P_FAIL:g} and below 1, not {self.p_fail!r}."
            )
        if self.model not in ("circuit", "paper"):
            raise InputError(f"There is no model {self.model!r}. Use circuit or paper.")
        if self.synthesis not in SYNTHESES:
            raise InputError(f"There is no synthesis {self.synthesis!r}. Use one of {', '.join(SYNTHESES)}.")
        for name, least, most in (
            ("keep_bits", 1, MAX_BITS),
            ("rotation_bits", 3, MAX_BITS),
            ("max_qubits", 1, 10**12),
        ):
            value = getattr(self, name)
            if value is not None and (type(value) is not int or not least <= value <= most):
                raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}.")
        if self.initial_state is not None:
            parse_state(self.initial_state)
        if self.overlap is not None and not (_is_number(self.overlap) and MIN_OVERLAP <= self.overlap <= 1):
            raise InputError(
                f"The overlap is squared, so it is the chance that a run finds the ground state. It must be from "
                f"{MIN_OVERLAP:g} to 1, not {self.overlap!r:.60}."
            )
        if not isinstance(self.frontier, bool | None):
            raise InputError(f"`frontier` must be true or false, not {self.frontier!r:.60}.")

    @property
    def repeats(self) -> bool:
        """Whether the runs start from anything but the ground state itself."""
        return self.initial_state is not None or self.overlap is not None

    def fixed_bits(self, name: str) -> int | None:
        """`keep_bits` or `rotation_bits`, where the user or the conventions set it and the error budget does not."""
        return getattr(self, name) or getattr(self.conventions, name)


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)
