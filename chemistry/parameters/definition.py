"""What a parameter is: its meaning, its allowed values, and how a system computes it."""

import enum
from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, cast

from tledger.chemistry.options import GRID_OPTIONS, TRUNCATION_OPTIONS
from tledger.chemistry.problem import Problem
from tledger.chemistry.support.errors import InputError

Value = int | float | str | tuple[int, ...] | tuple[float, ...]

_EVERY_OPTION = (*dict.fromkeys(TRUNCATION_OPTIONS + GRID_OPTIONS), "shift", "thc_factors", "shape", "factors")

_LARGEST = 1e30
"""Far above any real value, and small enough that the powers in a method's sizes stay finite."""
_LONGEST_LIST = 10_000
_LONGEST_TEXT = 200


class Domain(enum.Enum):
    COUNT = "a whole number above zero"
    COUNT_OR_ZERO = "a whole number, zero or more"
    POSITIVE = "a finite number above zero"
    NON_NEGATIVE = "a finite number, zero or more"
    REAL = "a finite number"
    COUNTS = "a list of whole numbers, each zero or more"
    TEXT = "text of at most 200 characters"
    REALS = "a list of finite numbers"


def _never(system: Problem) -> bool:
    return False


@dataclass(frozen=True)
class Parameter:
    key: str
    meaning: str
    domain: Domain
    compute: Callable[[Problem], Any] | None = None
    available: Callable[[Problem], bool] = _never
    """Whether `compute` applies to a system. It must not compute anything costly."""
    options: tuple[str, ...] = _EVERY_OPTION
    """The options that the value depends on."""
    slow: Callable[[Problem], bool] = _never
    """Whether a summary should leave it out."""
    on_request: Callable[[Problem], bool] = _never
    """Whether it can take minutes, so that even a saved file leaves it out."""
    rotates: bool = False
    """Whether it is computed in the system's orbitals. Any other is computed in the canonical ones."""

    def value(self, system: Problem) -> Value:
        """The computed value, as plain Python numbers."""
        assert self.compute is not None
        return self._plain(self.compute(system))

    def checked(self, value: Any, label: str) -> Value:
        """A value from a file, where its key was `label`."""
        if self.domain in (Domain.COUNTS, Domain.REALS):
            valid = isinstance(value, list | tuple) and len(value) <= _LONGEST_LIST and all(map(self._allows, value))
        elif self.domain is Domain.TEXT:
            valid = isinstance(value, str) and len(value) <= _LONGEST_TEXT
        else:
            valid = self._allows(value)
        if not valid:
            too_large = isinstance(value, int | float) and _LARGEST < value < float("inf")
            wanted = f"at most {_LARGEST:g}" if too_large else self.domain.value
            raise InputError(f"The parameter `{label}` ({self.meaning}) must be {wanted}, not {value!r:.40}.")
        return self._plain(value)

    def _allows(self, value: Any) -> bool:
        if isinstance(value, bool) or not isinstance(value, Real) or not -_LARGEST <= cast(float, value) <= _LARGEST:
            return False
        number = float(value)
        if self.domain in (Domain.COUNT, Domain.COUNT_OR_ZERO, Domain.COUNTS) and not number.is_integer():
            return False
        if self.domain in (Domain.COUNT, Domain.POSITIVE):
            return number > 0
        return self.domain in (Domain.REAL, Domain.REALS) or number >= 0

    def _plain(self, value: Any) -> Value:
        if self.domain is Domain.TEXT:
            return str(value)
        if self.domain is Domain.COUNTS:
            return tuple(int(item) for item in value)
        if self.domain is Domain.REALS:
            return tuple(float(item) for item in value)
        return int(value) if self.domain in (Domain.COUNT, Domain.COUNT_OR_ZERO) else float(value)


def rotating(*parameters: Parameter) -> tuple[Parameter, ...]:
    return tuple(replace(parameter, rotates=True) for parameter in parameters)
