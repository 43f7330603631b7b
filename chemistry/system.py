"""A source with its options, and the parameters from which methods size their circuits."""

import json
import os
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

from tledger.chemistry.factorizations.low_rank import LowRankFactorization
from tledger.chemistry.kinds import KINDS, saved_orbitals
from tledger.chemistry.options import ACTIVE_SPACE_OPTIONS, DefaultBasis, SystemOptions
from tledger.chemistry.parameters import GRID_KEYS, PARAMETERS
from tledger.chemistry.parameters.definition import Value
from tledger.chemistry.parameters.files import VERSION, VERSION_KEY
from tledger.chemistry.parameters.judged import ROUGH_COSTS, may_cost_less_whole, rough_cost
from tledger.chemistry.parameters.low_rank import low_rank_form
from tledger.chemistry.parameters.sizes import is_large
from tledger.chemistry.problem import Problem
from tledger.chemistry.sources import Source, unused_option_notes
from tledger.chemistry.support.cache import atomic_write
from tledger.chemistry.support.errors import Caution, InputError, MissingParameter, UnsupportedInput, suggestion

__all__ = ["MissingParameter", "System", "save_parameters"]

_REREAD_FOR = ("unit", "frame", "wants_solid")
_TRUNCATED_FORMS = {
    "low_rank_truncation_error": ("low_rank_", "rank"),
    "df_truncation_error": ("df_", "df_rank"),
    "sparse_truncation_error": ("sparse_", None),
    "sos_truncation_error": ("sos_", "df_rank"),
}
"""For the key of each form's error: what its other keys contain, and the key of its number of factors."""
_MOST_ORBITALS_TRIED = {"localised": 150, "optimised": 40}
"""Beyond these, `auto` would take minutes, or gigabytes more."""
_HOPELESS = 1.4
"""A large system is not truncated in orbitals whose rough cost is this many times the least."""


