"""How a reader says what is wrong with a file."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from meshheat.mesh.grouping import Sides
from meshheat.mesh.repair.validate import MOST_FACES, first_unusable
from meshheat.mesh.triangles import Mesh

MOST_BYTES = 8 * 2**30
MOST_PACKING = 100
"""No large mesh packs this well, so a file that does is refused long before the limit on size."""


class Unreadable(Exception):
    """A fault and its cure, as clauses. If `word` is given, the line that holds it is looked up."""

    def __init__(self, cause: str, cure: str = "export it again", *, word: str | None = None) -> None:
        super().__init__(cause)
        self.cause, self.cure, self.word = cause, cure, word


def cut_short(place: str) -> Unreadable:
    """Return the fault of a file that stops too soon."""
    return Unreadable(f"it is truncated in {place}", "copy or export it again")


def is_open(mesh: Mesh) -> bool:
    """Tell whether the surface has a hole, which is what confirms a cut in a file that has no counts."""
    return bool(len(Sides.of(mesh.faces).open))


def too_large() -> Unreadable:
    """Return the fault of a file past the limit on size."""
    return Unreadable(f"it is over the limit of {MOST_BYTES / 2**30:g} GiB unpacked", "coarsen the mesh")


def check_unpacked(size: int, packed: int) -> None:
    """Refuse `packed` bytes that would unpack to `size`, if that is too much."""
    if size > MOST_BYTES:
        raise too_large()
    if size > max(2**27, MOST_PACKING * packed):
        cause = f"it unpacks to over the limit of {MOST_PACKING} times its size"
        raise Unreadable(cause, "unpack it yourself if it really is a mesh")


@contextmanager
def refusing(what: str) -> Iterator[None]:
    """Turn whatever a library raises on a file into a refusal, and keep its warnings off the terminal."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (Unreadable, MemoryError):
        raise
    except ImportError as error:
        raise Unreadable(f"{what} needs a missing library ({error})", "install meshheat again") from None
    except Exception as error:
        reason = f"{error} is missing" if isinstance(error, KeyError) else str(error) or type(error).__name__
        cause = f"it is truncated, or is not valid {what} ({' '.join(reason.split())[:160]})"
        raise Unreadable(cause, "copy or export it again") from None


def checked_count(count: float, what: str, per_face: int = 1) -> int:
    """Return a count that the file states, refusing it before anything of that size is allocated."""
    if not count >= 0 or count % 1:
        raise Unreadable(f"its count of {what} is {count}")
    if count > per_face * MOST_FACES:
        limit = f"the limit is {per_face * MOST_FACES:,}"
        raise Unreadable(f"it declares {int(count):,} {what} and {limit}", "coarsen it or export it again")
    return int(count)


def checked_points(points: np.ndarray, what: str = "vertex", per_item: int = 1) -> np.ndarray:
    """Return the points as float64 rows, refusing any that is not finite."""
    points = points.reshape(-1, 3)
    if (bad := first_unusable(points)) is not None:
        place = ", ".join(f"{value:g}" for value in points[bad])
        raise Unreadable(
            f"{what} number {bad // per_item + 1} has NaN, infinite or huge coordinates ({place})"
        )
    return points.astype(np.float64, copy=False)
