"""What a truncated series needs: its weights as amplitudes, and their amplification."""

from tledger.gadgets.series.amplification import ObliviousAmplification, amplified_error
from tledger.gadgets.series.order import TaylorOrder, pad_weight, series_weight
from tledger.gadgets.series.synthesis import ArbitraryState, MultiplexedRotation

__all__ = [
    "ArbitraryState",
    "MultiplexedRotation",
    "ObliviousAmplification",
    "TaylorOrder",
    "amplified_error",
    "pad_weight",
    "series_weight",
]
