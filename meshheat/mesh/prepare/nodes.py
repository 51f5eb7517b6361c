"""From the user's triangles to the nodes that the solver works on.

A node is a vertex as one smooth panel sees it: a vertex on a crease has one node for each side, so
that every panel keeps its own normal.
"""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
from scipy import sparse

from meshheat.mesh import half_edges as he
from meshheat.mesh.grouping import components, stable_order
from meshheat.mesh.half_edges import Faces, Indices, Mask, Vectors
from meshheat.mesh.prepare.bridges import across_joints
from meshheat.mesh.prepare.creases import find_creases, find_mirrors, find_tips
from meshheat.mesh.prepare.facets import Faceting
from meshheat.mesh.prepare.halves import find_halves
from meshheat.mesh.prepare.ledges import DEAD_END, bridge, find_ledges
from meshheat.mesh.prepare.normal_recipe import NormalRecipe, normal_recipe
from meshheat.mesh.prepare.ordering import compact_order
from meshheat.mesh.prepare.refine import refine
from meshheat.mesh.prepare.silhouette import Planar, silhouette_weights
from meshheat.mesh.skin.outer import Skin
from meshheat.mesh.triangles import Mesh, dots, fold, lengths


class Rim(IntEnum):
    """What lies across the edge of a panel."""

    NOTHING = 0
    MIRROR_Y = 1
    MIRROR_Z = 2
    CONCAVE = 3
    CONVEX = 4
    OPEN = 5


@dataclass(frozen=True)
class Prepared:
    """The refined mesh and its nodes. Its points are the user's vertices, then those that were added."""

    blend: sparse.csr_array
    """Each point as a combination of the user's vertices."""
    point_faces: Faces
    parent: Indices
    """For each of `point_faces`, a face of the user's in the same plane and part."""
    node_faces: Faces
    node_point: Indices
    node_site: Indices
    """For each node, the first of the nodes at the same vertex, which stands for them all."""
    stand_in: Indices
    """For each point, the point whose values it shows: itself, unless no face uses it."""
    is_apex: Mask
    rim_node: Indices
    rim_neighbour: Indices
    """Two rows: the next node along the rim, with the panel to the left, and the one before."""
    rim_twin: Indices
    """Two rows: the node across each of those two edges."""
    rim_kind: Indices
    tip_node: Indices
    spokes: Indices
    """Two rows: a position in `tip_node`, and a node next to that tip."""
    recipe: NormalRecipe
    convex: bool
    ledge_points: Indices
    """The points beside steps that were too low to solve for."""
    outline: Indices
    outline_weights: Planar
    """Points on the silhouette, and their weights in its area: see `silhouette_weights`."""
    half: Indices
    cut_point: Indices
    """For y and z: the side of its plane of symmetry that the model is on, or 0; and a point on the plane."""
    skin: Skin | None = None
    seam_blend: sparse.csr_array | None = None
    """For an assembly: its skin, and the share of each point that comes from each point on a seam."""


def prepare(mesh: Mesh, axes: Vectors, skin: Skin | None = None) -> Prepared:
    """Prepare a repaired mesh, or its `skin` if it is an assembly."""
    if skin is None:
        return _prepare(mesh, axes, None)
    # Refinement keeps the borders between parts, and so must keep those between bodies.
    wetted = replace(skin.on(mesh), part=skin.pieces(mesh)[skin.parent])
    made = _prepare(wetted, axes, skin)
    return replace(
        made,
        blend=made.blend @ skin.blend,
        parent=skin.parent[made.parent].astype(np.int32),
        skin=skin,
        seam_blend=made.blend[:, len(mesh.vertices) :],
    )


