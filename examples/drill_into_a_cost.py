"""Follows the dearest subroutine down from the top, and then sums by gadget."""

import tledger

result = tledger.estimate("water", "sparsity_low_rank")

line = result.ledger
while line.children:
    line = line.children[0]
    print(f"{line.name:15} {line.t_count / result.t_count:6.1%} in {line.calls:,} calls")

print(tledger.breakdown(result, "sparsity_low_rank", by="gadget"))
