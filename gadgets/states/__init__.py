"""State preparation."""

from tledger.gadgets.states.alias_sampler import AliasSampler
from tledger.gadgets.states.alias_table import AliasTable, alias_table, keep_bits_for
from tledger.gadgets.states.arbitrary_state import ArbitraryState, MultiplexedRotation
from tledger.gadgets.states.flagged_sampler import FlaggedSampler, Outcome
from tledger.gadgets.states.rounded_uniform import RoundedUniform, angle_bits_for
from tledger.gadgets.states.taylor_order import TaylorOrder, pad_weight, series_weight
from tledger.gadgets.states.uniform import Uniform
from tledger.gadgets.states.windows import CosineWindow, SineWindow

__all__ = [
    "AliasSampler",
    "AliasTable",
    "ArbitraryState",
    "CosineWindow",
    "FlaggedSampler",
    "MultiplexedRotation",
    "Outcome",
    "RoundedUniform",
    "SineWindow",
    "TaylorOrder",
    "Uniform",
    "alias_table",
    "angle_bits_for",
    "keep_bits_for",
    "pad_weight",
    "series_weight",
]
