"""How the body's axes (x aft, y to starboard, z up) lie in a mesh file's axes."""

import numpy as np
from jaxtyping import Float
from numpy.typing import ArrayLike

from meshheat.inputs.errors import InputError

_PARALLEL = 1e-6


def body_axes(nose: str | ArrayLike = "-x", up: str | ArrayLike | None = None) -> Float[np.ndarray, "3 3"]:
    """The rotation whose rows are the body's x, y and z in the file's axes.

    Only the part of `up` that is square to the nose counts. It defaults to +z, or +y for a nose along z.
    """
    aft = -direction(nose, "The nose direction")
    if up is None:
        up = "+z" if np.hypot(aft[0], aft[1]) > _PARALLEL else "+y"
    starboard = np.cross(direction(up, "The up direction"), aft)
    if np.linalg.norm(starboard) <= _PARALLEL:
        raise InputError(f"The up direction {up!s} lies along the nose, {nose!s}; choose one across it.")
    starboard /= np.linalg.norm(starboard)
    return np.stack([aft, starboard, np.cross(aft, starboard)]) + 0.0  # adding zero clears -0.0


def direction(given: str | ArrayLike, what: str) -> Float[np.ndarray, "3"]:
    """The unit vector for an axis such as `-y`, a text such as `-1,0,-1`, or three numbers."""
    components: ArrayLike = given
    if isinstance(given, str):
        text = given.strip().lower().replace("−", "-")
        for name, axis in zip("xyz", np.eye(3), strict=True):
            if text in (name, f"+{name}", f"-{name}"):
                return -axis if text[0] == "-" else axis
        components = text.strip("()[]").replace(",", " ").split()
    try:
        vector = np.asarray(components, dtype=float)
    except (TypeError, ValueError):
        vector = np.zeros(3)
    if vector.shape != (3,) or not np.isfinite(vector).all() or not vector.any():
        raise InputError(
            f"{what} must be an axis such as -x or +z, or a non-zero vector such as -1,0,-1, not '{given!s}'."
        )
    vector = vector / np.abs(vector).max()
    return vector / np.linalg.norm(vector)
