"""The segment that all Taylor methods share, with its sizes and checks."""

from tledger.algorithms.taylor.checks import (
    check_evolution,
    check_magnified,
    check_segment,
    encoded_block,
    segment_block,
)
from tledger.algorithms.taylor.segment import TaylorSegment, TaylorSeries
from tledger.algorithms.taylor.sizes import (
    MAX_WEIGHT,
    least_order,
    order_for,
    paper_order,
    segment_error,
    segments_for,
    series_tail,
)

__all__ = [
    "MAX_WEIGHT",
    "TaylorSegment",
    "TaylorSeries",
    "check_evolution",
    "check_magnified",
    "check_segment",
    "encoded_block",
    "least_order",
    "order_for",
    "paper_order",
    "segment_block",
    "segment_error",
    "segments_for",
    "series_tail",
]
