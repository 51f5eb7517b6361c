"""The default model on the reference solutions, in the form that the fits need.

Every reference body has the same triangles, so one surface serves all of them, and one compiled program.
"""

import functools
import zlib
from dataclasses import replace
from typing import Any, NamedTuple
from unittest import mock

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pyvista as pv

import meshheat as mh
from meshheat import pipeline
from meshheat.calibration import Calibration
from meshheat.choices import choose_models
from meshheat.heating.corrections import closure as factors
from meshheat.inviscid.pressure import closure
from meshheat.mesh.prepare import refine
from meshheat.numerics.arrays import stack
from scripts.reference import bodies, surface
from scripts.reference.library import Reference

PROBES = 2560
"""No reference has more cells on its wall than this."""
_DEFAULTS = dict.fromkeys(("method", "stagnation", "pressure_model"), "auto") | {
    "streamlines": "steepest-descent"
}


class Case(NamedTuple):
    """What varies between the solves. Each probe is a weighted sum of three nodes."""

    vertices: np.ndarray
    flight: np.ndarray
    """The speed, temperature, pressure, α, the wall's temperature and γ."""
    nodes: np.ndarray
    weights: np.ndarray


@functools.cache
def template() -> mh.Surface:
    """Its flat base is left as it is: no flow is compared there, and refining it would triple the cost."""
    body = bodies.build(dict(kind="cone", nose_radius=1.0, angle_deg=15.0, length=8.0))
    with mock.patch.object(
        refine, "_coarse_facets", lambda *given, own=refine._coarse_facets: own(*given) & False
    ):
        return mh.Surface.from_arrays(*surface.closed_mesh(body))


def locate(points: np.ndarray, faces: np.ndarray, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The corners of the triangle that is nearest to each place, and their barycentric weights."""
    mesh = pv.PolyData.from_regular_faces(points, faces)
    cells, nearest = mesh.find_closest_cell(places, return_closest_point=True)
    offsets = points[faces[cells]] - nearest[:, None]
    areas = np.linalg.norm(np.cross(np.roll(offsets, 1, axis=1), np.roll(offsets, 2, axis=1)), axis=2)
    return faces[cells], areas / areas.sum(axis=1, keepdims=True)


def pose(reference: Reference) -> Case:
    prepared, vertices = template()._source.prepared, reference.closed_mesh()[0]
    nodes, weights = locate(
        (prepared.blend @ vertices)[prepared.node_point], prepared.node_faces, reference.centres
    )
    names = ("speed", "temperature", "pressure", "alpha_deg", "wall_temperature", "gamma")
    flight = np.array([getattr(reference, name) for name in names], np.float32)
    spare = ((0, PROBES - len(nodes)), (0, 0))
    return Case(
        np.float32(vertices), flight, np.pad(nodes, spare, "edge"), np.float32(np.pad(weights, spare, "edge"))
    )


def without_closure(calibration: Calibration) -> Calibration:
    inputs, outputs = len(calibration.closure.middle), len(calibration.closure.limit)
    silent = ((np.zeros((outputs, inputs), np.float32), np.zeros(outputs, np.float32)),)
    return replace(calibration, closure=replace(calibration.closure, layers=silent))


def physics(
    calibration: Calibration, body: mh.Surface, flight: jax.Array, gas: str, is_turbulent: bool
) -> dict[str, jax.Array]:
    """The model before its closure, and all that the closure reads, at every point of the solver.

    `calibration` is one from `without_closure`.
    """
    speed, temperature, pressure, alpha_deg, wall, gamma = flight
    flow = mh.Freestream.from_velocity(speed, temperature=temperature, pressure=pressure, alpha_deg=alpha_deg)
    chosen: Any = mh.PerfectGas(gamma) if gas == "perfect" else gas
    transition = "turbulent" if is_turbulent else "laminar"
    models = choose_models(mh.IsothermalWall(wall), None, **_DEFAULTS, gas=chosen, transition=transition)
    models, stream = replace(models, calibration=calibration), flow.resolve(models.gas)
    attitude = pipeline.take_attitude(pipeline.measure_shape(body), stream.direction, models)
    layer, loads, _ = pipeline.viscous_flow(attitude, stream, models)
    return {
        "heat_flux": loads.conductance * (loads.recovery_enthalpy - layer.wall_enthalpy),
        "pressure": stream.state.pressure + loads.gauge_pressure,
        "inputs": stack(closure.closure_inputs(layer.body, layer.edge)),
        "trust": closure.closure_weight(layer.body, layer.edge),
        "wall_term": factors.wall_term(layer),
        "turbulent_share": jnp.broadcast_to(loads.turbulent_share, loads.conductance.shape),
        "expansion": factors.log_expansion(layer.edge),
    }


def at_probes(calibration: Calibration, case: Case, gas: str, is_turbulent: bool) -> dict[str, jax.Array]:
    fields = physics(calibration, template().with_vertices(case.vertices), case.flight, gas, is_turbulent)
    return {name: (values[..., case.nodes] * case.weights).sum(axis=-1) for name, values in fields.items()}


compiled_physics, compiled_at_probes = eqx.filter_jit(physics), eqx.filter_jit(at_probes)


def near_peak(reference: Reference) -> np.ndarray:
    """1 at the hottest cell, and a half where the heating is 6% lower."""
    return (np.abs(reference.heat_flux) / np.abs(reference.heat_flux).max()) ** 12


def loss_weights(reference: Reference) -> tuple[np.ndarray, np.ndarray]:
    """How much each cell's relative error counts, in the heating and in the pressure. Each set sums to 1.

    Most of the weight follows the heat rate, as the error of a whole map does. The rest goes to the peak, and
    to all cells alike, which favours the nose and the cool lee side.
    """
    flux, load = np.abs(reference.heat_flux), reference.wall_pressure * reference.areas
    shares = [
        each / each.sum() for each in (flux * reference.areas, near_peak(reference), np.ones(len(flux)), load)
    ]
    return 0.57 * shares[0] + 0.17 * shares[1] + 0.26 * shares[2], 0.8 * shares[3] + 0.2 * shares[2]


def penalty(error: jax.Array, low_side: float = 0.0) -> jax.Array:
    """About |error|, rounded below 1% and steeper when large. `low_side` makes a low value costlier."""
    size = jnp.sqrt(error**2 + 0.01**2)
    return size - low_side * error + jnp.minimum(size, 0.3) * size * 2


def lot(reference: Reference) -> int:
    """A number from 0 to 9 that depends on the case's name alone."""
    return zlib.crc32(reference.name.encode()) % 10


def is_kept_unseen(reference: Reference) -> bool:
    """One case in ten takes no part in any fit, and nor do the series that check particular trends."""
    return reference.family in ("sphere", "shoulder_series") or (
        reference.family != "optimised" and lot(reference) == 0
    )
