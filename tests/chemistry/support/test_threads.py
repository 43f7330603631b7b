"""Work that is shared among threads keeps its order, its limits and its errors."""

import threading

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from tledger.chemistry.support.threads import fill_rows, in_parallel

LARGE = 10**9


def blas_threads():
    return {each["filepath"]: each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


@pytest.fixture(autouse=True)
def two_threads():
    with threadpool_limits(2, "blas"):
        if max(blas_threads().values(), default=1) < 2:
            pytest.skip("This BLAS has no threads.")
        yield


def who(_):
    return threading.get_ident()


def test_parts_run_at_the_same_time_and_come_back_in_order():
    both = threading.Barrier(2, timeout=60)
    assert in_parallel(lambda part: (both.wait(), part)[1], range(10), LARGE) == list(range(10))


def test_small_work_and_a_limited_blas_start_no_thread():
    assert set(in_parallel(who, range(9), 100)) == {threading.get_ident()}
    with threadpool_limits(1):
        assert set(in_parallel(who, range(9), LARGE)) == {threading.get_ident()}


def test_a_part_starts_no_threads_of_its_own():
    assert all(in_parallel(lambda _: set(in_parallel(who, range(4), LARGE)) == {who(_)}, range(4), LARGE))


def test_an_error_arrives_and_the_limit_is_lifted():
    before = blas_threads()
    with pytest.raises(ZeroDivisionError):
        in_parallel(lambda part: 1 // part, range(-3, 3), LARGE)
    assert blas_threads() == before


def test_floating_point_errors_are_treated_as_by_the_caller():
    with np.errstate(divide="raise"), pytest.raises(FloatingPointError):
        in_parallel(lambda part: np.ones(1) / part, range(4), LARGE)


def test_rows_are_the_same_to_the_last_bit_on_one_thread():
    matrix, square = np.random.default_rng(0).normal(size=(8003, 300)), np.random.default_rng(1).normal(size=(300, 40))
    shared = fill_rows(np.empty((8003, 40)), lambda some: matrix[some] @ square, 300)
    with threadpool_limits(1):
        assert np.array_equal(shared, fill_rows(np.empty((8003, 40)), lambda some: matrix[some] @ square, 300))
    assert np.allclose(shared, matrix @ square)
