"""meshheat's own time, memory and error, beside VTK's mean-curvature filter."""

import resource
import sys
import time
from functools import partial
from typing import Any

import jax
import numpy as np

import meshheat as mh
from benchmarks.common import (
    ALPHA_DEG,
    MODELS,
    curvature_filter,
    ellipsoid,
    error_of,
    flight,
    timed,
    timed_in_turn,
)
from meshheat import pipeline
from meshheat.choices import choose_models
from meshheat.numerics.upwind import whole_array_steps


def solve_row(faces: int, model: str, with_gradient: bool) -> dict[str, Any]:
    vertices, triangles = ellipsoid(faces)
    start = time.perf_counter()
    surface = mh.Surface.from_arrays(vertices, triangles)
    row: dict[str, Any] = {"model": model, "faces": len(triangles), "load": time.perf_counter() - start}
    flow = flight()

    def solve(surface: mh.Surface, vertices: jax.Array) -> mh.Result:
        return mh.solve(surface.with_vertices(vertices), flow, **MODELS[model])

    works = {"warm": partial(solve, surface, surface.vertices)}
    row["first"] = timed(works["warm"])
    row["second"] = timed(works["warm"])
    row["memory"] = _peak_bytes()
    works["filter"] = curvature_filter(vertices, triangles)
    if model == "textbook":
        row["error"] = error_of(vertices)(works["warm"]().heat_flux_ratio)
    if with_gradient:
        works["jit"] = partial(jax.jit(solve), surface, surface.vertices)
    if with_gradient and model == "default":
        both = jax.jit(jax.value_and_grad(lambda vertices, surface: solve(surface, vertices).heat_rate))
        works["gradient"] = partial(both, surface.vertices, surface)
    row |= timed_in_turn(works, 7 if faces < 2_000_000 else 4)
    return row | {"device": jax.devices()[0].device_kind}


def _peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def growth_row(small: int, large: int) -> dict[str, Any]:
    """The time on the large mesh over that on the small one, for each model and for the filter."""
    works, flow = {}, flight()
    for faces in (small, large):
        vertices, triangles = ellipsoid(faces)
        surface = mh.Surface.from_arrays(vertices, triangles)
        works[f"filter {faces}"] = curvature_filter(vertices, triangles)
        for name, model in MODELS.items():
            works[f"{name} {faces}"] = partial(mh.solve, surface, flow, **model)
    times = timed_in_turn(works, 6)
    return {name: times[f"{name} {large}"] / times[f"{name} {small}"] for name in (*MODELS, "filter")}


def sweep_row(faces: int) -> dict[str, Any]:
    """Many flight conditions at one attitude, with the shape's and the attitude's work shared among them."""
    vertices, triangles = ellipsoid(faces)
    surface = mh.Surface.from_arrays(vertices, triangles)
    cases = {"mach": np.linspace(5, 25, 21), "altitude": np.linspace(30e3, 70e3, 9), "alpha_deg": ALPHA_DEG}
    works = {"all": lambda: mh.sweep(surface, **cases), "filter": curvature_filter(vertices, triangles)}
    times = timed_in_turn(works, 9)
    return {"faces": len(triangles), "each": times["all"] / (21 * 9), "filter": times["filter"]}


def vmap_row(faces: int) -> dict[str, Any]:
    """The time that each further Mach number adds to a solve under the user's own `vmap` and `jit`."""
    vertices, triangles = ellipsoid(faces)
    surface = mh.Surface.from_arrays(vertices, triangles)

    def rate(surface: mh.Surface, mach: jax.Array) -> jax.Array:
        return mh.solve(surface, mh.Freestream.at_altitude(40e3, mach=mach, alpha_deg=ALPHA_DEG)).heat_rate

    many = jax.jit(jax.vmap(rate, (None, 0)))
    works = {str(count): partial(many, surface, np.linspace(5, 25, count)) for count in (2, 34)}
    times = timed_in_turn(works | {"filter": curvature_filter(vertices, triangles)}, 9)
    return {"faces": len(triangles), "each": (times["34"] - times["2"]) / 32, "filter": times["filter"]}


def steps_row(faces: int) -> dict[str, Any]:
    """The sequential steps of one transport solve on a GPU, which any device can count."""
    surface = mh.Surface.from_arrays(*ellipsoid(faces))
    rest = {"stagnation": "fay-riddell", "streamlines": "steepest-descent", "transition": "laminar"}
    models = choose_models(None, None, **MODELS["textbook"], **rest)
    attitude = pipeline.take_attitude(pipeline.measure_shape(surface), flight().direction, models)
    count = jax.jit(
        lambda transport: whole_array_steps(transport.links.parents, *transport.system(1.0, 2.0, 0.0))
    )
    return {"faces": len(surface.faces), "steps": int(count(attitude.descent.transport))}
