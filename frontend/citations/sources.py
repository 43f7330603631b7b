"""Which works a count rests on. It is read from what a result records, so a saved result cites as a new one does."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from tledger.algorithms.core.registry import FIRST_QUANTIZED, METHODS
from tledger.algorithms.core.result import Result
from tledger.citations.bibtex import Citation, bibliography, to_bibtex

_TFERMION, _LEE, _SU, _LOW = "casares2022tfermion", "lee2021even", "su2021fault", "low2025fast"
_TAYLOR, _LINEAR_T, _LOW_DEPTH = "berry2015simulating", "babbush2018encoding", "babbush2018low"
_FEMOCO = "reiher2017elucidating", "li2019electronic"
_MICROSOFT, _PYSCF, _OPENFERMION = "beverland2022assessing", "sun2026pyscf", "mcclean2020openfermion"

OF_METHOD = {
    "qdrift": ("campbell2019random", _TFERMION),
    "rand_ham": ("childs2019faster", "campbell2019random", _TFERMION),
    "taylor_naive": ("babbush2016exponentially", _TAYLOR, _TFERMION),
    "taylor_on_the_fly": ("babbush2016exponentially", _TAYLOR, _TFERMION),
    "configuration_interaction": ("babbush2018exponentially", _TAYLOR, _TFERMION),
    "linear_t": (_LINEAR_T, _TFERMION),
    "low_depth_trotter": (_LOW_DEPTH, _TFERMION),
    "low_depth_taylor": (_LOW_DEPTH, _TAYLOR, _LINEAR_T, _TFERMION),
    "low_depth_taylor_on_the_fly": (_LOW_DEPTH, _TAYLOR, _TFERMION),
    "shc_trotter": ("su2021nearly", "mcardle2021exploiting", _LOW_DEPTH, _TFERMION),
    "sparsity_low_rank": ("berry2019qubitization", _TFERMION),
    "interaction_picture": ("low2018hamiltonian", _TFERMION),
    "sparse": (_LEE,),
    "double_factorization": ("vonburg2021quantum", _LEE),
    "tensor_hypercontraction": (_LEE,),
    "spectrum_amplification": (_LOW,),
    "first_quantized_qubitization": (_SU,),
    "first_quantized_interaction_picture": (_SU,),
    "hybridized": ("rajput2022hybridized",),
}
OF_CONVENTIONS = {
    "tfermion": (_TFERMION,),
    "babbush2018": (_LINEAR_T,),
    "lee2021": (_LEE,),
    "low2025": (_LOW,),
    "su2021": (_SU,),
}
"""The others are tledger's own, or the user's."""
OF_SYNTHESIS = {
    "selinger": ("selinger2015efficient",),
    "gridsynth": ("ross2016optimal",),
    "mixed-fallback": (_MICROSOFT,),
}
OF_HARDWARE = {
    "gidney-fowler": ("gidney2019efficient",),
    "litinski": ("litinski2019magic", "gidney2019efficient"),
    "microsoft": (_MICROSOFT, "litinski2019magic"),
    "cultivation": (_MICROSOFT, "gidney2024magic"),
    "yoked": (_MICROSOFT, "gidney2024magic", "gidney2025yoked"),
}
OF_TABLE = {
    "tfermion-molecules": (_TFERMION,),
    "tfermion-femoco": (_TFERMION, _LEE, *_FEMOCO),
    "tfermion-jellium": (_TFERMION,),
    "lee2021": (_LEE, *_FEMOCO, _OPENFERMION),
    "su2021": (_SU,),
    "low2025": (_LOW, _FEMOCO[0]),
    "kivlichan2020": ("kivlichan2020improved",),
}
_CHEMISTRY = Citation("the chemistry", (_PYSCF,))
_OF_SENTENCE = {
    r"FeMoco active space of Reiher": Citation("FeMoco's integrals", (_FEMOCO[0], _OPENFERMION)),
    r"of the G2 collection": Citation("the geometry", ("larsen2017ase",)),
    r"conformer from RDKit": Citation("the geometry", ("landrum-rdkit",)),
    r"PubChem's computed": Citation("the geometry", ("kim2025pubchem",)),
    r"written in (localised|optimised) orbitals": Citation("the choice of orbitals", ("koridon2021orbital",)),
    r"Hamiltonian is shifted": Citation("the symmetry shift", ("patel2025global",)),
    r"\b(MP2|CCSD|FCI|selected CI)\b": _CHEMISTRY,
}
"""A sweep's row records these only among its assumptions."""


