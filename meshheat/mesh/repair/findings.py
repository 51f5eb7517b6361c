"""What a repair found: its kind, where it is, and the sentence that tells the user."""

from dataclasses import dataclass

import numpy as np
from jaxtyping import Float


@dataclass(frozen=True)
class Finding:
    """One kind of defect, with a point in the file's coordinates for each case of it."""

    kind: str
    places: Float[np.ndarray, "cases 3"]
    sentence: str
    repaired: bool


def found(
    kind: str, places: Float[np.ndarray, "cases 3"], sentence: str, *, repaired: bool = True
) -> list[Finding]:
    """Return the finding, or nothing if it has no cases. `{n}` is their count and `{s}` a plural's s."""
    count = len(places)
    written = sentence.format(n=f"{count:,}", s="" if count == 1 else "s")
    return [Finding(kind, places, written, repaired)] if count else []
