"""State preparation."""

from tledger.gadgets.states.alias_sampler import AliasSampler
from tledger.gadgets.states.alias_table import AliasTable, alias_table, keep_bits_for
from tledger.gadgets.states.sine_window import QFT, SineWindow
from tledger.gadgets.states.uniform import Uniform

__all__ = ["QFT", "AliasSampler", "AliasTable", "SineWindow", "Uniform", "alias_table", "keep_bits_for"]
