"""Qubitization of a tensor hypercontraction (Lee et al., arXiv:2011.03494)."""

from tledger.algorithms.tensor_hypercontraction.encoding import HypercontractedEncoding, encode_hypercontraction
from tledger.algorithms.tensor_hypercontraction.method import Hypercontracted

__all__ = ["METHOD", "HypercontractedEncoding", "encode_hypercontraction"]

METHOD = Hypercontracted()
