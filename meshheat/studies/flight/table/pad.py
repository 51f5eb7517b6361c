"""Turning heights above the pad into altitudes above sea level."""

import numpy as np

from meshheat.inputs.errors import InputError
from meshheat.studies.flight.table.choice import Chooser
from meshheat.studies.flight.table.headings import Candidate
from meshheat.studies.flight.table.rows import Rows

_NEAR, _AT_REST = 30.0, 50.0
"""Within these, in m and m/s, two heights are the same and a vehicle is still on its pad."""


def _starts_at_rest(rows: Rows) -> bool:
    return bool(rows.speed[0] < min(_AT_REST, rows.speed.max() / 2))


def check_launch_altitude(chooser: Chooser, rows: Rows, altitude: Candidate, pad: float) -> None:
    """The pad's height must not be counted twice."""
    start = rows.columns["altitude"][0]
    stands_there = (
        not altitude.datum and _starts_at_rest(rows) and start > max(3 * _NEAR, pad / 2) and pad > 0
    )
    if pad and (altitude.datum == "sea" or stands_there):
        raise InputError(
            f"{rows.path}: {chooser.title(altitude)} starts at {start:.0f} m, and is already above sea "
            "level; leave out --launch-altitude."
        )
    other = chooser.altitude(from_pad=False)
    if other and other.datum == "sea" and (values := chooser.if_readable(other)) is not None:
        own = values[np.argmax(chooser.sheet.lines == rows.lines[0])] - start
        if abs(own - pad) > _NEAR:
            rows.notes.append(
                f"The table's {chooser.title(other)} puts the pad at {own:.0f} m, but the launch altitude of "
                f"{pad:.0f} m was used."
            )


def raise_to_sea_level(rows: Rows, altitude: Candidate, pad: float | None) -> str:
    """Add the pad's height, or note that it is missing. Returns the datum in words."""
    heights = rows.columns["altitude"]
    if altitude.datum == "sea":
        return ", above sea level"
    if pad is not None:
        rows.columns["altitude"] = heights + pad
        return f", above a pad at {pad:.0f} m"
    if altitude.datum == "pad" or (_starts_at_rest(rows) and abs(heights[0]) < _NEAR < heights.max()):
        rows.notes.append(
            f"The table's altitudes {'are' if altitude.datum else 'seem to be'} heights above the pad, which "
            "was taken to be at sea level. A pad 1,000 m higher has air about 10% thinner; give its height "
            "with --launch-altitude."
        )
        return ", above a pad taken to be at sea level"
    return ", taken to be above sea level"
