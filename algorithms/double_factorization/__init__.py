"""Qubitization of a double factorization (von Burg et al., arXiv:2007.14460; Lee et al., arXiv:2011.03494)."""

from tledger.algorithms.double_factorization.encoding import DoubleFactorizedEncoding, encode_double_factorization
from tledger.algorithms.double_factorization.method import DoubleFactorized

__all__ = ["METHOD", "DoubleFactorizedEncoding", "encode_double_factorization"]

METHOD = DoubleFactorized()
