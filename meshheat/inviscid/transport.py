"""The one operator behind every method: integration along surface streamlines, with none traced.

It solves t·∇D + (power · div t + decay) D = source, for a tangent field t. Each node steps upstream to the
far side of its upwind triangle, interpolates there between the two corners (its "parents"), and integrates
exponentially over the step. With s the arc length and h the streamlines' spacing, and no decay,

    D = (|t| h)^(−power) ∫ source (|t| h)^power ds/|t|

A "rim" is the border of a smooth panel: a crease, or the edge of an open surface.
"""

from collections.abc import Sequence
from dataclasses import replace

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float, Int

from meshheat.calibration import Calibration
from meshheat.geometry.curvature import SurfaceGeometry
from meshheat.geometry.faces import FaceTerms, over_faces
from meshheat.geometry.layout import Rims
from meshheat.inviscid.incidence import SLOWEST, Incidence
from meshheat.inviscid.sharp_edges import crease_turn, effective_radius, tip_radius
from meshheat.mesh.prepare.nodes import Rim
from meshheat.numerics import upwind
from meshheat.numerics.arrays import (
    Field,
    Triple,
    Vectors,
    components,
    cross,
    dot,
    norm,
    normalised,
    put,
    scaled,
    stack,
    summed,
    take,
)
from meshheat.numerics.smooth import mix, smoothstep
from meshheat.numerics.storing import derivative_stored

_LONG_AGO = 1e3
"""The step, in body sizes, of a point with nothing upstream. It is so long that D = source/rate there."""
_AT_REST = (1.2 * SLOWEST, 4 * SLOWEST)
"""Below these speeds a node counts as on the stagnation point."""
_SERIES_BELOW = 0.01


class Links(eqx.Module):
    """Where each node's streamline comes from."""

    parents: upwind.Parents
    weights: Float[Array, "2 nodes"]
    step: Field
    """The distance upstream to the point between the two parents."""
    crossing: Field | None = None
    """The share that comes over a crease, from the second parent."""
    squeeze: Field | None = None
    """The speed at which the flow leaves the other panel, over that at which it enters this one."""


class Transport(eqx.Module):
    """Its fields have a value at each node, then at each of the ridge points that round off sharp edges."""

    links: Links
    speed: Field
    """|t|."""
    spreading: Field
    """div t."""
    damping: Field
    """An added decay rate in a wake, so that a new boundary layer starts behind it."""
    time: Field
    """∫ds/|t| over each step."""
    order: Int[Array, " nodes"]
    schedule: upwind.Schedule = eqx.field(static=True)

    def __call__(self, source: ArrayLike, power: ArrayLike = 2.0, decay: ArrayLike = 0.0) -> Field:
        gains, gathered = self.system(source, power, decay)
        return upwind.solve(self.links.parents, gains, self.order, gathered, self.schedule)

    def lagging(self, field: Field, rate: Field) -> Field:
        """A field as the gas remembers it: t·∇m = rate (field − m), with m = field where a line starts."""
        links = self.links
        first, second = links.weights
        second = second if links.crossing is None else second + links.crossing
        exponent = (rate + _upstream_change(links, rate) / 2 + self.damping) * self.time
        # Solved for m − field, which is exact for a field that is linear along the step.
        change = first * (take(field, links.parents[0]) - field) + second * (
            take(field, links.parents[1]) - field
        )
        gains = stack(weight * jnp.exp(-exponent) for weight in (first, second))
        return field + upwind.solve(
            links.parents, gains, self.order, change * _mean_decay(exponent), self.schedule
        )

    def system(self, source: ArrayLike, power: ArrayLike, decay: ArrayLike) -> tuple[upwind.Gains, Field]:
        """The gains g and the term b of the linear system D = b + Σ g D[parent]."""
        rate = power * self.spreading + self.damping + decay
        source = jnp.broadcast_to(source, rate.shape)
        # The rate and the source are taken at their weighted mean over the step: at its middle with no decay,
        # and nearer the node as the decay grows.
        fading = jnp.maximum(rate * self.time, 0)
        lean = 1 / (fading + 6 / (3 + fading))
        exponent = jnp.maximum((rate + lean * _upstream_change(self.links, rate)) * self.time, -1)
        gathered = (source + lean * _upstream_change(self.links, source)) * self.time * _mean_decay(exponent)
        first, second = self.links.weights
        if self.links.crossing is not None and self.links.squeeze is not None:
            second += self.links.crossing * self.links.squeeze**power
        return stack(weight * jnp.exp(-exponent) for weight in (first, second)), gathered


