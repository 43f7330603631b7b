"""A Dyson series for the kinetic term, in the frame of the potential (arXiv:2110.05899, appendix H)."""

from tledger.algorithms.interaction_picture.method import InteractionPicture

__all__ = ["METHOD"]

METHOD = InteractionPicture()
