"""The command line: one thin file for each command."""

from meshheat.cli.app import main

__all__ = ["main"]