def _prepare(mesh: Mesh, axes: Vectors, skin: Skin | None) -> Prepared:
    """If there is a `skin`, the mesh has its faces and its points."""
    is_step = np.zeros(len(mesh.faces), bool) if skin is None else skin.is_step
    kept = np.flatnonzero(~is_step)
    original, source, span = _faceting(mesh.take_faces(kept) if is_step.any() else mesh)
    crease = find_creases(original)
    ledge, level = find_ledges(original, crease)
    whole, whole_source = original, source
    if ledge.any():
        level, kept = np.sign(he.total(source, level, len(mesh.vertices))), kept[~ledge]
        original, source, span = _faceting(mesh.take_faces(kept))
        crease, level = find_creases(original), level[source]
    passed_over = np.flatnonzero(np.bincount(kept, minlength=len(mesh.faces)) == 0)
    apex, crease_corner = find_tips(original, crease)
    needs_room = crease & (find_mirrors(original, axes) == 0)
    refined = refine(original, needs_room, apex, mesh.part[kept], axes[0])
    fine = original
    if len(refined.faces) > len(original.faces):
        opposite = he.opposites(refined.points, refined.faces)
        fine = Faceting(refined.points, refined.faces, opposite, original.facet[refined.parent])
        crease = fine.between(original.pair(np.flatnonzero(crease))) | (opposite < 0)
    added = len(fine.points) - len(original.points)
    apex, tip = (np.r_[mask, np.zeros(added, bool)] for mask in (apex, apex | (crease_corner & (level == 0))))
    node, node_vertex, site = _number_nodes(fine, crease, apex)
    across = fine.opposite
    bridged = np.zeros(0, int)
    if ledge.any():
        over = bridge(fine, refined.blend @ level)
        across, bridged = np.where(over == -1, across, over), np.flatnonzero(over >= 0)
        site = _joined(site, node[bridged], node[_nearer_end(fine, bridged, over[bridged])])
    recipe, node_faces = normal_recipe(original, fine, crease, node), node.reshape(-1, 3)
    if skin is not None:
        over = across_joints(fine, across < 0, skin.reach[kept[refined.parent]] / span)
        is_shut = refined.blend @ np.isin(source, skin.open_points) == 0
        is_dead_end = (across == -1) & is_shut[fine.start] & is_shut[he.ends(fine.faces)[1]]
        across = np.where(over >= 0, over, np.where(is_dead_end, DEAD_END, across))
        joint = np.flatnonzero(over >= 0)
        facing = node[joint], node[_nearer_end(fine, joint, over[joint])]
        site = _joined(site, *_closest(*facing, fine.points[node_vertex]))
        tip[fine.start[(over >= 0) | is_dead_end]] = False
    point = np.r_[source, len(mesh.vertices) + np.arange(added)]
    new_rows = refined.blend[len(source) :].tocoo()
    new_rows = sparse.csr_array(
        (new_rows.data, (new_rows.row, source[new_rows.col])), (added, len(mesh.vertices))
    )
    order = stable_order(fold(np.minimum, node_faces))
    is_as_given = not added and not len(passed_over)
    outline, weights = silhouette_weights(whole, axes, has_gaps=len(passed_over) > 0)
    half, on_cut = find_halves(fine, np.flatnonzero(across == -1), axes)
    return Prepared(
        sparse.vstack([sparse.eye_array(len(mesh.vertices)), new_rows], format="csr"),
        mesh.faces if is_as_given else np.r_[point[fine.faces], mesh.faces[passed_over]],
        np.r_[kept[refined.parent], passed_over].astype(np.int32),
        node_faces.astype(np.int32).take(order, axis=0),
        point[node_vertex],
        site,
        np.r_[_stand_ins(mesh.vertices, source), point[len(source) :]],
        apex[node_vertex],
        *_rim(fine, crease, across, node, axes),
        *_tips(fine, tip, node, site),
        _in_face_order(recipe, order),
        _is_convex(fine),
        point[fine.start[bridged]],
        whole_source[outline],
        weights,
        half,
        point[on_cut],
    )


def _faceting(mesh: Mesh) -> tuple[Faceting, Indices, float]:
    """The mesh at unit span, with pinched vertices pulled apart; the origin of each vertex; and the span."""
    faces = np.asarray(mesh.faces, np.int64)
    opposite = he.opposites(mesh.vertices, faces)
    fan = he.fans(faces.ravel(), opposite, opposite >= 0)
    source = np.empty(fan.max() + 1, int)
    source[fan] = faces.ravel()
    points, faces = mesh.vertices.take(source, axis=0).astype(float, copy=False), fan.reshape(-1, 3)
    area = lengths(mesh.area_vectors())
    centred = points - he.total(fan, area.repeat(3), len(points)) @ points / (3 * area.sum())
    span = 2 * lengths(centred).max()
    # Text formats commonly keep six significant digits.
    return Faceting.find(centred / span, faces, opposite, 1e-6 * lengths(points).max() / span), source, span


def _number_nodes(fine: Faceting, crease: Mask, apex: Mask) -> tuple[Indices, Indices, Indices]:
    """The node of each corner, and the vertex and site of each node. Near nodes get near numbers."""
    joined = ~crease & ~apex[fine.start]
    fan = fine.start if joined.all() else he.fans(fine.start, fine.opposite, joined)
    vertex = np.empty(fan.max() + 1, int)
    vertex[fan] = fine.start
    order = compact_order(fine.points[vertex])
    vertex, number, first = vertex[order], np.empty_like(order), np.empty(len(fine.points), int)
    number[order] = np.arange(len(order))
    first[vertex[::-1]] = np.arange(len(order))[::-1]
    return number[fan], vertex, first[vertex]


