"""Where the map should not be taken at face value, and the sentences that say so."""

import math
from functools import reduce
from types import ModuleType
from typing import Any

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Int

from meshheat.heating.boundary_layer import BoundaryLayer
from meshheat.heating.corrections.rarefied import is_rarefied, knudsen_number
from meshheat.heating.loads import Loads
from meshheat.heating.low_speed import buoyant, creeping
from meshheat.inputs.caution import Caution
from meshheat.inviscid.incidence import Incidence
from meshheat.inviscid.stagnation_point import STANDOFF, Nose
from meshheat.mesh.prepare.nodes import Rim
from meshheat.numerics.arrays import Field, Scalar, Vectors, dot, norm, summed, take, tangential, total
from meshheat.quantities import Flag

Mask = Bool[Array, " points"]
_COARSE_DEG = 20.0
"""An ellipsoid's peak is about 1% low at 17° between vertices, and 3 to 10% low at 30°."""
_NOISY = 1.6
"""A sound Euler solution's velocity gradient on a round nose is within some 20% of the shape's."""
_SPIKE, _STEADY = 1.9, 1.25
"""A point is unresolved at the first ratio over a neighbour, and on a slope at the second under another."""
_RESTARTED = 1 / 6
"""Of the boundary layer's age at the stagnation point. A tight shoulder leaves it older than this."""
_TIGHT = 30
"""A fillet that faces the wind with this many times the nose's curvature is detail, and no shoulder."""


def least_flagged(flags: Any, is_point: Any, xp: ModuleType = jnp) -> Any:
    """The points that are not on a sharp edge, in a hollow or a shadow, or outside a model's range.

    If the range is exceeded wherever the wind strikes, that flag singles out no place, and does not count.
    If no point is left, all are given.
    """
    plain = is_point & (flags & int(Flag.SHADOWED | Flag.SHARP_EDGE | Flag.CONCAVE_OR_STRUCK) == 0)
    in_range = plain & (flags & int(Flag.OUT_OF_RANGE) == 0)
    has_windward = (in_range & (flags & int(Flag.LEEWARD) == 0)).any()
    return xp.where(has_windward, in_range, xp.where(plain.any(), plain, is_point))


