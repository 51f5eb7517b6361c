"""Mending what loggers and simulators leave in their rows: gaps, repeats, signs and spikes."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy.ndimage import median_filter

from meshheat.inputs.errors import InputError

_SAME_HEIGHT, _SAME_SPEED = 100.0, 30.0
"""Two rows at one time are one sample if they differ by less than these, in m and m/s."""
_LATE = 30.0
"""The most seconds by which a log's sample may be out of order."""
_LONG_GAP = 1.0
_SMOOTHING = 0.25
"""The seconds on each side of a row over which its rate of climb is taken."""
_NOISE = 30.0
"""A speed under this, in m/s, says nothing of its sign."""
_SUBSONIC = 300.0
_WINDOW, _DENSE = 9, 30
"""The rows over which the speed's median is taken, and the fewest rows that show a spike."""
_SPIKE, _SPIKE_SHARE, _JOLT = 50.0, 0.3, 300.0
"""A spike passes the median by this speed and share, and by this acceleration over the whole window."""


@dataclass
class Rows:
    """A table's columns by role, in SI and degrees. Each method mends them, and notes what it did."""

    path: Path
    lines: np.ndarray
    columns: dict[str, np.ndarray]
    speed_role: str
    speed_scale: float
    """Roughly the m/s in one unit of the speed's column."""
    is_log: bool
    notes: list[str] = field(default_factory=list)

    @property
    def speed(self) -> np.ndarray:
        return self.speed_scale * self.columns[self.speed_role]

    def check(self, good: np.ndarray, rule: str) -> None:
        """Refuse the first row that is not `good`. `rule` is a clause, such as "time must increase"."""
        if not good.all():
            raise InputError(f"{self.path}, line {self.lines[np.argmin(good)]}: {rule}.")

    def drop_gaps(self) -> None:
        """Leave out the samples that a logger lost, unless the fast part of the flight is among them."""
        time, altitude = self.columns["time"], self.columns["altitude"]
        rest = altitude + self.speed
        # The rows past the last time are the tail of a longer column.
        is_within = np.cumsum(np.isfinite(time)[::-1])[::-1] > 0
        if (lost := is_within & np.isnan(time + rest)).any():
            fastest = np.abs(self.speed[np.isfinite(rest)]).max(initial=0)
            edges = np.flatnonzero(np.diff(lost, prepend=False, append=False)).reshape(-1, 2) - [0, 1]
            for first, last in edges:
                seconds = time[last] - time[first]
                if seconds > _LONG_GAP and np.ptp(altitude[first : last + 1]) > seconds * fastest / 2:
                    raise InputError(
                        f"{self.path} has no speed from line {self.lines[first]} to {self.lines[last]}, "
                        "where the vehicle is fast; take the rate of climb with --column velocity=climb."
                    )
            self.notes.append(
                f"The table lacks a time, altitude or speed {self._where(lost)}; that was left out."
            )
        self._keep(np.isfinite(time + rest))
        self.check_length()

    def check_length(self) -> None:
        if len(self.lines) < 2:
            count = "one row" if len(self.lines) else "no whole row"
            raise InputError(f"{self.path} has {count}; give two or more, or use solve for one instant.")

    def order_times(self) -> None:
        """Keep the last of the samples that share a time. Refuse any other disorder."""
        time = self.columns["time"]
        if self.is_log and (np.maximum.accumulate(time) - time).max() <= _LATE:
            self._keep(np.argsort(time, kind="stable"))
        is_near = np.abs(np.diff(self.columns["altitude"])) <= _SAME_HEIGHT
        is_near &= np.abs(np.diff(self.speed)) <= _SAME_SPEED
        self._keep(np.append(~((np.diff(self.columns["time"]) == 0) & (is_near | self.is_log)), True))
        is_later = np.append(True, np.diff(self.columns["time"]) > 0)
        self.check(is_later, "time must increase from each row to the next")
        self.check_length()

    def speed_from_climb(self) -> None:
        """The slope of the altitude, after a running median has taken the spikes out of a dense log."""
        time, altitude = self.columns["time"], self.columns["altitude"]
        if np.median(np.diff(time)) < _SMOOTHING:
            altitude = median_filter(altitude, _WINDOW, mode="nearest")
        ends = np.clip([time - _SMOOTHING, time + _SMOOTHING], time[0], time[-1])
        before, after = np.interp(ends, time, altitude)
        self.columns[self.speed_role] = np.abs(after - before) / (ends[1] - ends[0])

    def drop_spikes(self) -> None:
        """An ejection charge or a shock at the static port gives a barometer's speed a brief, huge value."""
        time, speed = self.columns["time"], np.abs(self.speed)
        if len(time) < _DENSE:
            return
        half = _WINDOW // 2
        # A path may start at its fastest, but does not end with a leap.
        padded = np.pad(np.pad(speed, (0, half), "reflect"), (half, 0), "edge")
        median = median_filter(padded, _WINDOW)[half:-half]
        span = np.pad(time, half, "edge")
        limit = np.maximum(_SPIKE + _SPIKE_SHARE * median, _JOLT * (span[2 * half :] - span[: -2 * half]))
        if (spikes := speed - median > limit).any():
            self.notes.append(
                f"The table's speed leaps to {speed[spikes].max():.0f} m/s and back {self._where(spikes)}, "
                "as no vehicle's can; that was left out as a fault of the sensor."
            )
            self._keep(~spikes)

    def drop_sign(self) -> bool:
        """Take the speed's size, and return whether any was negative.

        A vertical speed is negative on the way down. Elsewhere a negative speed marks a missing one.
        """
        speed, climb = self.speed, np.diff(self.columns["altitude"])
        if not (negative := speed < 0).any():
            return False
        if not self.is_log and speed.max() > _NOISE:
            is_rising = np.minimum(speed[1:], speed[:-1]) > _NOISE
            is_amid_climb = (climb > 0) & (np.maximum(speed[1:], speed[:-1]) > _NOISE)
            is_lone = np.append(True, is_amid_climb) & np.append(is_amid_climb, True) & (speed < -_NOISE)
            is_wrong = negative if climb[is_rising].sum() < 0 else is_lone
            self.check(~is_wrong, "the speed must be from 0 to 100 km/s, unless it is the rate of climb")
        self.columns[self.speed_role] = np.abs(self.columns[self.speed_role])
        self.notes.append(f"The table's speed is negative {self._where(negative)}, and its size was used.")
        return True

    def fill_angles(self) -> None:
        """Simulators give no angle on the rail or under a parachute, where it matters little."""
        time = self.columns["time"]
        for role in filter(self.columns.__contains__, ("alpha", "beta")):
            angle = self.columns[role]
            if not (lost := np.isnan(angle)).any():
                continue
            self.check(
                ~lost | (self.speed < _SUBSONIC),
                f"the {role} must be a number at this speed; give it, or ignore the column with "
                f"--column {role}=none",
            )
            known = np.unwrap(angle[~lost], period=360)
            self.columns[role] = np.where(
                lost, np.interp(time, time[~lost], known) if known.size else 0, angle
            )
            used = "it was filled in from the nearest rows" if known.size else "0 was used"
            self.notes.append(f"The table has no {role} {self._where(lost)}, so {used}.")

    def _keep(self, rows: np.ndarray) -> None:
        self.lines = self.lines[rows]
        self.columns = {role: values[rows] for role, values in self.columns.items()}

    def _where(self, rows: np.ndarray) -> str:
        lines = self.lines[rows]
        if len(lines) == 1:
            return f"on line {lines[0]}"
        return f"in {len(lines):,} rows from line {lines.min()} to {lines.max()}"