def build_transport(
    incidence: Incidence, drift: Vectors, speed: Field, spreading: Field, schedule: upwind.Schedule
) -> Transport:
    """The operator for the tangent field `drift`, of which only the direction is used."""
    geometry, calibration, separated = incidence.geometry, incidence.calibration, incidence.separated
    count = geometry.layout.count
    direction = normalised(drift[:, :count], 1e-7)
    links, found = _upwind_links(geometry, direction)
    if geometry.layout.rims is not None:
        links = _link_rims(links, found, incidence, geometry.layout.rims, scaled(direction, speed[:count]))
        links = _with_ridges(links, len(speed))
    # At a stagnation point the upwind direction is undefined, so that node drops its parents.
    moving = smoothstep(speed, *_AT_REST)
    links = replace(links, weights=stack(weight * moving for weight in links.weights))
    # Close to the logarithmic mean of the two speeds, but finite when a parent is at rest.
    ratio = 1 + _upstream_change(links, speed) / speed
    time = links.step / speed * (5 + ratio) / (2 + 4 * ratio)
    # Deep in a wake the direction is noise, and may form loops. A long step decouples those points.
    time += 3 * geometry.span * smoothstep(separated, calibration.deep_wake, 1) + _LONG_AGO * (1 - moving)
    damping = separated / (calibration.restart_run * geometry.span)
    parting = (
        jnp.pad(_parting(links, geometry, direction, calibration), (0, len(speed) - count))
        * speed
        * (1 - separated)
    )
    spreading += jnp.where(parting > 0, jnp.maximum(parting - jnp.maximum(spreading, 0), 0), 0)
    order = upwind.visiting_order(links.parents, schedule)
    return derivative_stored(Transport(links, speed, spreading, damping, time, order, schedule))


def _parting(links: Links, geometry: SurfaceGeometry, direction: Vectors, calibration: Calibration) -> Field:
    """A lower limit on div t/|t| where a parent flows the opposite way, so that the flow parts between them.

    The curvature misses such a parting if the feature is too small for the mesh. The limit also damps any
    loops that the links form there.
    """
    count = geometry.layout.count
    return summed(
        calibration.parting_spread
        * weight
        * smoothstep(
            -dot(direction, take(direction, parent)), -calibration.parting_cosine, calibration.parting_cosine
        )
        / norm(take(geometry.position, parent) - geometry.position, 1e-7)
        for parent, weight in zip(links.parents[:, :count], links.weights[:, :count], strict=True)
    )


def _upstream_change(links: Links, values: Field) -> Field:
    first, second = (take(values, parent) - values for parent in links.parents)
    return links.weights[0] * first + links.weights[1] * second


def _mean_decay(exponent: Field) -> Field:
    """(1 − exp(−z))/z."""
    small = jnp.abs(exponent) < _SERIES_BELOW
    safe = jnp.where(small, 1, exponent)
    return jnp.where(
        small, 1 - exponent / 2 * (1 - exponent / 3 * (1 - exponent / 4)), -jnp.expm1(-safe) / safe
    )


def _upwind_links(geometry: SurfaceGeometry, direction: Vectors) -> tuple[Links, Array]:
    """Each node's two parents and their weights, and whether the node has an upwind triangle at all."""
    faces, position, count = geometry.layout.faces, geometry.position, geometry.layout.count
    left = cross(geometry.normal, direction)
    key = jnp.full(count, -1, faces.dtype)
    number = 4 * jnp.arange(faces.shape[1], dtype=faces.dtype)
    _, straddles = over_faces(_straddles, faces, jax.lax.stop_gradient([position, left]))
    for k in range(3):
        key = key.at[faces[k]].max(
            jnp.where(straddles[k], number + k, -1), mode="promise_in_bounds", wrap_negative_indices=False
        )
    found, key = (key >= 0) & geometry.layout.is_node, jnp.maximum(key, 0)
    node = jnp.arange(count, dtype=faces.dtype)
    slots = [(key & 3) + turn for turn in (1, 2)]
    slots = [jnp.where(slot > 2, slot - 3, slot) * faces.shape[1] + (key >> 2) for slot in slots]
    parents = jnp.stack([jnp.where(found, take(faces.ravel(), slot), node) for slot in slots])
    first, second = (take(position, parent) - position for parent in parents)
    one, other = dot(first, left) + 1e-15, 1e-15 - dot(second, left)
    share = jnp.where(found, one, 1) / jnp.where(found, one + other, 1)
    # The weights have a kink where a streamline runs along an edge, as on a plane of symmetry. Holding them
    # constant there gives the mean of the two one-sided derivatives.
    share = jnp.clip((share - 2e-6) / (1 - 4e-6), 0, 1)
    step = jnp.where(found, norm(components(first) * (1 - share) + components(second) * share), _LONG_AGO)
    return Links(parents, jnp.where(found, jnp.stack([1 - share, share]), 0), step), found


def _straddles(position: Sequence[Triple], left: Sequence[Triple]) -> FaceTerms:
    """For each corner, whether the other two lie on either side of the streamline that arrives there."""

    def at_corner(k: int) -> Array:
        one, other = dot(position[k - 2] - position[k], left[k]), dot(position[k] - position[k - 1], left[k])
        return jnp.minimum(one, other) >= -1e-6 * (one + other)

    return FaceTerms(faces=[at_corner(k) for k in range(3)])


