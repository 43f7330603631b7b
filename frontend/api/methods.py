"""The methods that can be asked for."""

from tledger.algorithms.registry import METHODS
from tledger.results.method_list import MethodList

__all__ = ["methods"]


def methods() -> MethodList:
    """Every method's name, source, basis and summary."""
    return MethodList(METHODS.values())
