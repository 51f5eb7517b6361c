"""Choosing among the columns that could play each role, and reading them in SI."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from meshheat.inputs.cells import NUMBER
from meshheat.inputs.clock import clock_seconds
from meshheat.inputs.errors import InputError
from meshheat.inputs.sheet import Sheet, agree
from meshheat.inputs.units import header_unit
from meshheat.studies.flight.table.headings import COMPONENTS, LAST, UNITS, Candidate

_ON_PAD, _PADS = 30.0, (-500.0, 6000.0)
"""How far from zero a height above the pad may start, and the altitudes that a pad may have, in metres."""
_NO_READING = 2**31 - 1
"""What AltOS writes where a sensor gave nothing."""


@dataclass(frozen=True)
class Chooser:
    """The candidates of one table."""

    sheet: Sheet
    header: list[str]
    found: list[Candidate]
    is_log: bool

    def best(self, role: str, order: Callable[[Candidate], float] = lambda _: 0) -> Candidate | None:
        """The readable column that is first by `order`, and then by rank. Equals must agree."""
        ranked = [
            ((not self.is_readable(each), order(each), self.is_clock(each), each.rank), each)
            for each in self.found
            if each.role == role
        ]
        if not ranked:
            return None
        least = min(key for key, _ in ranked)
        first, *equals = sorted(
            (each for key, each in ranked if key == least), key=lambda c: not self.unit(c)
        )
        for other in equals:
            values = [self.read(each, gaps=True) for each in (first, other)]
            if not agree(*(column - column[0] * (role == "time") for column in values)):
                raise InputError(
                    f"{self.sheet.path}: {self.title(first)} and {self.title(other)} could both be the "
                    f"{role}; choose one by its number, as in --column {role}={first.index + 1}."
                )
        return first

    def altitude(self, from_pad: bool) -> Candidate | None:
        """The height above sea level before that above the pad, unless the pad's own height was given."""
        datums = ("pad", "", "sea") if from_pad else ("sea", "", "pad")
        return replace(self, found=self._with_datums()).best("altitude", lambda c: datums.index(c.datum))

    def speed(self) -> list[Candidate]:
        """The velocity, the Mach number, or the components of the velocity."""
        choices = []
        for role in ("velocity", "mach", "vertical"):
            own = [each for each in self.found if each.role == role]
            if own:
                is_unread, rank = min((not self.is_readable(each), each.rank) for each in own)
                level = any(each.role in COMPONENTS[1:] for each in self.found)
                choices.append((is_unread, LAST + 1 if role == "vertical" and not level else rank, role))
        if not choices:
            return []
        roles = [min(choices, key=lambda choice: choice[:2])[2]]
        if roles == ["vertical"]:
            roles += ["horizontal"] if self.best("horizontal") else ["east", "north"]
        return [each for role in roles if (each := self.best(role))]

    def unit(self, column: Candidate) -> str:
        """The unit that anything states for a column, or else nothing."""
        return (
            self._given(column)
            or (not self.is_clock(column) and self.sheet.unit_in_cells(column.index))
            or ""
        )

    def title(self, column: Candidate) -> str:
        name = self.header[column.index]
        return (
            f"'{name}'" if name and self.header.count(name) == 1 else f"'{name}' (column {column.index + 1})"
        )

    def is_readable(self, column: Candidate) -> bool:
        has_number = any(NUMBER.fullmatch(cells[column.index]) for _, cells in self.sheet.rows)
        return has_number and header_unit(self.unit(column), UNITS[column.role]) is not None

    def read(self, column: Candidate, gaps: bool = False) -> np.ndarray:
        """The values in SI and degrees. In a log, or with `gaps`, one that is missing is NaN."""
        if self.is_clock(column):
            return self._elapsed(column)
        name = "velocity" if column.role in COMPONENTS else column.role
        values = self.sheet.numbers(
            column.index, name, self._given(column), UNITS[column.role], gaps=gaps or self.is_log
        )
        return np.where(self.is_log & (values == _NO_READING), np.nan, values)

    def if_readable(self, column: Candidate) -> np.ndarray | None:
        """The values of a column that is not flown, and so is no reason to refuse the table."""
        try:
            return self.read(column, gaps=True)
        except InputError:
            return None

    def read_at(self, column: Candidate, time: np.ndarray, gaps: bool = False) -> np.ndarray:
        """The values at the rows' times. Featherweight's Raven gives each column its own, as `Time@NAME`."""
        values, name = self.read(column, gaps), f"Time@{self.header[column.index]}"
        if name not in self.header:
            return values
        own = self.sheet.numbers(self.header.index(name), "time", "", "s", gaps=True)
        kept = np.isfinite(own + values)
        return np.interp(time, own[kept], values[kept], right=np.nan) if kept.any() else values

    def _given(self, column: Candidate) -> str:
        return self.sheet.unit(column.index, column.role, column.unit, UNITS[column.role])

    def is_clock(self, column: Candidate) -> bool:
        return column.role == "time" and clock_seconds(self.sheet.rows[0][1][column.index]) is not None

    def _elapsed(self, column: Candidate) -> np.ndarray:
        seconds = [clock_seconds(cell) for cell in self.sheet.cells(column.index)]
        if None in seconds and not self.is_log:
            line = self.sheet.rows[seconds.index(None)][0]
            raise InputError(f"{self.sheet.path}, line {line}: the time must be written as in the first row.")
        values = np.array(seconds, float)
        # A time of day starts again at midnight.
        values += 86400 * np.cumsum(np.diff(values, prepend=values[0]) < -80000)
        return np.round(values - values[0], 6)

    def _with_datums(self) -> list[Candidate]:
        """Of two heights that differ by a constant, one that starts at zero is above the pad."""
        own = [each for each in self.found if each.role == "altitude" and self.is_readable(each)]
        if len(own) < 2 or self.is_log:
            return self.found
        heights = {each: values for each in own if (values := self.if_readable(each)) is not None}
        marked: dict[Candidate, Candidate] = {}
        for low, above_pad in heights.items():
            for high, above_sea in heights.items():
                pad = float(np.nan_to_num(above_sea[0] - above_pad[0]))
                is_pair = (
                    low.datum != "sea" and high.datum != "pad" and abs(above_pad[0]) < min(_ON_PAD, abs(pad))
                )
                if (
                    is_pair
                    and abs(pad) > 1
                    and _PADS[0] < pad < _PADS[1]
                    and agree(above_sea, above_pad + pad)
                ):
                    marked |= {low: replace(low, datum="pad"), high: replace(high, datum="sea")}
        return [marked.get(each, each) for each in self.found]