class System(Problem):
    """Made by `load_system`. `system[key]` is a parameter; `key in system` says, without computing, if it has one."""

    def __init__(self, source: Source, options: SystemOptions, memory: dict[object, Any] | None = None) -> None:
        kind = KINDS[source.kind]
        if isinstance(options.basis, DefaultBasis):
            options = options.changed(basis=DefaultBasis(kind.default_basis(source.content)))
        super().__init__(source.name, kind, source.content, options, {} if memory is None else memory)
        self.source: Source = source
        self._notes = review(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A pickle from release 0.1.0 holds none of what `Problem` takes from the source.
        vars(self).update(vars(System(state["source"], state["options"], state["_memory"])) | state)

    def __repr__(self) -> str:
        return f"<System {self.name}: {self.source.description}>"

    @property
    def notes(self) -> tuple[str, ...]:
        """Assumptions and warnings. Those about an active space or a parameter appear once it has been computed."""
        space = self._memory.get(self._memory_key("active_space", ACTIVE_SPACE_OPTIONS))
        return (*self._notes, *self.kind.integral_notes(self), *(space.notes if space else ()))

    @property
    def input_notes(self) -> tuple[str, ...]:
        """Those of `notes` that hold whichever Hamiltonian is built."""
        return self._notes

    def with_options(self, **changes: Any) -> "System":
        """The same source under other options. The two share all the chemistry that the changes leave alone."""
        options = self.options.changed(**changes)
        if options == self.options:
            return self
        if self.source.reread and any(getattr(options, key) != getattr(self.options, key) for key in _REREAD_FOR):
            return System(self.source.reread(options), options)
        return System(self.source, options, self._memory)

    @property
    def canonical(self) -> "System":
        return self if self.orbitals == "canonical" else self._canonical

    @cached_property
    def _canonical(self) -> "System":
        return self.with_options(orbitals="canonical")

    def in_each_orbitals(self, error_key: str | None = None) -> list["System"]:
        """This system in the orbitals that an estimate tries, from the least Jordan-Wigner 1-norm to the greatest.

        `error_key` is that of the truncation that the method needs, if any.
        """
        if not self.options.tries_orbitals or not self.source.uses("orbitals"):
            return [self]
        if self.kind.has_only_parameters:
            names = saved_orbitals(self)
        else:
            names = [name for name, most in _MOST_ORBITALS_TRIED.items() if self.integrals.orbitals <= most]
        systems = [self, *(self.with_options(orbitals=name) for name in names)]
        if names and "one_norm" in self:
            systems.sort(key=lambda system: system["one_norm"])
        if names and error_key in ROUGH_COSTS and self.has_integrals and is_large(self):
            costs = [rough_cost(system, error_key) for system in systems]
            return [system for system, cost in zip(systems, costs, strict=True) if cost <= _HOPELESS * min(costs)]
        return systems

    def untruncated(self, error_key: str | None) -> "System | None":
        """This system with every term kept, if that may cost less than the truncation whose error has this key."""
        if error_key not in _TRUNCATED_FORMS or error_key not in self:
            return None
        if self.kind.has_only_parameters:
            offered = self.options.tight and f"{self._prefix}untruncated.{error_key}" in self.content
        else:
            rank_key = _TRUNCATED_FORMS[error_key][1]
            offered = may_cost_less_whole(self, lambda: self[rank_key or "sparse_entries"], factors=bool(rank_key))
        return self.with_options(truncation_tolerance=0) if offered else None

    @property
    def low_rank(self) -> LowRankFactorization:
        """The low-rank factorization, truncated as the options say."""
        return low_rank_form(self)

    @property
    def _prefix(self) -> str:
        """Of a parameter file's keys for these orbitals."""
        return f"{self.orbitals}." if self.orbitals in saved_orbitals(self) else ""

    def __contains__(self, key: str) -> bool:
        if self.kind.has_only_parameters:
            rotated = self._prefix and key in PARAMETERS and PARAMETERS[key].rotates
            if rotated and self._prefix + key not in self.content:
                return False  # The canonical value must not stand in for it.
            return key in self.kind.given_parameters(self)
        return key in PARAMETERS and PARAMETERS[key].available(self)

    def __getitem__(self, key: str) -> Any:
        if key not in PARAMETERS:
            raise MissingParameter(key, f"There is no parameter `{key}`.{suggestion(key, PARAMETERS)}")
        parameter = PARAMETERS[key]
        if key not in self:
            mend = "Add it to them" if self.kind.has_only_parameters else "Give a source that has it"
            if key in ("electrons", "grid_electrons"):
                mend = "Set `electrons`"
            raise MissingParameter(
                key, f"{self.name} is {self.source.description} without `{key}` ({parameter.meaning}). {mend}."
            )
        if self.kind.has_only_parameters:
            return self.kind.given_parameters(self)[key]
        system = self if parameter.rotates else self.canonical
        return system.remember(f"parameter {key}", parameter.options, lambda: parameter.value(system))

    def get(self, key: str, default: Any = None) -> Any:
        return self[key] if key in self else default  # noqa: SIM401

    def parameters(self) -> dict[str, Value]:
        """Every parameter that this system has, computing those that it has not yet, unless that takes minutes."""
        return self._values(key for key in self.within_reach() if not PARAMETERS[key].on_request(self.canonical))

    def within_reach(self) -> list[str]:
        """The keys that this system has, but for those of integrals that are computed only on request."""
        obstacle = self.kind.obstacle(self)
        return [key for key in PARAMETERS if (key in GRID_KEYS or not obstacle) and key in self]

    def _values(self, keys: Iterable[str]) -> dict[str, Any]:
        """A form that only some methods need may be impossible. Its parameters are left out, with a note."""
        values: dict[str, Any] = {}
        for key in keys:
            try:
                values[key] = self[key]
            except UnsupportedInput as error:
                if key == "spin_orbitals":  # Then there is no Hamiltonian at all.
                    raise
                self._notes = tuple(dict.fromkeys((*self._notes, f"Some parameters are left out. {error}")))
        return values

    def describe(self) -> dict[str, Any]:
        """What was asked for, as JSON data. It computes nothing."""
        description = {"name": self.name, "kind": self.source.kind} | self.kind.describe(self)
        for option, value in self.options.chosen().items():
            if self.source.uses(option) and option != "cache":
                description[option] = list(value) if isinstance(value, tuple) else value
        return description

    def summary(self) -> dict[str, Any]:
        """The description and the parameters, but for slow ones. `lambda` is the canonical orbitals' `one_norm`."""
        given = self.kind.has_only_parameters
        values = self._values(key for key in self.within_reach() if given or not PARAMETERS[key].slow(self))
        if "electrons" not in values and self.kind.is_solid:
            values["electrons"] = values["grid_electrons"]
        headline = {key: values.get(key) for key in ("spin_orbitals", "electrons", "core_energy")}
        values = {key: list(value) if isinstance(value, tuple) else value for key, value in values.items()}
        one_norm = self.canonical["one_norm"] if "one_norm" in self.canonical.within_reach() else None
        return self.describe() | headline | {"lambda": one_norm} | values


def review(system: System) -> tuple[str, ...]:
    """Raise `InputError` for what cannot work, and return the assumptions and warnings."""
    source, options = system.source, system.options
    # A source's own basis is among the chosen options too.
    settled = {
        name
        for name, value in options.chosen().items()
        if name != "basis" or value != getattr(source.content, name, None)
    }
    standing = (note for note in source.notes if getattr(note, "settled_by", "") not in settled)
    notes = [*standing, *unused_option_notes(source, options), *system.kind.review(system)]
    if system.has_integrals and (options.rank or options.threshold):
        notes.append(Caution("A truncation was set by hand. Where a method uses it, its error is not in the budget."))
    return tuple(notes)


def _with_variants(system: System) -> dict[str, Value]:
    """The parameters under the tight rules, then under the others, with nothing truncated, and in other orbitals."""
    tight, conservative = (system.with_options(tight=each) for each in (True, False))
    values = tight.parameters()
    values |= {f"conservative.{k}": value for k, value in conservative.parameters().items() if value != values.get(k)}
    if system.kind.obstacle(system):
        return values
    values |= _untruncated_values(tight, values)
    for rotated in (each for each in tight.in_each_orbitals() if each is not tight):
        keys = [key for key, entry in PARAMETERS.items() if entry.rotates and key in rotated and key != "orbitals"]
        own = rotated._values(keys)
        own |= _untruncated_values(rotated, own)
        if (other := rotated.with_options(tight=False)).orbitals == rotated.orbitals and (
            conservative.options.tries_orbitals or other.kind.has_only_parameters
        ):
            own |= {f"conservative.{key}": value for key, value in other._values(keys).items()}
        values |= {f"{rotated.orbitals}.{key}": value for key, value in own.items()}
    return values


def _untruncated_values(system: System, usual: dict[str, Value]) -> dict[str, Value]:
    values: dict[str, Value] = {}
    for error_key, (part, rank_key) in _TRUNCATED_FORMS.items():
        if error_key in usual and rank_key in (None, *usual) and (whole := system.untruncated(error_key)) is not None:
            keys = [key for key in PARAMETERS if key in whole and (part in key or key == rank_key)]
            values |= {f"untruncated.{key}": value for key, value in whole._values(keys).items()}
    return values


def save_parameters(system: System, path: str | os.PathLike[str]) -> None:
    """Write every parameter as flat JSON, which `load_system` reads back. The file appears whole or not at all."""
    origin = ", ".join(f"{key} {value}" for key, value in system.describe().items() if key not in ("name", "atoms"))
    header = {VERSION_KEY: VERSION, "name": system.name, "origin": origin}
    values = _with_variants(system)
    if warnings := [note for note in system.notes if isinstance(note, Caution)]:
        header["warnings"] = warnings
    text = json.dumps(header | values, indent=2, allow_nan=False)
    try:
        with atomic_write(Path(path).absolute()) as file:
            file.write(f"{text}\n".encode())
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot write {path}: {cause}. Choose a file in a folder that you can write to.") from error
