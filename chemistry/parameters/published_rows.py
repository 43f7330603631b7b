"""Parameter files in the form of a row of Lee et al.'s table, whose `one_norm` and `rank` are one method's own."""

from collections.abc import Mapping
from typing import Any

from tledger.chemistry.parameters import PARAMETERS
from tledger.chemistry.support.errors import Caution, InputError

_METHODS = {
    "sparse": ("sparse", {"one_norm", "entries"}),
    "double_factorization": ("df", {"one_norm", "rank", "eigenvectors"}),
    "tensor_hypercontraction": ("thc", {"one_norm", "rank"}),
}
_MOST_OF_SQUARES = {"sos_shape": 10**6, "sos_bits": 256}
_RANK_ALWAYS_ALLOWED = 10_000
_LABELS = {"system", "method", "toffolis_per_step", "toffolis", "logical_qubits"}
"""What a row holds besides its inputs."""
_NEUTRAL = {"spin_orbitals", "electrons", "rotation_bits", "threshold", "name", "origin", "version", *_LABELS}


def with_method_keys(raw: Mapping[Any, Any]) -> tuple[Mapping[Any, Any], tuple[str, ...]]:
    """The file with a row's keys renamed for its method, and a note that says so. Any other file is left alone."""
    own = set(raw) - _NEUTRAL
    method = next((name for name, (_, keys) in _METHODS.items() if own == keys), None)
    if method is None:
        return raw, ()
    if raw.get("method") == "single factorization" and own == {"one_norm", "rank"}:
        return _single_factorization(raw)
    if raw.get("method", method) != method:
        raise InputError(
            f"The keys {', '.join(sorted(own))} are those of {method}, but `method` is {raw['method']!r:.40}. "
            "Correct `method`, or give only the keys of the method that you mean, from docs/reference/parameters.md."
        )
    renamed = {f"{_METHODS[method][0]}_{key}": raw[key] for key in sorted(own)}
    # A bare rank and 1-norm may as well be a low-rank factorization's. Other rows must not pass for another method's.
    ambiguous = method == "tensor_hypercontraction" and not {"method", "rotation_bits"} & set(raw)
    dropped = _LABELS if ambiguous else _LABELS | own
    note = f"For {method}, the file's {', '.join(sorted(own))} are taken at face value as {', '.join(renamed)}."
    note = Caution(note) if ambiguous else note
    return {key: value for key, value in raw.items() if key not in dropped} | renamed, (note,)


def _single_factorization(raw: Mapping[Any, Any]) -> tuple[Mapping[Any, Any], tuple[str, ...]]:
    """Lee et al. halve the two-body 1-norm, which `sparsity_low_rank` does not. Its source has four times theirs."""
    one_norm: Any = PARAMETERS["one_norm"].checked(raw["one_norm"], "one_norm")
    kept = {key: value for key, value in raw.items() if key not in {*_LABELS, "one_norm"}}
    note = (
        "Single factorization is counted as sparsity_low_rank, its earlier form: "
        "the circuit at twice the file's one_norm, an upper bound, and the paper's tally at four times."
    )
    return kept | {"centred_low_rank_one_norm": 2 * one_norm, "low_rank_one_norm": 4 * one_norm}, (note,)


def check_factorized_sizes(values: Mapping[str, Any]) -> None:
    """Refuse sizes that no Hamiltonian has."""
    orbitals = -(-values.get("spin_orbitals", 0) // 2)
    pairs, rank = orbitals * (orbitals + 1) // 2, values.get("df_rank")
    # No factorization needs more terms than there are pairs of spin orbitals, and a lookup's width grows with them.
    ranks = ("rank", "df_rank", "thc_rank") if orbitals else ()
    ranges = {key: (0, max((2 * orbitals) ** 2, _RANK_ALWAYS_ALLOWED)) for key in ranks}
    if orbitals and values.get("sparse_one_norm"):
        ranges["sparse_entries"] = 1, pairs * (pairs + 3) // 2
    if orbitals and rank is not None:
        ranges["df_eigenvectors"] = rank, rank * orbitals
    for key, lowest in (("sos_shape", (0, 0, 1)), ("sos_bits", (2, 1, 1))):
        given = values.get(key, lowest)
        if len(given) != 3 or not all(
            low <= each <= _MOST_OF_SQUARES[key] for low, each in zip(lowest, given, strict=True)
        ):
            raise InputError(
                f"`{key}` must be three whole numbers, from {lowest} to {_MOST_OF_SQUARES[key]:,} each, not {given}."
            )
    if "sos_shape" in values:
        groups, vectors, _ = values["sos_shape"]
        ranges["sos_eigenvectors"] = 0, groups * vectors
    if "sos_one_norm" in values:
        ranges["sos_gap"] = 0, 2 * values["sos_one_norm"]
    if len(values.get("sos_unseen_changes", ())) != len(
        [*filter(None, values.get("sos_unseen_energies", "").split(", "))]
    ):
        raise InputError("`sos_unseen_changes` must have one number for each name in `sos_unseen_energies`.")
    if "df_one_norm" in values:
        ranges["df_one_body_norm"] = 0, values["df_one_norm"]
    for key, (least, most) in ranges.items():
        if not least <= values.get(key, least) <= most:
            raise InputError(f"`{key}` is {values[key]}, and the other sizes allow from {least} to {most}. Check them.")
