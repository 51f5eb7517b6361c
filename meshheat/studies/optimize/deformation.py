"""A smooth deformation of part of any mesh.

Space itself is displaced, by Gaussians that crowd towards the nose and are never narrower than the mesh can
show. The variables are the combinations of them that move the surface most for the least bending.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from meshheat.geometry.surface import Source
from meshheat.inputs.errors import InputError
from meshheat.mesh import half_edges as he
from meshheat.mesh.half_edges import Indices, Points, Values
from meshheat.mesh.prepare.nodes import Rim
from meshheat.mesh.shapes.grids import subdivide
from meshheat.mesh.triangles import Mesh, lengths, unit
from meshheat.studies.optimize.design import Design, Variables
from meshheat.studies.optimize.patches import Patches
from meshheat.studies.optimize.region import choose_region
from meshheat.studies.optimize.rounded import SmoothSurface, round_off
from meshheat.studies.optimize.symmetry import find_symmetry

_MOST_VARIABLES = 400
_UNIT_STEP = 0.5
"""The root mean square of the strain and the relative bending that a unit step brings."""
_BOUND = 10.0
_GUARDS = ("hollowing", "flattening", "a spike", "crushing the mesh", "a fold")


class Deformation(Design):
    def __init__(
        self, source: Source, region: Sequence[float] | None, symmetry: str, count: int | None
    ) -> None:
        if count is not None and not 1 <= count <= _MOST_VARIABLES:
            raise InputError(f"The count of variables must be from 1 to {_MOST_VARIABLES}, not {count}.")
        self.source, axes = source, source.axes
        rounded = round_off(source)
        flat = replace(rounded.mesh, vertices=rounded.mesh.vertices @ axes.T)
        self._region = choose_region(source, flat, region)
        self._symmetry = find_symmetry(flat, _cuts(source, flat.vertices), symmetry)
        if self._region.ball is not None:
            self._symmetry = replace(self._symmetry, is_round=False)
        mirrors = " and ".join(("left-right", "top-bottom")[axis - 1] for axis in self._symmetry.mirrors)
        kept = "axial" if self._symmetry.is_round else mirrors
        self.description = f"a smooth deformation with {kept or 'no'} symmetry"

        images = (
            self._symmetry.centre + (flat.vertices - self._symmetry.centre) * self._symmetry.signs()[:, None]
        )
        weight = np.sum([self._region.weight(image) for image in images], axis=0)
        self._moving = np.flatnonzero(weight > 0)
        self._rest = rounded.mesh.vertices + rounded.lift * np.tanh(50 * weight)[:, None]
        points = self._rest @ axes.T
        count = count or (14 if self._symmetry.is_round else 50)
        self._lay_out(rounded, points, weight[rounded.smooth] > 1e-3, count)
        coefficients = self._smoothest(count)
        self._jets = self._patches.jets(lambda at: self._field(at, coefficients))[1]
        chunks = np.array_split(points[self._moving], len(self._moving) // 5000 + 1)
        self._modes = np.concatenate([axes.T @ self._field(chunk, coefficients) for chunk in chunks])

        self.start = np.zeros(coefficients.shape[-1])
        self.lower, self.upper = self.start - _BOUND, self.start + _BOUND
        # A slight bend parts the coplanar faces, as any result will.
        bent = 0.03 * np.cos(np.arange(len(self.start)))
        self.template = replace(rounded.mesh, vertices=self.vertices(bent))

    def vertices(self, variables: Variables) -> Points:
        moved = self._rest.copy()
        moved[self._moving] += self._modes @ variables
        return moved

    def slopes(self, variables: Variables) -> Callable[[Points], Variables]:
        return lambda gradient: np.tensordot(gradient[self._moving], self._modes, 2)

    def guards(self, variables: Variables) -> np.ndarray:
        return self._patches.guards(self._patches.rest + self._jets @ variables).ravel()

    def guard_slopes(self, variables: Variables) -> np.ndarray:
        jets, guards = self._patches.rest + self._jets @ variables, self._patches.guards
        shifts = 1e-6 * np.eye(18).reshape(18, 6, 3)
        by_jet = np.stack([guards(jets + shift) - guards(jets - shift) for shift in shifts], axis=-1) / 2e-6
        slopes = by_jet.transpose(1, 0, 2) @ self._jets.reshape(len(jets), 18, -1)
        return slopes.transpose(1, 0, 2).reshape(-1, len(variables))

    def mesh(self, variables: Variables, finer: bool = False) -> Mesh:
        mesh = replace(self.template, vertices=self.vertices(variables))
        return subdivide(mesh) if finer else mesh

    def remarks(self, variables: Variables) -> list[str]:
        slack = self.guards(variables).reshape(len(_GUARDS), -1).min(axis=1)
        # Convexity binds in nearly every search, and more freedom would not lift it.
        reached = [name for name, least in zip(_GUARDS[2:], slack[2:], strict=True) if least < 1e-3]
        if not reached:
            return []
        return [
            f"The guard against {' and '.join(reached)} held the shape back; a finer mesh, or another run"
            " from this result, may gain more."
        ]

    def _lay_out(self, rounded: SmoothSurface, points: Points, is_free: np.ndarray, count: int) -> None:
        """Place the Gaussians, and the patches that the guards watch."""
        axes, faces = self.source.axes, rounded.mesh.faces
        start, end = he.ends(faces)
        edge = he.total(start, lengths(points[end] - points[start]), len(points))
        edge /= np.maximum(np.bincount(start, minlength=len(points)), 1)
        vertex = rounded.smooth[is_free]
        folded = self._symmetry.folded(points[vertex])
        if len(vertex) < 12:
            raise InputError(
                "The region holds too little of the mesh to deform; widen it, or refine the mesh."
            )
        half = np.ptp(self._symmetry.centre + self._symmetry.signs()[:, None] * folded, axis=(0, 1))[1:] / 2
        radius = half[0] if self._symmetry.is_round else np.sqrt(half.prod()) + 1e-3 * half.max()
        shape = axes @ rounded.shape_operator[is_free] @ axes.T
        foremost = np.argsort(folded[:, 0], kind="stable")[:12]
        curvature = np.trace(shape[foremost].mean(axis=0)) / 2
        nose_radius = 1 / np.clip(curvature, 1 / radius, 20 / radius)
        scale = np.hypot(nose_radius, 0.5 * lengths(folded - folded[foremost[0]]))
        scale = np.minimum(scale, max(self._region.size, 0.5 * radius * (self._region.ball is None)))

        centres, spacing = _spread(folded, scale, 1.2 * edge[vertex], count + 6)
        self._centres = folded[centres]
        self._widths = 2 * np.maximum(spacing * scale, 1.2 * edge[vertex])[centres]
        watched = _spread(folded, scale, 0 * scale, min(8 * count + 80, 1200))[0]
        self._patches = Patches(
            points[vertex[watched]],
            rounded.normal[is_free][watched] @ axes.T,
            shape[watched],
            scale[watched],
            edge[vertex[watched]],
            radius,
        )

    def _field(self, points: Points, coefficients: np.ndarray) -> np.ndarray:
        """Displacements (points, 3, fields) for the Gaussians' coefficients (3, centres, fields)."""
        symmetry = self._symmetry
        local = symmetry.folded(points) if symmetry.is_round else points - symmetry.centre
        field = np.zeros((len(points), 3, coefficients.shape[-1]))
        for signs in symmetry.signs():
            bells = self._widths * np.exp(
                -cdist(local * signs, self._centres, "sqeuclidean") / self._widths**2
            )
            field += signs[:, None] * (bells @ coefficients).transpose(1, 0, 2)
        if symmetry.is_round:
            field[:, 1:] = unit(points[:, 1:] - symmetry.centre[1:])[:, :, None] * field[:, 1:2]
        weight = sum(self._region.weight(symmetry.centre + local * signs) for signs in symmetry.signs())
        return field * np.asarray(weight)[:, None, None]

    def _smoothest(self, count: int) -> np.ndarray:
        """The coefficients of the modes: a generalised eigenproblem, solved in two stages."""
        every = np.eye(3 * len(self._centres)).reshape(3, len(self._centres), -1)
        values, jets = self._patches.jets(lambda at: self._field(at, every))
        rows = np.concatenate([values[:, None], jets], axis=1).reshape(-1, every.shape[-1])
        cost, basis = np.linalg.eigh(rows.T @ rows / len(values))
        basis = basis[:, cost > 1e-10 * cost[-1]] / np.sqrt(cost[cost > 1e-10 * cost[-1]])
        outward = np.einsum("ni,nik->nk", self._patches.normal, values) @ basis
        modes = np.linalg.svd(outward, full_matrices=False)[2][: min(count, len(self._centres))]
        return _UNIT_STEP * every @ (basis @ modes.T)


def _spread(points: Points, scale: Values, least: Values, count: int) -> tuple[Indices, float]:
    """Pick points ever furthest from the rest in units of `scale`, but `least` apart. Also that last gap."""
    chosen, distance, gap = [int(points[:, 0].argmin())], np.full(len(points), np.inf), 1.0
    while len(chosen) < count:
        distance = np.minimum(distance, lengths(points - points[chosen[-1]]))
        room = np.where(distance > least + 1e-3 * scale, distance / scale, 0)
        if room.max() == 0:
            break
        chosen.append(int(room.argmax()))
        gap = room.max()
    return np.array(chosen), gap


def _cuts(source: Source, points: Points) -> dict[int, float]:
    prepared = source.prepared
    on_cut = {
        axis: prepared.node_point[prepared.rim_node[prepared.rim_kind[0] == kind]]
        for axis, kind in ((1, Rim.MIRROR_Y), (2, Rim.MIRROR_Z))
    }
    return {axis: float(np.median(points[some, axis])) for axis, some in on_cut.items() if len(some)}
