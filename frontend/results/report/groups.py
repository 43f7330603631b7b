"""Results in the groups that a reader must keep apart."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from tledger.algorithms.core.result import Result


def methods_of(results: Iterable[Result]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(result.method for result in results))


def by_problem(results: Iterable[Result]) -> dict[str, list[Result]]:
    """In their order, within each group and among the groups."""
    groups: dict[str, list[Result]] = {}
    for result in results:
        groups.setdefault(result.problem, []).append(result)
    return groups


def grouped(results: Iterable[Result]) -> list[Result]:
    return [result for group in by_problem(results).values() for result in group]


def attributed(results: Sequence[Result], sentences: Callable[[Result], Iterable[str]]) -> Iterator[str]:
    """Every sentence once, after the names of the results that have it unless all do."""
    holders: dict[str, dict[str, list[str]]] = {}
    for result in results:
        for sentence in dict.fromkeys(sentences(result)):
            holders.setdefault(sentence, {}).setdefault(result.method, []).append(result.model)
    for sentence, models in holders.items():
        names = [
            name if len(held) == sum(result.method == name for result in results) else f"{name} ({held[0]})"
            for name, held in models.items()
        ]
        yield sentence if tuple(names) == methods_of(results) else f"{', '.join(names)}: {sentence}"