def _link_rims(links: Links, found: Array, incidence: Incidence, rims: Rims, drift: Vectors) -> Links:
    """Link the nodes whose streamline arrives along the rim of their panel, or over it.

    Over a crease, the streamlines keep their spacing along the edge. Where the flow parts at a sharp edge,
    the boundary layer starts as if it had come one edge radius from it.
    """
    geometry, calibration, edge_radius = incidence.geometry, incidence.calibration, incidence.edge_radius
    grazing, (least_inflow, most_squeeze) = calibration.grazing_flow, calibration.crease_squeeze
    here, normal = take(drift, rims.node), take(geometry.normal, rims.node)
    edges = [
        take(geometry.position, neighbour) - take(geometry.position, rims.node)
        for neighbour in rims.neighbour
    ]
    row = dot(normalised(edges[1]), here) < dot(normalised(edges[0]), here)
    edge, neighbour, twin, kind = (
        jnp.where(row, two[1], two[0]) for two in (edges, rims.neighbour, rims.twin, rims.kind)
    )
    # Along one crease the mean of the two edges is used, so that nothing jumps when the row does.
    is_one = (rims.twin[0] == rims.twin[1]) & (rims.kind[0] == rims.kind[1])
    along = normalised(normalised(edges[0]) * (is_one | ~row) - normalised(edges[1]) * (is_one | row))
    there, speed = take(drift, twin), norm(here, 1e-7)
    inflow = dot(here, cross(normal, along))
    outflow = jnp.where(
        (kind == Rim.CONVEX) | (kind == Rim.CONCAVE), dot(there, cross(take(geometry.normal, twin), along)), 0
    )
    leads = (kind == Rim.CONVEX) | (kind == Rim.OPEN)
    arrives = jnp.where(leads, 1, smoothstep(outflow / norm(there, 1e-7), 0, calibration.crease_flow))
    follows = smoothstep(-dot(normalised(edge), here) / speed, 0, calibration.crease_following) * (
        1 - arrives * smoothstep(inflow / speed, 0, calibration.crease_flow)
    )
    radius = effective_radius(
        geometry, crease_turn(geometry, rims.node, twin, kind), edge_radius, calibration
    )
    # A layer that crosses the crease keeps its running length. One that starts there gets a new one.
    fresh = radius * speed / jnp.hypot(inflow, grazing * speed)
    entering = mix(fresh, edge_radius, smoothstep(outflow / speed, 0, grazing))
    run = mix(calibration.corner_run * geometry.span, entering, arrives)
    squeeze = jnp.clip(outflow / jnp.maximum(inflow, least_inflow * speed), 1e-12, most_squeeze)
    crosses = (outflow > 0) & (follows < 1)

    def on_rim(everywhere: Array, new: Array) -> Array:
        keep = take(found | ~geometry.layout.is_node, rims.node)
        return put(everywhere, rims.node, jnp.where(keep, take(everywhere, rims.node), new))

    at_tips = put(jnp.zeros_like(links.step), rims.tip, tip_radius(geometry, rims, edge_radius, calibration))
    from_tip = jnp.maximum(take(at_tips, geometry.layout.site), edge_radius)
    first = on_rim(links.parents[0], jnp.where(follows > 0, neighbour, rims.node))
    second = on_rim(links.parents[1], jnp.where(crosses, twin, rims.node))
    step = on_rim(jnp.where(rims.is_apex & ~found, from_tip, links.step), mix(run, norm(edge), follows))
    crossing = on_rim(jnp.zeros_like(step), jnp.where(crosses, 1 - follows, 0))
    # At a concave corner two panels can each take their layer from the other, which has no solution.
    is_loop = (
        (take(second, second) == jnp.arange(len(second))) & (take(crossing, second) > 0) & (crossing > 0)
    )
    crossing = jnp.where(is_loop, 0, crossing)
    step = jnp.where(is_loop, calibration.corner_run * geometry.span, step)
    weights = jnp.stack([on_rim(links.weights[0], follows), links.weights[1]])
    return Links(jnp.stack([first, second]), weights, step, crossing, on_rim(jnp.ones_like(step), squeeze))


def _with_ridges(links: Links, count: int) -> Links:
    """Ridge points have no parents: each is an infinite swept cylinder, or a sphere."""
    extra = jnp.arange(len(links.step), count, dtype=links.parents.dtype)

    def longer(values: Array, fill: float) -> Array:
        return jnp.concatenate(
            [values, jnp.full((*values.shape[:-1], len(extra)), fill, values.dtype)], axis=-1
        )

    assert links.crossing is not None and links.squeeze is not None
    parents = jnp.concatenate([links.parents, jnp.stack([extra, extra])], axis=1)
    return Links(
        parents,
        longer(links.weights, 0),
        longer(links.step, _LONG_AGO),
        longer(links.crossing, 0),
        longer(links.squeeze, 1),
    )
