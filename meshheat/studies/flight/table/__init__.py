"""Reading a path from what simulators, altimeters and people write. `read.py` lists the steps.

In: a file, and any columns and launch altitude that the user gave.
Out: a `PathTable`, with the rows in SI, the columns that they came from, and notes on what was assumed.
"""
