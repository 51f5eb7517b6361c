"""Solve (M + L) x = b on the surface, for a mass M and a Laplacian L with a conductivity."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from meshheat.geometry.curvature import SurfaceGeometry
from meshheat.geometry.faces import FaceTerms, Triangle, chunk_count, mean, over_faces
from meshheat.numerics.arrays import Field, Triple, add, dot, put, summed, take, unstack
from meshheat.numerics.multilevel import BLOCK, conjugate_gradients, preconditioner

Faces = Int[Array, "3 faces"]
Corners = Sequence[Int[Array, " faces"]]
Conductances = Sequence[Float[Array, " faces"]]

_FEWEST_CHUNKS = 16
_LARGE = 100_000
"""From this many nodes, a second and smaller solver repays its compiling."""
_RUN = 32
"""Faces are kept or skipped in runs of this many."""


def conductances(geometry: SurfaceGeometry, conductivity: Field) -> Conductances:
    """The cotangent weight of the side opposite each corner, times the face's mean conductivity."""

    def on_sides(position: Sequence[Triple], conductivity: Sequence[Array]) -> FaceTerms:
        face = Triangle(position)
        # The second term keeps a sliver from making the system stiffer than float32 can hold.
        scale = -mean(conductivity) / (4 * (face.area + 1e-4 * face.squared_sides))
        return FaceTerms(faces=[scale * dot(face.sides[k - 1], face.sides[k - 2]) for k in range(3)])

    return over_faces(on_sides, geometry.layout.faces, [geometry.position, conductivity])[1]


def diffuse(
    faces: Faces, conductance: Conductances, mass: Field, source: Field
) -> tuple[Field, Bool[Array, ""]]:
    """The solution, and whether it converged. Its derivative is one more solve."""
    corners = unstack(faces)

    def solve(_: Callable[[Field], Field], right: Field) -> tuple[Field, Array]:
        return (_solve if len(mass) < _LARGE else _solve_restricted)(corners, conductance, mass, right)

    def apply(x: Field) -> Field:
        def outflows(x: Sequence[Array], *conductance: Array) -> FaceTerms:
            return FaceTerms([[flow] for flow in _outflows(x, conductance)])

        return mass * x + over_faces(outflows, faces, [x], conductance)[0][0]

    return lax.custom_linear_solve(apply, source, solve, symmetric=True, has_aux=True)


def _outflows(x: Sequence[Array], conductance: Conductances) -> list[Array]:
    # Differences come first, so that a nearly constant x loses nothing to rounding.
    flows = [conductance[k] * (x[k - 2] - x[k - 1]) for k in range(3)]
    return [flows[k - 1] - flows[k - 2] for k in range(3)]


def _solve(corners: Corners, conductance: Conductances, mass: Field, right: Field) -> tuple[Field, Array]:
    return conjugate_gradients(*_prepare(corners, conductance, mass), right)


def _solve_restricted(
    corners: Corners, conductance: Conductances, mass: Field, right: Field
) -> tuple[Field, Array]:
    """Solve on the conducting region alone, if it fits in a quarter of the blocks of faces and of nodes.

    Elsewhere L is zero, so x = b/M. A larger region takes the full solve.
    """
    conducts = _conducting(conductance, _RUN)
    runs = _first_quarter(conducts)
    few_corners, sides = (
        [row.reshape(-1, _RUN)[runs].ravel() for row in rows] for rows in (corners, conductance)
    )
    is_linked = jnp.zeros(len(mass) // BLOCK, bool)
    for nodes in few_corners:
        is_linked = is_linked.at[nodes // BLOCK].max(summed(map(jnp.abs, sides)) > 0)
    blocks = _first_quarter(is_linked)
    fits = (conducts.sum() <= len(runs)) & (is_linked.sum() <= len(blocks))

    def restricted() -> tuple[Field, Array]:
        place = put(jnp.zeros(len(is_linked), jnp.int32), blocks, jnp.arange(len(blocks), dtype=jnp.int32))
        renumbered = [take(place, nodes // BLOCK) * BLOCK + nodes % BLOCK for nodes in few_corners]
        # Under `vmap` both branches run, and this one must then have nothing to solve.
        few_mass, few_right = (row.reshape(-1, BLOCK)[blocks].ravel() for row in (mass, right * fits))
        x, converged = _solve(renumbered, sides, few_mass, few_right)
        return put((right / mass).reshape(-1, BLOCK), blocks, x.reshape(-1, BLOCK)).ravel(), converged

    return lax.cond(fits, restricted, lambda: _solve(corners, conductance, mass, right * ~fits))


def _conducting(conductance: Conductances, run: int) -> Bool[Array, " runs"]:
    return (summed(map(jnp.abs, conductance)) > 0).reshape(-1, run).any(axis=1)


def _first_quarter(is_wanted: Bool[Array, " places"]) -> Int[Array, " quarter"]:
    """A quarter of the indices: the wanted ones first, in their order, and then others as padding."""
    return jnp.argsort(~is_wanted, stable=True)[: len(is_wanted) // 4].astype(jnp.int32)


def _prepare(corners: Corners, conductance: Conductances, mass: Field) -> tuple[Callable, Callable]:
    """The operator and its preconditioner. Few faces conduct, so a CPU skips the chunks that have none."""
    chunks = math.gcd(max(2 * chunk_count(len(corners[0])), _FEWEST_CHUNKS), len(corners[0]))
    conducts = _conducting(conductance, len(corners[0]) // chunks)
    chunked_corners, chunked_sides = jax.tree.map(lambda row: row.reshape(chunks, -1), (corners, conductance))
    first = jnp.argsort(~conducts, stable=True)

    def over_conducting(accumulate: Callable, start: Array) -> Array:
        def step(place: Array, so_far: Array) -> Array:
            chunk = take(first, place)
            part = partial(
                lax.dynamic_index_in_dim, index=chunk, keepdims=False, allow_negative_indices=False
            )
            return accumulate(so_far, [*map(part, chunked_corners)], [*map(part, chunked_sides)])

        return lax.platform_dependent(
            start,
            cpu=partial(lax.fori_loop, 0, conducts.sum(), step),
            default=lambda so_far: accumulate(so_far, corners, conductance),
        )

    def apply(x: Field) -> Field:
        def add_outflows(so_far: Field, nodes: Sequence[Array], sides: Conductances) -> Field:
            for node, flow in zip(nodes, _outflows([take(x, node) for node in nodes], sides), strict=True):
                so_far = add(so_far, node, flow)
            return so_far

        return over_conducting(add_outflows, mass * x)

    return apply, preconditioner(over_conducting, mass)
