"""Times of day and dates in a table's cells."""

import datetime
import re

_TIME_OF_DAY = re.compile(r"(\d{1,3}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")
_GREGORIAN = re.compile(r"(\d\d) ([A-Z][a-z]{2}) (\d{4}) (\S+)")
_MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"


def clock_seconds(cell: str) -> float | None:
    """The seconds of `14:09:44.6`, an ISO date and time, or `01 Jan 2000 11:59:28`, from some fixed origin.

    Anything else gives None. That includes `1:30`, which may be minutes or hours.
    """
    if match := _TIME_OF_DAY.fullmatch(cell):
        return 3600 * int(match[1]) + 60 * int(match[2]) + float(match[3].replace(",", "."))
    if (match := _GREGORIAN.fullmatch(cell)) and match[2] in _MONTHS:
        cell = f"{match[3]}-{_MONTHS.split().index(match[2]) + 1:02}-{match[1]} {match[4]}"
    if not re.match(r"\d{4}-\d\d-\d\d[T ]\d\d:", cell):
        return None
    try:
        instant = datetime.datetime.fromisoformat(cell)
    except ValueError:
        return None
    origin = datetime.datetime(2000, 1, 1, tzinfo=datetime.UTC if instant.tzinfo else None)
    return (instant - origin).total_seconds()
