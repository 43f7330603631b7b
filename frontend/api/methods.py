"""The methods that can be asked for."""

from tledger.algorithms.core.registry import METHODS
from tledger.results.method_list import MethodList


def methods() -> MethodList:
    """Every method's name, source, basis and summary."""
    return MethodList(METHODS.values())