def _joined(site: Indices, one: Indices, other: Indices) -> Indices:
    """Give a common site to the nodes that face each other across a step."""
    group = components(len(site), site[one], site[other])
    return np.unique(group, return_index=True)[1][group[site]]


def _closest(one: Indices, other: Indices, place: Vectors) -> tuple[Indices, Indices]:
    """Keep each pair of nodes that is the closest for both, so that a site does not spread along a joint."""
    distance = lengths(place[one] - place[other])
    least = np.full(len(place), np.inf)
    np.minimum.at(least, np.r_[one, other], np.r_[distance, distance])
    closest = distance <= np.minimum(least[one], least[other])
    return one[closest], other[closest]


def _nearer_end(fine: Faceting, corner: Indices, across: Indices) -> Indices:
    """Of the two ends of each half-edge `across`, the corner that is nearer to `corner`."""
    here = fine.points[fine.start[corner]]
    start, end = (lengths(fine.points[vertex] - here) for vertex in (fine.start[across], fine.end(across)))
    return np.where(start < end, across, he.following(across))


def _in_face_order(recipe: NormalRecipe, order: Indices) -> NormalRecipe:
    factor = recipe.corner_factor.reshape(-1, 3)
    factor = np.broadcast_to(1.0, factor.shape) if (factor == 1).all() else factor.take(order, axis=0)
    return NormalRecipe(factor, recipe.free, recipe.pins, recipe.weights)


def _rim(
    fine: Faceting, crease: Mask, opposite: Indices, node: Indices, axes: Vectors
) -> tuple[Indices, Indices, Indices, Indices]:
    leaving = np.flatnonzero(crease)
    arriving = np.zeros(node.max() + 1, int)
    arriving[node[he.following(leaving)]] = leaving
    arriving = arriving[node[leaving]]
    both = np.stack([leaving, arriving])
    across, mirror = opposite[both], find_mirrors(fine, axes)[both]
    bulge = dots(np.cross(fine.normal(both // 3), fine.normal(across // 3)), fine.edge(both))
    turn = np.where(across == fine.opposite[both], fine.dihedral[both], bulge)
    kind = np.where(turn > 0, Rim.CONVEX, Rim.CONCAVE)
    kind = np.where(across >= 0, kind, np.where(mirror > 0, mirror, Rim.OPEN))
    kind[across == DEAD_END] = Rim.NOTHING
    twin = node[np.where(across >= 0, _nearer_end(fine, leaving, np.maximum(across, 0)), leaving)]
    return node[leaving], node[np.stack([he.following(leaving), arriving])], twin, kind


def _tips(fine: Faceting, tip: Mask, node: Indices, site: Indices) -> tuple[Indices, Indices]:
    corner = np.flatnonzero(tip[fine.start])
    tip_node, which = np.unique(site[node[corner]], return_inverse=True)
    return tip_node, np.stack([np.r_[which, which], node[np.r_[he.following(corner), he.preceding(corner)]]])


def _stand_ins(vertices: Vectors, solved: Indices) -> Indices:
    stand_in = np.arange(len(vertices))
    used = np.bincount(solved, minlength=len(stand_in)) > 0
    if not used.all():
        from scipy.spatial import KDTree

        stand_in[~used] = stand_in[used][KDTree(vertices[used]).query(vertices[~used])[1]]
    return stand_in


def _is_convex(fine: Faceting) -> bool:
    """Whether no part stands out far enough above another's tangent plane to cast a shadow."""
    # Half of the samples are spread by area and half by count, so that small parts are seen too.
    share = np.cumsum(fine.area / fine.area.sum() + 1 / len(fine.area))
    sample = np.unique(np.searchsorted(share, np.linspace(0, share[-1], 1500, endpoint=False)))
    centre, normal = fine.points[fine.faces[sample]].mean(axis=1), fine.normal(sample)
    lean = normal @ centre.T - dots(normal, centre)[:, None]
    below, above = np.nonzero(lean >= 0.004)
    # The facets of a convex shape are tilted by a degree or two.
    return bool((lean[below, above] - 0.05 * lengths(centre[below] - centre[above]) < 0.004).all())
