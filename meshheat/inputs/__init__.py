"""Checking and reading what users give.

In: numbers, values typed with a unit, names of choices, and tables as text, Tecplot or .xlsx.
Out: SI values, or an `InputError` that names the cause and the cure. A `Caution` is a warning that
survives `jit`.
"""
