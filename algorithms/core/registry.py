"""The methods by name. A method's module is imported only when it is used."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from tledger.chemistry.support.errors import InputError

if TYPE_CHECKING:
    from tledger.algorithms.core.method import Method


_FAMILIES = ("qubitization", "series", "trotter", "first_quantized")
FIRST_QUANTIZED = "first-quantized"
"""The basis of plane waves in which each electron has a register of its own."""


@dataclass(frozen=True)
class MethodInfo:
    """A method is the `METHOD` of a module of its name in one of the families, or of `method.py` in such a folder."""

    name: str
    source: str
    basis: str
    summary: str

    @property
    def on_grid(self) -> bool:
        return self.basis == "plane waves"

    def load(self) -> "Method[Any]":
        paths = (f"tledger.algorithms.{family}.{self.name}" for family in _FAMILIES)
        module = import_module(next(filter(find_spec, paths), f"tledger.algorithms.{self.name}"))
        return (module if hasattr(module, "METHOD") else import_module(".method", module.__name__)).METHOD


_TFERMION = "arXiv:2110.05899"
_SU = "arXiv:2105.12767"
_LEE = "arXiv:2011.03494"

METHODS = {
    info.name: info
    for info in (
        MethodInfo("qdrift", f"{_TFERMION} A", "Gaussian", "Rotations about terms drawn at random by weight"),
        MethodInfo("rand_ham", f"{_TFERMION} A", "Gaussian", "Second-order Trotter steps in random order"),
        MethodInfo("taylor_naive", f"{_TFERMION} B", "Gaussian", "Taylor series on a synthesised state of terms"),
        MethodInfo("taylor_on_the_fly", f"{_TFERMION} B", "Gaussian", "Taylor series, sampling the integrals"),
        MethodInfo("configuration_interaction", f"{_TFERMION} C", "Gaussian", "Taylor series on the sparse CI matrix"),
        MethodInfo("linear_t", f"{_TFERMION} D", "plane waves", "Qubitization with T count linear in the grid"),
        MethodInfo("low_depth_trotter", f"{_TFERMION} E", "plane waves", "Split-operator steps, sized by norms"),
        MethodInfo("low_depth_taylor", f"{_TFERMION} E", "plane waves", "Taylor series on the oracles of linear_t"),
        MethodInfo("low_depth_taylor_on_the_fly", f"{_TFERMION} E", "plane waves", "Taylor series, computing terms"),
        MethodInfo("shc_trotter", f"{_TFERMION} F", "plane waves", "Split-operator steps, sized by commutators"),
        MethodInfo("sparsity_low_rank", f"{_TFERMION} G", "Gaussian", "Qubitization of a sparse, low-rank form"),
        MethodInfo("interaction_picture", f"{_TFERMION} H", "plane waves", "Dyson series in the potential's frame"),
        MethodInfo("sparse", _LEE, "Gaussian", "Qubitization of the integrals above a threshold"),
        MethodInfo("double_factorization", f"{_LEE}, 2007.14460", "Gaussian", "Qubitization of diagonalised squares"),
        MethodInfo("tensor_hypercontraction", _LEE, "Gaussian", "Qubitization in a fitted, non-orthogonal basis"),
        MethodInfo("spectrum_amplification", "arXiv:2502.15882", "Gaussian", "Qubitization of a sum of squares"),
        MethodInfo("first_quantized_qubitization", _SU, FIRST_QUANTIZED, "Qubitization on the electrons' momenta"),
        MethodInfo("first_quantized_interaction_picture", f"after {_SU}", FIRST_QUANTIZED, "Dyson series in T's frame"),
        MethodInfo("hybridized", "after arXiv:2109.03308", "plane waves", "Random times in T's frame, then a walk"),
    )
}


_SHORT_NAMES = {"df": "double_factorization", "thc": "tensor_hypercontraction"}


def full_name(name: str) -> str:
    """A name as it was typed, in the registry's spelling."""
    key = name.strip().lower().replace("-", "_")
    return _SHORT_NAMES.get(key, key)


def method_hint(name: str, choices: Iterable[str] = METHODS) -> str:
    """A sentence, with a leading space, that offers the names which `name` misspells or is part of. It may be empty."""
    key, names = full_name(name).replace(" ", "_").replace("isation", "ization"), list(choices)
    holding = [choice for choice in names if len(key) > 2 and key in choice]
    spellings = [*names, *(short for short, full in _SHORT_NAMES.items() if full in names)]
    near = [key] if key in names else holding or map(full_name, get_close_matches(key, spellings, n=3))
    offered = " or ".join(dict.fromkeys(near))
    return f" Did you mean {offered}?" if offered else ""


def find_method(name: str) -> MethodInfo:
    if full_name(name) not in METHODS:
        hint = method_hint(name) or " `tledger methods` lists them."
        raise InputError(f"There is no method {name!r:.60}.{hint}")
    return METHODS[full_name(name)]


def expand_names(names: Iterable[str]) -> list[str]:
    """The methods meant, each once. `all` is every method, and `tfermion` those of that paper."""
    chosen: list[str] = []
    for name in names:
        if name.lower() in ("all", "tfermion"):
            prefix = _TFERMION if name.lower() == "tfermion" else ""
            chosen += [info.name for info in METHODS.values() if info.source.startswith(prefix)]
        else:
            chosen.append(find_method(name).name)
    return list(dict.fromkeys(chosen))
