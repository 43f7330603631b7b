"""The options of an estimate, shared by Python, the command line and configuration files."""
