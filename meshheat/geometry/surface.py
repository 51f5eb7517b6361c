"""A vehicle's surface: vertices that JAX can trace, on connectivity that is worked out once."""

import dataclasses
import hashlib
import pickle
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float, Int
from scipy import sparse

from meshheat.geometry.layout import Layout, bucket, lay_out, padded
from meshheat.geometry.notes import NOT_UNITED, surface_notes
from meshheat.inputs.checks import as_float
from meshheat.inputs.errors import InputError
from meshheat.inputs.units import metres_per
from meshheat.mesh.axes import body_axes
from meshheat.mesh.prepare.nodes import Prepared, prepare
from meshheat.mesh.repair.steps import repair
from meshheat.mesh.skin.outer import find_skin
from meshheat.mesh.skin.union import UnionFailed
from meshheat.mesh.triangles import Mesh
from meshheat.numerics.arrays import Scalar, Vectors, dot, take, totals
from meshheat.runtime.memory import release_freed_memory
from meshheat.runtime.stage import stage


@dataclass(frozen=True)
class Source:
    """The mesh behind a surface, in NumPy arrays. It is static under `jit`.

    Two are equal if their meshes and placements are, so a second load of one file is not traced again.
    """

    mesh: Mesh = field(compare=False)
    """Repaired, in the file's axes and unit."""
    prepared: Prepared = field(compare=False)
    axes: Float[np.ndarray, "3 3"] = field(compare=False)
    """The body's axes, as rows in the file's axes."""
    units: str
    point_node: Int[np.ndarray, " points"] = field(compare=False)
    """The node whose values each point shows."""
    notes: tuple[str, ...]
    digest: bytes = field(init=False)
    """SHA-256 of every field of `mesh`, and of `axes`. `prepared` and `point_node` follow from those."""

    def __post_init__(self) -> None:
        digest = hashlib.sha256()
        # Protocol 5 streams arrays without copying them, and with no memo equal values give equal bytes.
        pickler = pickle.Pickler(SimpleNamespace(write=digest.update), protocol=5)
        pickler.fast = True
        pickler.dump((self.mesh, self.axes))
        object.__setattr__(self, "digest", digest.digest())

    def points(self, vertices: Float[np.ndarray, "vertices 3"]) -> Float[np.ndarray, "points 3"]:
        """The points of the mesh that is solved, on moved vertices. Both are in the file's unit."""
        points, skin = self.prepared.blend @ vertices, self.prepared.skin
        if skin is None or self.prepared.seam_blend is None:
            return points
        slid = skin.slides @ (vertices - self.mesh.vertices).ravel()
        return points + self.prepared.seam_blend @ slid.reshape(-1, 3)


class Frame(eqx.Module):
    """The solver's coordinates: body axes about the body's middle, with its size as the unit of length."""

    axes: Float[Array, "3 3"]
    origin: Float[Array, "3"]
    unit: Scalar
    """In metres."""

    def direction_in_file(self, vectors: Vectors) -> Vectors:
        return jnp.stack([dot(self.axes[:, k], vectors) for k in range(3)])

    def direction_in_body(self, vectors: Vectors) -> Vectors:
        return jnp.stack([dot(self.axes[k], vectors) for k in range(3)])

    def point_in_file(self, point: Float[Array, "3"]) -> Float[Array, "3"]:
        return self.origin + self.unit * self.direction_in_file(point)

    def point_in_body(self, point: Float[Array, "3"]) -> Float[Array, "3"]:
        return self.direction_in_body(point - self.origin) / self.unit


class _Seams(eqx.Module):
    """How an assembly's seams slide as its vertices leave their first places: see `Skin.slides`."""

    first: Float[Array, "vertices 3"]
    slides: tuple[Array, Array, Array]
    """The row, the column and the value of each term."""
    count: int = eqx.field(static=True)

    def moves(self, vertices: Float[Array, "vertices 3"]) -> Float[Array, "seam_points 3"]:
        row, column, value = self.slides
        terms = value * (vertices - self.first).ravel()[column]
        return (
            jnp.zeros(3 * self.count, vertices.dtype).at[row].add(terms.astype(vertices.dtype)).reshape(-1, 3)
        )


class _Embedding(eqx.Module):
    """Each node as a weighted sum of the user's vertices, in coordinate (COO) form.

    Without refinement each node is one vertex, and `node` and `weight` are None. In an assembly, the
    moves of the `seams` are numbered after the vertices.
    """

    node: Int[Array, " terms"] | None
    vertex: Int[Array, " terms"]
    weight: Float[Array, " terms"] | None
    axes: Float[Array, "3 3"]
    seams: _Seams | None
    count: int = eqx.field(static=True)


