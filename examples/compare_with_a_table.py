"""Holds our counts against a published table, and against one of your own."""

from pathlib import Path

import tledger

for row in tledger.compare("lee2021", method="double_factorization"):
    print(f"{row.system}: the circuit takes {row.circuit / row.published:.3f} of the published Toffolis")

print(tledger.compare(Path(__file__).with_name("own_table.toml")))
