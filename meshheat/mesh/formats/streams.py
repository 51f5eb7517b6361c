"""Numbers taken in order from text or from bytes, so that one reader serves both forms of a format."""

import numpy as np

from meshheat.mesh.formats.faults import Unreadable, checked_count, cut_short
from meshheat.mesh.formats.text import numbers, whole, words


class NumberStream:
    """A position in `values`: parsed numbers, or raw bytes when a byte `order` is given."""

    def __init__(self, values: np.ndarray, order: str | None = None, position: int = 0) -> None:
        self.values, self.order, self.position = values, order, position

    @classmethod
    def of_text(cls, text: str) -> "NumberStream":
        return cls(numbers(words(text)))

    @classmethod
    def of_bytes(cls, data: bytes, order: str, position: int = 0) -> "NumberStream":
        return cls(np.frombuffer(data, np.uint8), order, position)

    @property
    def left(self) -> int:
        return len(self.values) - self.position

    def width(self, kind: str) -> int:
        """Return the room that one number of a NumPy type such as "f8" takes."""
        return int(kind[1:]) if self.order else 1

    def parse(self, raw: np.ndarray, kind: str, what: str) -> np.ndarray:
        """Return a slice of `values` as int64 or as floats."""
        values = np.ascontiguousarray(raw).view(self.order + kind) if self.order else raw
        return values if kind[0] == "f" else whole(values, what)

    def raw(self, size: int, what: str) -> np.ndarray:
        if not 0 <= size <= self.left:
            raise cut_short(what)
        self.position += size
        return self.values[self.position - size : self.position]

    def take(self, count: int, kind: str, what: str) -> np.ndarray:
        return self.parse(self.raw(int(count) * self.width(kind), what), kind, what)

    def count(self, kind: str, what: str, per_face: int = 10) -> int:
        return checked_count(self.take(1, kind, f"the count of {what}")[0], what, per_face)

    def records(self, count: int, fields: list[tuple[str, int]], what: str) -> list[np.ndarray]:
        """Return a table for each (type, number of columns) of `count` records of one length."""
        ends = np.cumsum([0, *(self.width(kind) * columns for kind, columns in fields)]).tolist()
        rows = self.raw(count * ends[-1], what).reshape(count, ends[-1])
        return [self.parse(rows[:, ends[k] : ends[k + 1]], kind, what) for k, (kind, _) in enumerate(fields)]

    def finish(self, what: str) -> None:
        """Refuse text that holds more numbers than it declared."""
        if not self.order and self.left:
            raise Unreadable(f"it has {self.left:,} more numbers in {what} than it declares")
