"""The triangle mesh that passes between the readers, the repairs and the built-in shapes."""

from dataclasses import dataclass

import numpy as np
from jaxtyping import Float, Int


@dataclass(frozen=True)
class Mesh:
    """Triangles in the file's own axes and length unit."""

    vertices: Float[np.ndarray, "vertices 3"]
    faces: Int[np.ndarray, "faces 3"]
    part: Int[np.ndarray, " faces"]
    """The part id of each face: the file's own where it has ids, else counted from 0."""
    part_names: tuple[tuple[int, str], ...] = ()
    """Pairs of an id and its name, for the parts that the file names."""
    notes: tuple[str, ...] = ()
    """Sentences for the user on what was repaired or looks wrong."""
