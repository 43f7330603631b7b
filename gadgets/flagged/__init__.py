"""State preparation without synthesised rotations. It fails now and then, and a flag says when."""

from tledger.gadgets.flagged.rounded_uniform import RoundedUniform, angle_bits_for
from tledger.gadgets.flagged.sampler import FlaggedSampler, Outcome

__all__ = ["FlaggedSampler", "Outcome", "RoundedUniform", "angle_bits_for"]
