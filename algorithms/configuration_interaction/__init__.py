"""A Taylor series on the sparse CI matrix, with its integrals sampled (arXiv:2110.05899, appendix C)."""

from tledger.algorithms.configuration_interaction.method import ConfigurationInteraction
from tledger.algorithms.configuration_interaction.oracles import ColourSelect, QVal, SampledSign, colour_terms

__all__ = ["METHOD", "ColourSelect", "QVal", "SampledSign", "colour_terms"]

METHOD = ConfigurationInteraction()
