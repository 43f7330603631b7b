"""Broombridge, the YAML format of Microsoft's Quantum Development Kit and of NWChem."""

import re
from typing import Any

import numpy as np

from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.readers.fields import parse_integer, parse_number, quoted
from tledger.chemistry.readers.geometries.common import choose_frame
from tledger.chemistry.readers.integrals.arrays import (
    Array,
    build_integrals,
    check_orbital_count,
    real_values,
    symmetry_error,
)
from tledger.chemistry.readers.integrals.listed import Indices, ListedIntegrals
from tledger.chemistry.support.errors import Caution, InputError
from tledger.chemistry.support.limits import MAX_LISTS, MAX_VALUES, check_document_size, check_limit

_HARTREES = {"hartree": 1.0, "ev": 1 / 27.2113831301723}  # The value that the format prescribes.
_DEEPEST = 30
_MEND = "Write the integrals as an FCIDUMP file."


def looks_like_broombridge(head: str) -> bool:
    return bool(re.search(r"""(?im)(^|[{,])[ \t"']*(problem_description|integral_sets)["']?[ \t]*:""", head))


def _parse(text: str) -> Any:
    """Lists, dicts and lower-case text. Tags mean nothing here, and an alias counts as all that it stands for."""
    import yaml

    check_document_size(text)
    stack: list[tuple[list[Any], str | None, int]] = [([], None, 0)]
    anchors: dict[str | None, tuple[Any, int]] = {}
    size = lists = 0
    try:
        for event in yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader)):
            value: Any
            if isinstance(event, yaml.ScalarEvent):
                value, anchor, start, size = event.value.lower(), event.anchor, size, size + 1
            elif isinstance(event, yaml.CollectionStartEvent):
                stack.append(([], event.anchor, size))
                size, lists = size + 1, lists + 1
                check_limit(len(stack), _DEEPEST, "levels of nesting", "Check the file.")
                check_limit(lists, MAX_LISTS, "or more lists", _MEND)
                continue
            elif isinstance(event, yaml.CollectionEndEvent):
                value, anchor, start = stack.pop()
                if isinstance(event, yaml.MappingEndEvent):
                    items, value = value, dict(zip(value[0::2], value[1::2], strict=True))
                    if 2 * len(value) != len(items):
                        raise InputError(f"A key appears twice before line {event.end_mark.line + 1}. Keep one.")
            elif isinstance(event, yaml.AliasEvent):
                (value, extent), anchor = anchors[event.anchor], None
                size += extent
            else:
                continue
            if anchor:
                anchors[anchor] = value, size - start
            if size > MAX_VALUES:
                check_limit(size, MAX_VALUES, "or more values, with each alias written out,", _MEND)
            stack[-1][0].append(value)
    except yaml.YAMLError as error:
        mend = "Indent with spaces, not tabs." if re.search(r"(?m)^ *\t", text) else "Correct it."
        raise InputError(f"Invalid YAML: {' '.join(str(error).split())[:300]}. {mend}") from None
    return stack[0][0][0]


def _scale(quantity: dict[str, Any]) -> float:
    if quantity["units"] not in _HARTREES:
        raise InputError(f"{quoted(quantity['units'])} is not a unit of Broombridge. Use hartree or ev.")
    return _HARTREES[quantity["units"]]


def _listed(quantity: dict[str, Any], rank: int) -> tuple[Array, Indices]:
    """Version 0.3 writes an entry as {key: indices, value: number}, and earlier ones as one list."""
    rows = [[*row["key"], row["value"]] if isinstance(row, dict) else row for row in quantity["values"]]
    try:
        table = np.array(rows, dtype=float).reshape(len(rows), rank + 1)
    except ValueError:
        raise InputError(f"Each integral must be {rank} indices and a number. Write the file again.") from None
    indices = real_values(table[:, :rank], "The indices")
    if (indices < 1).any() or (indices != indices.round()).any():
        raise InputError("An index is not a whole number above 0. Number the orbitals from 1.")
    return real_values(table[:, rank], "The integrals") * _scale(quantity), indices.astype(np.int64)


def _suggested_spin(problem: dict[str, Any], electrons: int | None) -> int | None:
    """That of the first determinant that the file suggests as an initial state."""
    states = problem.get("initial_state_suggestions") or [{}]
    terms = states[0].get("state", states[0]).get("superposition") or [[]]
    alpha, beta = (sum(str(item).endswith(f"{spin})+") for item in terms[0]) for spin in "ab")
    return abs(alpha - beta) if alpha + beta == electrons else None


def _integrals(problem: dict[str, Any], notes: list[str]) -> Integrals:
    terms = {**problem["hamiltonian"]}
    one, two = terms.pop("one_electron_integrals"), terms.pop("two_electron_integrals")
    if terms:
        raise InputError(f"The Hamiltonian has {quoted(', '.join(terms))}, which is not read. Remove it if it is zero.")
    if two["index_convention"] != "mulliken":
        raise InputError(f"The index convention is {quoted(two['index_convention'])}. Only mulliken is read.")
    if (symmetry := two.get("symmetry", {}).get("permutation", "eightfold")) != "eightfold":
        raise symmetry_error(f"the file declares their symmetry to be {quoted(symmetry)}")
    one_body, two_body = _listed(one, 2), _listed(two, 4)
    highest = int(max(one_body[1].max(initial=0), two_body[1].max(initial=0)))
    orbitals = parse_integer(problem.get("n_orbitals", highest), "n_orbitals")
    check_orbital_count(orbitals)
    if highest != orbitals:
        raise InputError(f"The highest index is {highest}, but n_orbitals is {orbitals}. Correct one of them.")
    listed = ListedIntegrals(orbitals)
    listed.add_one_body(*one_body)
    listed.add_two_body(*two_body)
    notes += listed.check_symmetric()
    constants = [problem[key] for key in ("coulomb_repulsion", "energy_offset") if key in problem]
    core = sum(parse_number(constant["value"], "A constant energy") * _scale(constant) for constant in constants)
    for key in ("coulomb_repulsion", "energy_offset", "n_orbitals", "n_electrons"):
        if key not in problem:
            notes.append(Caution(f"The file has no {key}. Check that its end was not cut off."))
    electrons = parse_integer(problem["n_electrons"], "n_electrons") if "n_electrons" in problem else None
    if spin := _suggested_spin(problem, electrons):
        notes.append(f"The spin, 2S = {spin}, is that of the first initial state that the file suggests.")
    return build_integrals(listed.one_body.matrix, listed.two_body.matrix, core, electrons, spin, notes)


def read_broombridge(text: str, frame: int | None) -> Integrals:
    try:
        document = _parse(text)
        problems = document.get("problem_description") or document["integral_sets"]
        index, notes = choose_frame(frame, len(problems))
        return _integrals(problems[index], notes)
    except (KeyError, TypeError, AttributeError, IndexError) as error:
        cause = f"lacks {quoted(error.args[0])}" if isinstance(error, KeyError) else "has an entry of the wrong form"
        raise InputError(f"This Broombridge file {cause}, so it is truncated or damaged. Write it again.") from None
