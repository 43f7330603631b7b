"""Instances for `verify` and `export`. The size is the width of the value."""

from tledger.gadgets.catalogue import Examples
from tledger.gadgets.kickback import Kickback

EXAMPLES: Examples = {"kickback": lambda size, rng: [Kickback(size), Kickback(size, has_control=True)]}
