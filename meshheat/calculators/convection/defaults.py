"""The dimensions that are assumed where none is given. No JAX, so that the command can state them."""

PITCH_RATIO = 2.0
"""Both pitches of a tube bank, in diameters."""
ROWS, TUBES_PER_ROW = 20, 10

HEIGHT_RATIO, RADIUS_RATIO = 6.0, 5.0
"""A jet's height and the reach of its surface, in diameters of a round nozzle or widths of a slot."""
