"""Connectivity as the solver takes it: index arrays, padded so that like meshes share compiled code."""

import math
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float, Int

from meshheat.mesh.blocks import in_blocks
from meshheat.mesh.grouping import components, expand
from meshheat.mesh.prepare.nodes import Prepared, Rim
from meshheat.mesh.prepare.rings import EdgeRows, edge_rows
from meshheat.mesh.triangles import corners_of, cross, fold, lengths
from meshheat.numerics.arrays import take
from meshheat.numerics.multilevel import BLOCK
from meshheat.runtime.compiling import policy

Fill = float | np.generic | np.ndarray
_MOST_SAMPLES = 500_000


class Rims(eqx.Module):
    """The nodes on the boundaries of smooth panels, and the sharp tips. `Prepared` describes each array.

    Where there are two rows, they are for the boundary's next edge and for the one before.
    """

    node: Int[Array, " rim"]
    neighbour: Int[Array, "2 rim"]
    twin: Int[Array, "2 rim"]
    kind: Int[Array, "2 rim"]
    tip: Int[Array, " rim"]
    spokes: Int[Array, "2 rim"]
    is_apex: Bool[Array, " nodes"]
    panel: Int[Array, " nodes"]
    """A number from 1 for each panel that has a boundary, and 0 elsewhere."""


class Recipe(eqx.Module):
    """The fixed weights that recover smooth normals from a CAD mesh's facets: see `NormalRecipe`."""

    corner_factor: Float[Array, "3 faces"]
    is_plain: Bool[Array, " faces"]
    """Faces whose corners all have Max's normals, from a full ring of faces."""
    free: Int[Array, " free"]
    pins: Int[Array, "pins free"]
    weights: Float[Array, "pins free"]


class ShadowSamples(eqx.Module):
    """Points spread evenly over the faces, which cast the shadows."""

    face: Int[Array, " samples"]
    barycentric: Float[Array, "3 samples"]
    share: Float[Array, " samples"]


class Rings(eqx.Module):
    """The edges round each node, as in `EdgeRows`. There are as many rows as nodes, with padding."""

    owner: Int[Array, " rows"]
    neighbour: Int[Array, "width rows"]
    sides: Int[Array, "2 width rows"]
    """Places in a flattened array of shape (3, faces). A side that is absent is past its end."""

    def sum_of_sides(self, values: Float[Array, "3 faces"]) -> Float[Array, "width rows"]:
        """For each edge, the sum of the values on the sides of the faces that meet there."""
        flat = jnp.append(values, 0)
        return take(flat, self.sides[0]) + take(flat, self.sides[1])


class Layout(eqx.Module):
    """A mesh's index arrays. Padding refers to the last node, which has no area.

    A part that a mesh has no use for is either None or all padding, as `choose_sizes` decides. So a test for
    None may skip work, but must never change a result.
    """

    faces: Int[Array, "3 faces"]
    site: Int[Array, " nodes"]
    """The first of the nodes that share each node's vertex. A vertex on a crease has one for each side."""
    is_node: Bool[Array, " nodes"]
    """False on padding."""
    outline: Float[Array, "2 nodes"]
    """The weights of `silhouette_weights`. They are zero where the forward-facing area will do."""
    cut: Float[Array, "2 nodes"]
    """For y and z, 1 at a node on the plane that the model was cut along, if it is a half or a quarter."""
    rings: Rings
    rims: Rims | None
    recipe: Recipe | None
    samples: ShadowSamples | None

    @property
    def is_convex(self) -> Bool[Array, ""]:
        """Whether no part of the body can shade another. Such a body has no samples but padding."""
        return jnp.array(True) if self.samples is None else self.samples.share[0] == 0

    @property
    def count(self) -> int:
        return self.site.shape[-1]


class Sizes(NamedTuple):
    """The lengths of a layout's arrays. With no `rim` it has no `Rims` and no `Recipe`."""

    faces: int
    nodes: int
    rim: int
    free: int
    samples: int


