"""Counts a table lookup at full size, and simulates the same gadget with a small table in it."""

import tledger
from tledger.gadgets.lookup import QROAM

large = QROAM(entries=1_000_000, bits=40)
print(f"Lookup: {tledger.count(large).toffolis} Toffolis. Its erasure: {tledger.count(large.adjoint()).toffolis}.")

small = QROAM(entries=37, bits=6, data=[index**2 % 64 for index in range(37)])
verification = tledger.verify(small)
print(verification)
raise SystemExit(0 if verification.passed else 1)
