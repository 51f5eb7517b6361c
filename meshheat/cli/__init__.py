"""The command line: one thin file for each command.

In: the arguments, gathered into `...Options` classes whose fields are the flags.
Out: files, a summary as text or JSON on standard output, warnings on standard error, and an exit status.
"""

from meshheat.cli.app import main

__all__ = ["main"]
