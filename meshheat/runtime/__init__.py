"""How the solver is run, and where. There is no physics here.

In: a pure function of pytrees, and the process's policy (`compiling`).
Out: that function as a `stage`. It runs first in NumPy (`uncompiled`, `host`), and is compiled if it is
called again (`ahead`). The command keeps the NumPy programs on disk (`stage_file`). `devices` finds hardware
by its name.
"""
