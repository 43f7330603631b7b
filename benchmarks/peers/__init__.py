"""Other programs' ways to the same work. Each is a script that imports nothing of tledger."""