def find_flags(
    layer: BoundaryLayer, loads: Loads, flux: Field
) -> tuple[Int[Array, " points"], tuple[Caution, ...]]:
    """The `Flag` bits of each point, and the warnings that go with them."""
    body, incidence, streamlines, edge = layer.body, layer.incidence, layer.streamlines, layer.edge
    geometry, stream, nose = incidence.geometry, body.stream, streamlines.nose
    diameter, subsonic = body.diameter, stream.mach < 1
    too_slow = creeping(stream, diameter)
    all_doubtful = jnp.stack([caution.active for caution in (*loads.cautions, too_slow)]).any()
    all_doubtful |= is_rarefied(body)
    present = incidence.presence > 0.5
    facing = -dot(incidence.wind, incidence.true_normal)
    leeward = facing < -math.sin(math.radians(0.5))
    attached = present & (incidence.separated < 0.5)
    sharp, hollow_edge = _creases(incidence)
    concave = hollow_edge | _concave(incidence)
    expanded = attached & ~leeward & edge.expanded
    separated = subsonic & (edge.separating | (incidence.separated > 0.05))
    age, offset = streamlines.age(), take(geometry.position, incidence.node) - nose.position[:, None]
    struck = attached & ~subsonic & _struck(incidence, nose, offset, age, stream.mach)
    floored, out_of_range = attached & streamlines.floored, attached & loads.out_of_range
    unresolved = ~leeward & ~sharp & _unresolved(incidence, loads.conductance * loads.recovery_enthalpy)
    bump = attached & _on_bump(incidence, nose, offset, age, facing)
    flux = jnp.abs(flux) * incidence.presence
    knudsen = knudsen_number(body)
    # Only a CFD file's streamlines have a stagnation point of their own.
    steeper = nose.mean_curvature / body.descent.nose.mean_curvature
    is_noisy = jnp.maximum(steeper, 1 / steeper) > _NOISY
    unresolved |= is_noisy & attached & (facing > 0.9)
    masks = {
        Flag.LEEWARD: leeward,
        Flag.SHADOWED: (incidence.lit < 0.5) & ~leeward,
        Flag.SHARP_EDGE: sharp,
        Flag.BLUNT_FACE: _corrected(incidence),
        Flag.CONCAVE_OR_STRUCK: concave | struck | bump,
        Flag.OUT_OF_RANGE: floored | out_of_range | expanded | separated | unresolved | all_doubtful,
    }

    def percent(mask: Mask) -> Scalar:
        return 100 * (incidence.area * incidence.presence * mask).sum() / geometry.wetted_area

    wall_temperature = (
        incidence.area * incidence.presence * layer.wall_temperature
    ).sum() / geometry.wetted_area
    cautions = (
        too_slow,
        buoyant(stream, diameter, wall_temperature),
        Caution(
            percent(separated) > 1,
            "The subsonic flow is likely to be separated on {:.0f}% of the surface (flag 32), where the "
            "heating is only an estimate.",
            percent(separated),
        ),
        Caution(
            subsonic,
            "In subsonic flight the forces are only a rough guide: they leave out friction and the lift of "
            "circulation, and the wake's pressure is an estimate.",
        ),
        Caution(
            present[geometry.layout.count :].any(),
            "The flow meets sharp edges or tips (flag 4), which were given a radius of {:.3g} mm; their "
            "heating goes as 1/sqrt(radius), so set --edge-radius to the real one.",
            1e3 * incidence.edge_radius * body.unit,
        ),
        Caution(
            ~present[geometry.layout.count :].any()
            & ((sharp | concave | bump) & incidence.is_point & (flux >= 0.8 * flux.max())).any(),
            "The heating is near its peak at a sharp edge or in a hollow (flag 4 or 16), where the detail of "
            "the real shape matters; treat it there as an estimate.",
        ),
        Caution(
            nose.turn > math.radians(_COARSE_DEG),
            "The mesh turns by about {:.0f} degrees between vertices at the stagnation point, so the peak "
            "may be well too low; refine the mesh there, or export it with finer facets.",
            jnp.degrees(nose.turn),
        ),
        Caution(
            is_noisy,
            "The file's velocity gradient at the stagnation point makes the heating there {:.2g} times what "
            "the shape gives (flag 32), most likely from noise in the solution; compare with the default "
            "--streamlines, and refine or smooth the solution at the nose.",
            jnp.sqrt(steeper),
        ),
        Caution(
            struck.any(),
            "The bow shock may strike another part of the body (flag 16), where the true heating can be "
            "several times higher.",
        ),
        Caution(
            percent(concave & attached & ~leeward) > 1,
            "{:.2g}% of the surface is windward and concave (flag 16); separation and reattachment there can "
            "raise the heating well above this estimate.",
            percent(concave & attached & ~leeward),
        ),
        Caution(
            percent(masks[Flag.SHADOWED]) > 1,
            "{:.2g}% of the surface is in the shadow of another part (flag 2), and has only a wake estimate.",
            percent(masks[Flag.SHADOWED]),
        ),
        Caution(
            percent(expanded) > 5,
            "On {:.2g}% of the surface (flag 32) the flow has expanded from a steeper slope; measured "
            "heating in such places is up to 4 times this estimate.",
            percent(expanded),
        ),
        Caution(
            percent(floored) > 0.1,
            "The flow stagnates on a flat or hollow face (flag 32), where the pressure model gives it no "
            "velocity gradient and the heating is too low; --pressure-model auto corrects a flat face.",
        ),
        Caution(
            percent(out_of_range) > 0.1,
            "The method does not hold on {:.2g}% of the surface (flag 32)"
            + (f", where '{loads.stand_in}' stands in for it." if loads.stand_in else "."),
            percent(out_of_range),
        ),
        Caution(
            is_rarefied(body),
            "The flow is rarefied (Knudsen number {:.2g}), so the loads are bridged between the continuum "
            "and free-molecular limits, and are less certain."
            if loads.is_bridged
            else "The flow is rarefied (Knudsen number {:.2g}), and this continuum model overestimates the "
            "heating; --pressure-model auto bridges to free-molecular flow.",
            knudsen,
        ),
        Caution(
            ~incidence.converged, "The blunt-face correction did not converge; remesh the worst slivers."
        ),
    )
    return summed(int(flag) * mask.astype(jnp.int32) for flag, mask in masks.items()), cautions


