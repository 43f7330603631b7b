"""The command line: a module a command, listed in `app.py`. Building it imports nothing slow."""

from tledger.cli.app import main as main