_ONE_OFF_SIZES = (
    Sizes(49152, 28672, 8192, 32768, 172032),
    Sizes(114688, 66560, 8192, 32768, 258048),
    Sizes(344064, 190464, 32768, 131072, 344064),
)
"""The command's sizes. For a single solve, padding costs less than tracing, so each has room for creases
and shadows whether or not the mesh has any."""


def choose_sizes(needed: Sizes) -> Sizes:
    """Round the lengths up, and tie the lesser ones to the face count, so that few layouts occur."""
    for sizes in _ONE_OFF_SIZES if policy.shares_sizes else ():
        if needed.faces <= sizes.faces and needed.nodes <= sizes.nodes:
            return Sizes(*(bucket(count, 1, size) for count, size in zip(needed, sizes, strict=True)))
    faces = bucket(max(needed.faces, int(1.9 * needed.nodes)), 3 if needed.faces < 200_000 else 16, 2688)
    nodes = bucket(needed.nodes, 16, faces * 8 // 15 if faces < 200_000 else faces * 65 // 128)
    return Sizes(
        faces,
        nodes,
        needed.rim and bucket(needed.rim, 0.5, min(faces // 16, 4096)),
        bucket(needed.free, 0.5, min(faces // 8, 16384)),
        needed.samples and bucket(needed.samples, 1, 86016),
    )


def bucket(count: int, steps: float, least: int) -> int:
    """The first size that holds `count`, in a series from `least` with `steps` to each doubling."""
    size = least * 2 ** (math.ceil(steps * math.log2(max(count / least, 1)) - 1e-9) / steps)
    return math.ceil(size / BLOCK) * BLOCK


def padded(values: np.ndarray, size: int, fill: Fill) -> Any:
    """A NumPy copy with the last axis lengthened to `size`, and integers as int32."""
    result = np.full((*values.shape[:-1], size), fill, np.int32 if values.dtype.kind == "i" else values.dtype)
    result[..., : values.shape[-1]] = values
    return result


def lay_out(prepared: Prepared, points: np.ndarray) -> Layout:
    """The padded arrays of a prepared mesh, on the default device. `points` are in body axes."""
    used = len(prepared.node_point)
    point_node = np.zeros(len(points), int)
    point_node[prepared.node_point] = np.arange(used)
    point_node = point_node[prepared.stand_in]
    recipe = prepared.recipe
    edges = max(len(prepared.rim_node), prepared.spokes.shape[1])
    is_plain = edges == 0 and len(recipe.free) == 0 and (recipe.corner_factor == 1).all()
    samples = None if prepared.convex else _samples(points[prepared.node_point], prepared.node_faces)
    rows = edge_rows(prepared.node_faces)
    sizes = choose_sizes(
        Sizes(
            len(prepared.node_faces),
            max(used + 1, len(rows.owner)),
            0 if is_plain else edges + 1,
            len(recipe.free),
            0 if samples is None else len(samples[0]),
        )
    )
    last = sizes.nodes - 1
    outline, cut = np.zeros((2, 2, used))
    np.add.at(outline.T, point_node[prepared.outline], prepared.outline_weights)
    cut[(0, 1), point_node[prepared.cut_point]] = prepared.half != 0
    return Layout(
        _on_device(prepared.node_faces.T, sizes.faces, last),
        _on_device(prepared.node_site, sizes.nodes, np.arange(sizes.nodes)),
        _on_device(np.ones(used, bool), sizes.nodes, False),
        _on_device(outline, sizes.nodes, 0),
        _on_device(cut, sizes.nodes, 0),
        _rings(rows, sizes),
        _rims(prepared, sizes) if sizes.rim else None,
        _recipe(prepared, sizes) if sizes.rim else None,
        _padded_samples(samples, sizes.samples) if sizes.samples else None,
    )


def _on_device(values: np.ndarray, size: int, fill: Fill) -> Array:
    with jax.ensure_compile_time_eval():
        return jax.device_put(padded(values, size, fill))


def _rings(rows: EdgeRows, sizes: Sizes) -> Rings:
    absent, spare = 3 * sizes.faces, np.arange(sizes.nodes)
    face, corner = np.divmod(rows.sides, 3)
    return Rings(
        _on_device(rows.owner, sizes.nodes, spare),
        _on_device(rows.neighbour, sizes.nodes, spare),
        _on_device(np.where(face < 0, absent, corner * sizes.faces + face), sizes.nodes, absent),
    )


def _rims(prepared: Prepared, sizes: Sizes) -> Rims:
    size, last = sizes.rim, sizes.nodes - 1
    return Rims(
        _on_device(prepared.rim_node, size, last),
        _on_device(prepared.rim_neighbour, size, last),
        _on_device(prepared.rim_twin, size, last),
        _on_device(prepared.rim_kind, size, Rim.NOTHING),
        _on_device(prepared.tip_node, size, last),
        _on_device(prepared.spokes, size, np.array([[size - 1], [last]])),
        _on_device(prepared.is_apex, sizes.nodes, False),
        _on_device(_panels(prepared), sizes.nodes, 0),
    )


def _panels(prepared: Prepared) -> np.ndarray:
    faces, count = prepared.node_faces, len(prepared.is_apex)
    if not len(prepared.rim_node):
        return np.zeros(count, int)
    panel = components(count, faces[:, :2].ravel(), faces[:, 1:].ravel())
    return np.where(np.isin(panel, panel[prepared.rim_node]), panel + 1, 0)


def _recipe(prepared: Prepared, sizes: Sizes) -> Recipe:
    recipe, last = prepared.recipe, sizes.nodes - 1
    special = prepared.is_apex.copy()
    special[recipe.free] = special[prepared.rim_node] = True
    is_plain = in_blocks(lambda factor: np.abs(factor - 1) <= 1e-5, recipe.corner_factor)
    special[prepared.node_faces[~is_plain]] = True
    return Recipe(
        _on_device(recipe.corner_factor.T, sizes.faces, 0),
        _on_device(~fold(np.logical_or, special[prepared.node_faces]), sizes.faces, False),
        _on_device(recipe.free, sizes.free, last),
        _on_device(recipe.pins.T, sizes.free, last),
        _on_device(recipe.weights.T, sizes.free, 0),
    )


def _padded_samples(samples: tuple[np.ndarray, ...] | None, size: int) -> ShadowSamples:
    face, weights, share = samples or (np.zeros(0, int), np.zeros((3, 0)), np.zeros(0))
    return ShadowSamples(
        _on_device(face, size, 0), _on_device(weights, size, 1 / 3), _on_device(share, size, 0)
    )


def _samples(points: np.ndarray, faces: np.ndarray) -> tuple[np.ndarray, ...]:
    """Each sample's face, barycentric weights and share of that face. No shadow cell falls between them."""

    def measures(faces: np.ndarray) -> np.ndarray:
        corners = corners_of(points, faces)
        sides = corners[[1, 2, 0]] - corners
        length = lengths(sides)
        return np.c_[lengths(cross(sides[0], sides[1])) / 2, length.max(axis=0), length.argmin(axis=0)]

    def lattice(face: np.ndarray, place: np.ndarray) -> np.ndarray:
        """A golden-ratio lattice, swept from the corner that faces the shortest side."""
        out, across = np.sqrt((place + 4 / 9) / number[face]), (0.5 + place * 0.6180339887) % 1
        weights = np.c_[out * across, out * (1 - across), 1 - out]
        return np.take_along_axis(weights, (np.arange(3) - shortest[face, None].astype(int)) % 3, 1)

    area, longest, shortest = in_blocks(measures, faces).T
    width = np.sort([np.ptp(column) for column in points.T])[1]
    spacing = max(width / 100, np.sqrt(area.sum() / _MOST_SAMPLES))
    number = np.maximum(np.ceil(np.maximum(area / spacing**2, longest / spacing / 1.5)).astype(int), 1)
    face, place = expand(np.zeros_like(number), number)
    return face, in_blocks(lattice, face, place).T, 1 / number[face]