@dataclass(frozen=True, kw_only=True)
class Count:
    """What went into one result."""

    method: str
    model: str
    options: Mapping[str, Any] = field(default_factory=dict)
    """Those of the estimate and of the system. Only a molecule or a solid has a `basis`."""
    sentences: str = ""
    """Its assumptions and warnings."""
    has_rotations: bool = False
    hardware: str | None = None

    @classmethod
    def of(cls, result: Result, options: Mapping[str, Any], notes: Iterable[str] = ()) -> "Count":
        return cls(
            method=result.method,
            model=result.model,
            options=options,
            sentences=" ".join([*notes, *result.assumptions, *result.warnings]),
            has_rotations=bool(result.rotations and result.t_per_rotation),
            hardware=result.physical.hardware_model if result.physical else None,
        )


def cite(counts: Iterable[Count], first: Iterable[Citation] = ()) -> str:
    counts = list(counts)
    methods = [Citation(f"the method {count.method}", OF_METHOD.get(count.method, ())) for count in counts]
    others = [each for count in counts for part in (_circuit, _start, _hamiltonian) for each in part(count)]
    library = [Citation("the circuits", ("harrigan2024qualtran",))] if counts else []
    return to_bibtex([*first, *methods, *others, *library])


def table_citation(name: str, source: str) -> Citation:
    """A user's table cites the works whose arXiv number or DOI its source gives."""
    given = {word.rstrip(".") for word in re.findall(r"10\.\d{4,}/[\w./-]+|\d{4}\.\d{4,5}", source.lower())}
    named = [key for key, work in bibliography().items() if given & {work.get("eprint"), work.get("doi", "").lower()}]
    works = OF_TABLE.get(name, named)
    return Citation(f"the table {name}" if works else f"the table {name} ({source})", works)


def _circuit(count: Count) -> Iterator[Citation]:
    conventions, synthesis = str(count.options.get("conventions")), str(count.options.get("synthesis"))
    if conventions in OF_CONVENTIONS:
        yield Citation(f"the conventions {conventions}", OF_CONVENTIONS[conventions])
    tight = count.model == "circuit" and count.options.get("tight", conventions == "default")
    if tight and count.method in ("low_depth_trotter", "shc_trotter"):
        yield Citation("Hamming-weight phasing", ("gidney2018halving", "kivlichan2020improved"))
    if count.has_rotations:
        yield Citation("the price of a rotation", OF_SYNTHESIS.get(synthesis, ()))
    if count.hardware:
        yield Citation(f"the hardware {count.hardware}", OF_HARDWARE.get(count.hardware, ()))


def _start(count: Count) -> Iterator[Citation]:
    state = str(count.options.get("initial_state") or "").strip().lower()
    if state or count.options.get("overlap"):
        yield Citation("keeping the lowest energy of the runs", ("berry2025rapid",))
    if state and not state.startswith(("hartree", "hf")):
        yield Citation("the initial state", ("berry2025rapid" if state.startswith("mps") else "fomichev2024initial",))
    if state and _basis(count) == FIRST_QUANTIZED:
        yield Citation("antisymmetrising the initial state", ("berry2018improved",))


def _hamiltonian(count: Count) -> Iterator[Citation]:
    yield from (citation for pattern, citation in _OF_SENTENCE.items() if re.search(pattern, count.sentences))
    if _basis(count) == "Gaussian":
        if count.options.get("ao_labels"):
            yield Citation("the active space", ("sayfutyarova2017automated",))
        if count.options.get("basis"):
            yield _CHEMISTRY


def _basis(count: Count) -> str | None:
    return METHODS[count.method].basis if count.method in METHODS else None
