"""Qubitization of the integrals that are left above a threshold (Lee et al., arXiv:2011.03494)."""

from tledger.algorithms.sparse.encoding import SparseEncoding, encode_sparse
from tledger.algorithms.sparse.method import Sparse

__all__ = ["METHOD", "SparseEncoding", "encode_sparse"]

METHOD = Sparse()
