"""The methods that can be asked for."""

from tledger.algorithms.core.registry import METHODS
from tledger.results.method_list import MethodList


def methods() -> MethodList:
    """Lists the methods, as a sequence whose items each have a `name`, a `source`, a `basis` and a `summary`."""
    return MethodList(METHODS.values())