def _creases(incidence: Incidence) -> tuple[Mask, Mask]:
    """The points on convex and on concave sharp edges."""
    layout = incidence.geometry.layout
    none = jnp.zeros(layout.count, bool)
    if layout.rims is None:
        return none, none
    rims = layout.rims
    convex = rims.is_apex.at[rims.node].set((rims.kind >= Rim.CONVEX).any(axis=0))
    concave = none.at[rims.node].set((rims.kind == Rim.CONCAVE).any(axis=0))
    return incidence.on_points(convex, True), take(concave, incidence.node)


def _concave(incidence: Incidence) -> Mask:
    """Where a principal curvature is negative by more than the error of its estimate."""
    larger, smaller = incidence.geometry.principal_curvatures
    return incidence.on_points(smaller < -0.25 * jnp.abs(larger) - 1 / incidence.geometry.span, False)


def _unresolved(incidence: Incidence, heating: Field) -> Mask:
    """Where the heating is far above that at a neighbouring node, except on a convex body's cool flank."""
    geometry = incidence.geometry
    heating = lax.stop_gradient(heating[: geometry.layout.count])
    rings = geometry.layout.rings
    around, own = jnp.unstack(take(heating, rings.neighbour)), take(heating, rings.owner)
    tests = own > _SPIKE * reduce(jnp.minimum, around), reduce(jnp.maximum, around) > _STEADY * own
    cooler, hotter = (total(rings.owner, test.astype(own.dtype), len(heating)) for test in tests)
    is_cool = heating < (geometry.area * heating).sum() / geometry.area.sum()
    return incidence.on_points((cooler > 0) & ~(geometry.layout.is_convex & is_cool & (hotter > 0)), False)


def _corrected(incidence: Incidence) -> Mask:
    """Where the blunt-face correction turns the normal by over 1°, or changes K_M by over about 10%."""
    geometry, count = incidence.geometry, incidence.geometry.layout.count
    turned = norm(incidence.normal[:, :count] - geometry.normal) > math.radians(1)
    change = jnp.abs(incidence.mean_curvature[:count] - geometry.mean_curvature)
    return incidence.on_points(
        turned | (change > 0.1 * jnp.abs(geometry.mean_curvature) + 0.01 / geometry.span), False
    )


def _on_bump(incidence: Incidence, nose: Nose, offset: Vectors, age: Field, facing: Field) -> Mask:
    """Detail on a blunt face that starts a boundary layer of its own, as if it stood in the free stream."""
    on_face = (dot(incidence.wind, offset) * nose.mean_curvature < 1) & (incidence.cosine > 0.5)
    is_new = age < _RESTARTED * nose.spot(age)
    is_tight = incidence.on_points(incidence.geometry.mean_curvature > _TIGHT * nose.mean_curvature, False)
    is_tight &= facing > 0.75
    return on_face & (is_new | is_tight) & ~incidence.geometry.layout.is_convex


def _struck(incidence: Incidence, nose: Nose, offset: Vectors, age: Field, mach: Scalar) -> Mask:
    """Steep parts that start a boundary layer of their own, near the bow shock (after Billig 1967)."""
    depth, radius = dot(incidence.wind, offset), norm(tangential(offset, incidence.wind[:, None]))
    nose_radius = 1 / nose.mean_curvature
    behind = jnp.maximum(depth, 0) + STANDOFF * nose_radius
    shock = jnp.sqrt(2 * 1.143 * nose_radius * behind + behind**2 / jnp.maximum(mach**2 - 1, 0.1))
    is_new = (age < 0.15 * depth) & (depth > nose_radius) & (incidence.cosine > 0.5)
    is_near = (radius > 0.6 * shock) & (radius < 1.5 * shock + 0.3 * depth)
    return is_new & is_near & ~incidence.geometry.layout.is_convex