class Surface(eqx.Module):
    """A triangulated body. Get one from `load` or `Surface.from_arrays`.

    `vertices` are in metres, in the axes of the file or the arrays that they came from.
    """

    vertices: Float[Array, "vertices 3"]
    _rounding: Float[Array, "vertices 3"] | None
    """What float32 lost from `vertices`, which matters for a small body far from its origin."""
    _embedding: _Embedding
    _layout: Layout
    _source: Source = eqx.field(static=True)

    @classmethod
    def from_arrays(
        cls,
        vertices: ArrayLike,
        faces: ArrayLike,
        *,
        units: str = "m",
        nose: str | ArrayLike = "-x",
        up: str | ArrayLike | None = None,
    ) -> "Surface":
        """Repair and prepare triangles. The vertices keep their number and their order."""
        if isinstance(vertices, jax.core.Tracer):
            raise InputError("A surface is built from known vertices; to trace them, use `with_vertices`.")
        # These are copies, so that the caller's later edits cannot reach a mesh that has been hashed.
        triangles = np.array(faces, order="C")
        mesh = Mesh(np.array(vertices, order="C"), triangles, np.zeros(triangles.shape[:1], int))
        return surface_of(repair(mesh, keep_vertices=True), units, body_axes(nose, up))

    @property
    def faces(self) -> Int[np.ndarray, "faces 3"]:
        """The repaired triangles, wound outward. Those of an assembly are whole, even where buried."""
        return self._source.mesh.faces

    def with_vertices(self, vertices: ArrayLike) -> "Surface":
        """The same triangles on moved vertices, in metres.

        Which edges are sharp, which facets are refined, which faces of an assembly meet, which edges outline
        the silhouette and whether the body can shade itself stay as they were found. After a change of shape
        that alters those, build a new surface.
        """
        moved = as_float(vertices)
        if moved.shape != self.vertices.shape:
            raise InputError(f"The new vertices must have shape {self.vertices.shape}, not {moved.shape}.")
        return dataclasses.replace(self, vertices=moved, _rounding=None)

    def __repr__(self) -> str:
        return f"Surface({len(self._source.mesh.vertices):,} vertices, {len(self.faces):,} faces)"


def surface_of(mesh: Mesh, units: str, axes: Float[np.ndarray, "3 3"]) -> Surface:
    """The surface of a repaired mesh."""
    metres = np.asarray(mesh.vertices, float) * metres_per(units)
    failure: tuple[str, ...] = ()
    try:
        skin = find_skin(mesh)
    except UnionFailed:
        skin, failure = None, (NOT_UNITED,)
    prepared = prepare(mesh, axes, skin)
    release_freed_memory()
    layout = lay_out(prepared, prepared.blend @ metres @ axes.T)
    point_node = np.zeros(len(prepared.stand_in), int)
    point_node[prepared.node_point] = prepared.node_site
    notes = (*failure, *surface_notes(mesh, prepared, units))
    source = Source(mesh, prepared, axes, units, point_node[prepared.stand_in], notes)
    point = padded(prepared.node_point, layout.count, prepared.node_point[0])
    stored, seams, blend = metres.astype(jnp.result_type(float)), None, prepared.blend
    if prepared.skin is not None and prepared.skin.slides.nnz:
        slides = prepared.skin.slides.tocoo()
        seams = _Seams(stored, (slides.row, slides.col, slides.data), slides.shape[0] // 3)
        blend = sparse.hstack([blend, prepared.seam_blend], format="csr")
    rows: tuple[Any, Any, Any, Any, Any] = (None, point, None, axes, seams)
    if len(point_node) > len(metres):
        terms = blend[point].tocoo()
        size = bucket(terms.nnz, 1, 5 * layout.count // 2)
        # Terms of no weight go to every node in turn, since sums into one place cannot overlap in time.
        node = padded(terms.row, size, np.arange(size) % layout.count)
        rows = (node, padded(terms.col, size, 0), padded(terms.data, size, 0), axes, seams)
    with jax.ensure_compile_time_eval():
        vertices, rounding, rows = jax.device_put((stored, metres - stored, rows))
    release_freed_memory()
    return Surface(vertices, rounding, _Embedding(*rows, layout.count), layout, source)


def place(surface: Surface) -> tuple[Vectors, Frame]:
    """The positions of the nodes in the solver's coordinates."""
    return _place(surface.vertices, surface._rounding, surface._embedding)


@stage
def _place(vertices: Array, rounding: Array | None, embedding: _Embedding) -> tuple[Vectors, Frame]:
    # No result depends on the frame, so it needs no derivative.
    fixed = jax.lax.stop_gradient(vertices)
    low, high = fixed.min(axis=0), fixed.max(axis=0)
    frame = Frame(embedding.axes.astype(vertices.dtype), (low + high) / 2, jnp.linalg.norm(high - low))
    centred = vertices - frame.origin
    if rounding is not None:
        centred = jax.lax.optimization_barrier(centred) + rounding
    if embedding.seams is not None:
        centred = jnp.concatenate([centred, embedding.seams.moves(vertices)])
    position = take(frame.direction_in_body(centred.T / frame.unit), embedding.vertex)
    if embedding.node is not None and embedding.weight is not None:
        position = totals(embedding.node, position * embedding.weight, embedding.count)
    return position.astype(vertices.dtype), frame
