"""The public functions, a module each. `tledger` exports them."""
