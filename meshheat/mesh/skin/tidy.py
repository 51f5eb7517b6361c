"""Clears a union of the specks and slivers that it has along its seams."""

from dataclasses import replace

import numpy as np

from meshheat.mesh import half_edges as he
from meshheat.mesh.grouping import Sides, components
from meshheat.mesh.half_edges import Indices, Mask
from meshheat.mesh.repair.cracks import mend_junctions
from meshheat.mesh.repair.weld import ROUNDING, side_lengths
from meshheat.mesh.skin.anchors import users_vertices
from meshheat.mesh.skin.solids import Solids
from meshheat.mesh.skin.thinning import thinned
from meshheat.mesh.triangles import Mesh, dots, lengths

STEP = "step"
"""The cell array that marks the faces which the solver passes over."""
_SPECK = 2 * ROUNDING
_MOST_TILT = np.radians(5)
_END_MARGIN = 0.02
"""The share of an edge, at each end, where another body's point is taken to lie on it by chance."""


def tidied(union: Mesh, solids: Solids, mesh: Mesh, body: Indices, piece: Indices) -> Mesh:
    """Tidy the real faces of a union. `body` and `piece` label the faces of the user's `mesh`.

    A step keeps its points, and the panels on its two sides are tidied each on its own.
    """
    is_step = union.cell_data[STEP]
    panels, vertex = _pulled_apart(union.take_faces(~is_step), solids)
    own = users_vertices(mesh, body, panels.vertices, panels.faces, solids.parent[panels.part])
    points, is_cut = union.vertices.copy(), own < 0
    points[vertex[~is_cut]] = mesh.vertices[own[~is_cut]]
    panels = _without_specks(replace(panels, vertices=points[vertex]), is_cut)
    is_hairline = (_heights(panels) < ROUNDING / 2) & is_cut[panels.faces].any(axis=1)
    panels, origin = _pulled_apart(panels.take_faces(~is_hairline), solids)
    normal, pieces = solids.shape.normal(panels.part), piece[solids.parent[panels.part]]
    faces, is_left = thinned(panels.vertices, panels.faces, normal, pieces, is_cut[origin])
    panels = _rejoined(replace(panels, vertices=points, faces=vertex[origin][faces]).take_faces(is_left))
    return _with_steps(panels, union.take_faces(is_step))


def without_slivers(skin: Mesh, solids: Solids) -> Mesh:
    """Pass over the faces that have been turned from their parents' planes. Drop those with no area."""
    is_step = skin.cell_data[STEP] | ~_is_upright(skin, solids)
    panels = _rejoined(skin.take_faces(~is_step))
    steps = skin.take_faces(is_step & (_heights(skin) > ROUNDING))
    return _with_steps(panels.take_faces(_is_upright(panels, solids)), steps)


def _is_upright(mesh: Mesh, solids: Solids) -> Mask:
    vector = mesh.area_vectors()
    is_level = dots(vector, solids.shape.normal(mesh.part)) > np.cos(_MOST_TILT) * lengths(vector)
    return is_level & (_heights(mesh) > ROUNDING / 100)


def _with_steps(panels: Mesh, steps: Mesh) -> Mesh:
    faces, part = np.r_[panels.faces, steps.faces], np.r_[panels.part, steps.part]
    return Mesh(panels.vertices, faces, part, cell_data={STEP: np.arange(len(faces)) >= len(panels.faces)})


def _heights(mesh: Mesh) -> np.ndarray:
    return 2 * lengths(mesh.area_vectors()) / (side_lengths(mesh).max(axis=0) + 1e-30)


def _pulled_apart(panels: Mesh, solids: Solids) -> tuple[Mesh, Indices]:
    """The panels with one fan at each point, and the origin of each. A speck of a seam joins nothing."""
    opposite, body = he.opposites(panels.vertices, panels.faces), solids.body[panels.part]
    is_speck = (side_lengths(panels).T.ravel() < _SPECK) & (body.repeat(3) != body[opposite // 3])
    fans = he.fans(panels.faces.ravel(), opposite, ~is_speck).reshape(-1, 3)
    vertex = np.empty(fans.max() + 1, int)
    vertex[fans] = panels.faces
    return panels.take_vertices(vertex, fans), vertex


def _without_specks(mesh: Mesh, is_cut: Mask) -> Mesh:
    """Join the ends of each edge that has no length to speak of, unless the user drew it so."""
    start, end = he.ends(mesh.faces)
    short = (side_lengths(mesh).T.ravel() < _SPECK) & (is_cut[start] | is_cut[end])
    return _welded(mesh, start[short], end[short], is_cut)


def _rejoined(mesh: Mesh) -> Mesh:
    """Weld the rims that coincide, as between two bodies with like facets, or the two sides of a sheet."""
    from scipy.spatial import KDTree

    sides = Sides.of(mesh.faces)
    rim = np.unique(sides.ends(sides.open))
    one, other = rim[KDTree(mesh.vertices[rim]).query_pairs(_SPECK, output_type="ndarray")].T
    mesh = _welded(mesh, one, other, np.zeros(len(mesh.vertices), bool))
    return mend_junctions(mesh, Sides.of(mesh.faces), _END_MARGIN)[0]


def _welded(mesh: Mesh, one: Indices, other: Indices, gives_way: Mask) -> Mesh:
    group = components(len(mesh.vertices), one, other)
    order = np.lexsort((gives_way, group))
    faces = order[np.unique(group[order], return_index=True)[1]][group][mesh.faces]
    return replace(mesh, faces=faces).take_faces((faces != np.roll(faces, 1, axis=1)).all(axis=1))
