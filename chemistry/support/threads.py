"""Many small matrix operations, shared among the cores. BLAS's own threads speed up only large ones."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

_Part = TypeVar("_Part")
_Result = TypeVar("_Result")

_ENTRIES_AT_ONCE = 2**16
"""These stay in the processor's cache."""
_LEAST_ENTRIES_TO_SHARE = 2**21
_MOST_THREADS = 8


def in_parallel(work: Callable[[_Part], _Result], parts: Sequence[_Part], entries: int) -> list[_Result]:
    """`work` of each part, in order. `entries` is about how many numbers they read in all.

    It takes the threads that BLAS may have, so it obeys the same limits, and a call within `work` starts no more.
    """
    libraries = _blas().info() if entries >= _LEAST_ENTRIES_TO_SHARE else []
    threads = min(max((each["num_threads"] for each in libraries), default=1), _MOST_THREADS)
    if threads == 1:
        return [work(part) for part in parts]
    # A new thread would forget which floating-point errors are silenced.
    inherit_errors = partial(np.seterr, **np.geterr())
    with _blas().limit(limits=1), ThreadPoolExecutor(threads, initializer=inherit_errors) as pool:
        return list(pool.map(work, parts))


def over_rows(work: Callable[[slice], _Result], rows: int, width: int) -> list[_Result]:
    """`work` of a few rows at a time. How they are divided does not depend on the threads, so nor does the result."""
    step = max(1, _ENTRIES_AT_ONCE // max(width, 1))
    return in_parallel(work, [slice(start, start + step) for start in range(0, rows, step)], rows * width)


def fill_rows(result: NDArray[Any], work: Callable[[slice], ArrayLike], width: int) -> NDArray[Any]:
    """Sets each few rows of `result` to their `work`, which reads `width` numbers for a row."""
    over_rows(lambda some: result.__setitem__(some, work(some)), len(result), width)
    return result


@cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")
