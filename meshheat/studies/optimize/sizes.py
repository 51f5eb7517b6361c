"""The sizes that an optimisation can keep. Points are in body axes."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np
from scipy.optimize import Bounds, minimize
from scipy.special import logsumexp, softmax

from meshheat.mesh import half_edges as he
from meshheat.mesh.half_edges import Faces, Points, Values
from meshheat.mesh.triangles import Mesh
from meshheat.studies.optimize.design import Design, Variables

KEEP = {"length": ("length",), "volume": ("volume",), "base": ("width", "height")}
TOLERANCE = 1e-3
"""A size is kept if the saved mesh has it to within this share."""
_EXTENTS = ("length", "width", "height")
_ROUNDING = 1e-4


def extent(points: Points, faces: Faces, axis: int) -> tuple[float, Points]:
    """The size along an axis, and its gradient. Each end is a soft maximum, since vertices may tie."""
    along, gradient = points[:, axis], np.zeros_like(points)
    width = _ROUNDING * np.ptp(along)
    size = width * (logsumexp(along / width) + logsumexp(-along / width))
    gradient[:, axis] = softmax(along / width) - softmax(-along / width)
    stretch = (size - gradient[:, axis] @ along) / np.ptp(along)
    gradient[[along.argmax(), along.argmin()], axis] += (stretch, -stretch)
    return float(size), gradient


def volume(points: Points, faces: Faces) -> tuple[float, Points]:
    """The volume and its gradient, as the flux of (x − x_base, 0, 0), which suits open and half models."""
    x, y, z = (points - [points[:, 0].max(), 0, 0])[faces].transpose(2, 0, 1)
    by_y, by_z = (z[:, [1, 2, 0]] - z[:, [2, 0, 1]]) / 2, (y[:, [2, 0, 1]] - y[:, [1, 2, 0]]) / 2
    area, depth = (y * by_y).sum(axis=1, keepdims=True), x.mean(axis=1, keepdims=True)
    at_corners = np.stack([area.repeat(3, axis=1) / 3, depth * by_y, depth * by_z], axis=-1)
    gradient = he.total(faces.ravel(), at_corners.reshape(-1, 3), len(points))
    return float((area * depth).sum()), gradient


_SMOOTH: dict[str, Callable[[Points, Faces], tuple[float, Points]]] = {
    **{name: partial(extent, axis=axis) for axis, name in enumerate(_EXTENTS)},
    "volume": volume,
}


def measure(mesh: Mesh, axes: np.ndarray) -> dict[str, float]:
    """Every size, without any rounding off, in the mesh's unit."""
    points = mesh.vertices @ axes.T
    extents = np.ptp(points[mesh.faces.ravel()], axis=0).tolist()
    return dict(zip(_EXTENTS, extents, strict=True)) | {"volume": volume(points, mesh.faces)[0]}


class SizeConstraints:
    """The kept sizes as equality constraints, corrected so that they hold on the mesh that is saved."""

    def __init__(self, design: Design, names: Sequence[str]) -> None:
        first = measure(design.source.mesh, design.source.axes)
        self.design, self.wanted = design, {name: first[name] for name in names}
        self.names, self._scale = list(self.wanted), np.array(list(self.wanted.values()))
        self._recent: dict[tuple, list[tuple[float, Points]]] = {}
        # A round base's height follows from its width, and SLSQP cannot take a constraint twice.
        rows = self.slopes(design.start)
        independent: list[int] = []
        for row in range(len(rows)):
            if np.linalg.matrix_rank(rows[[*independent, row]], 1e-5) > len(independent):
                independent.append(row)
        self.names, self._scale = [self.names[row] for row in independent], self._scale[independent]

    @property
    def freedom(self) -> int:
        return len(self.design.start) - len(self.names)

    @cached_property
    def start(self) -> Variables:
        return self.restored(self.design.start)

    def is_sound(self, variables: Variables) -> bool:
        """Whether the saved mesh would have every size, and pass the guards."""
        misses = np.abs(list(self.misses(self.design.mesh(variables)).values()))
        return bool(misses.max(initial=0) < TOLERANCE and self.design.guards(variables).min() > -0.05)

    def errors(self, variables: Variables) -> Values:
        return np.array([size for size, _ in self._sizes(variables)]) / self._scale - 1

    def slopes(self, variables: Variables) -> np.ndarray:
        pull, axes = self.design.slopes(variables), self.design.source.axes
        rows = [pull(gradient @ axes) for _, gradient in self._sizes(variables)]
        return np.reshape(rows, (-1, len(variables))) / self._scale[:, None]

    def misses(self, mesh: Mesh) -> dict[str, float]:
        """The relative change of each kept size."""
        sizes = measure(mesh, self.design.source.axes)
        return {name: sizes[name] / wanted - 1 for name, wanted in self.wanted.items()}

    def restored(self, variables: Variables) -> Variables:
        """The nearest shape that passes the guards, and whose saved mesh has the sizes. It needs no solve."""
        design, origin = self.design, variables
        for _ in range(4):
            misses = self.misses(design.mesh(variables))
            errors = np.array([misses[name] for name in self.names])
            self._scale = self._scale * (1 + self.errors(variables)) / (1 + errors)
            if np.abs(errors).max(initial=0) < 2e-5 and design.guards(variables).min() > -1e-4:
                break
            found = minimize(
                lambda at: ((at - origin) @ (at - origin) / 2, at - origin),
                variables,
                jac=True,
                method="SLSQP",
                bounds=Bounds(design.lower, design.upper),
                constraints=[
                    {"type": "eq", "fun": self.errors, "jac": self.slopes},
                    {"type": "ineq", "fun": design.guards, "jac": design.guard_slopes},
                ],
                options={"maxiter": 30, "ftol": 1e-7},
            )
            if not self.violation(found.x) < self.violation(variables):
                break
            variables = np.clip(found.x, design.lower, design.upper)
            if not found.success and self.violation(variables) > TOLERANCE:
                break
        return variables

    def violation(self, variables: Variables) -> float:
        """How far the sizes and the guards are violated. A guard weighs less, since it has its own margin."""
        return np.abs(self.errors(variables)).sum() - 0.1 * self.design.guards(variables).min(initial=0)

    def _sizes(self, variables: Variables) -> list[tuple[float, Points]]:
        """The search asks again and again for those of its best and its latest shape."""
        key = (variables.tobytes(), *self.names)
        if key not in self._recent:
            points = self.design.vertices(variables) @ self.design.source.axes.T
            sizes = [_SMOOTH[name](points, self.design.template.faces) for name in self.names]
            self._recent = dict([*self._recent.items()][-3:]) | {key: sizes}
        return self._recent[key]
