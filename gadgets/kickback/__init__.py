"""A computed value as the mean of signs."""

from tledger.gadgets.kickback.signs import Kickback

__all__ = ["Kickback"]
