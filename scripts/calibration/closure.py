"""Fit the learned closure to what the physical model leaves over."""

import itertools
from dataclasses import replace
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import optax

import meshheat as mh
from meshheat.calibration import Calibration
from meshheat.heating.corrections.closure import log_heating_change, log_pressure_change
from meshheat.inviscid.edge_state import Residuals
from meshheat.mesh.shapes.grids import revolve
from meshheat.numerics.network import Network
from meshheat.runtime.compiling import compiling
from scripts.calibration import cases, figures, sharp_corners
from scripts.reference.library import Reference

Samples = dict[str, np.ndarray]
"""What `cases.physics` gives at some points, with the true values and the weights of their errors."""

HIDDEN = (64, 64, 32)
LIMITS = (1.2, 1.2, 1.0, 0.6, 1.0)
"""Of the five residuals. Those of turbulence are small enough to keep turbulent heating above laminar."""
_BATCH, _MARGIN, _DECAY, _LOW_SIDE = 768, 1.05, 0.025, 0.15
_NOISE, _FLIGHT_NOISE = 0.018, 0.08
"""In half-widths. The flight's inputs are uniform over a case, and without much noise would name it."""
_ROUND_CASE, _LIMITING_CASE = 0.35, 0.3
"""The weight of a case at zero incidence and of a limiting case, where a 3-D solution has 1."""
_TURBULENT_MARGIN = 1.03
"""The reference solver's turbulent heating is below HIFiRE-1's measurements, so the fit aims above it."""
_PEAK_MARGIN = 0.015
"""A smooth fit rounds peaks off, so it aims this much higher there."""
_TURBULENT_CASE, _FORCES = 1.5, 0.4
"""The weight of a turbulent case's heating, and that of the forces on a whole body."""
_FORCE_POINTS, _ROUND = 512, 20_000
"""The cells that stand for a body in its forces, and the steps whose batches are drawn at once."""


def reference_samples(calibration: Calibration, reference: Reference, case: cases.Case) -> Samples:
    found = cases.compiled_at_probes(
        cases.without_closure(calibration), case, reference.gas, reference.is_turbulent
    )
    samples = {name: np.asarray(values)[..., : len(reference.areas)] for name, values in found.items()}
    return _with_targets(samples, reference)


def sharp_samples(calibration: Calibration, posed: list[tuple[Reference, cases.Case]]) -> list[Samples]:
    return [
        _with_targets(sharp_corners.fields(calibration, reference, case.flight), reference)
        for reference, case in posed
        if sharp_corners.is_nearly_sharp(reference)
    ]


def _with_targets(samples: Samples, reference: Reference) -> Samples:
    heating, pressure = np.array(cases.loss_weights(reference)) * (
        _ROUND_CASE if reference.is_axisymmetric else 1
    )
    # On a slender body at a low Mach number, a small error in the pressure is a large one in the forces.
    wind = np.array([np.cos(np.radians(reference.alpha_deg)), 0, np.sin(np.radians(reference.alpha_deg))])
    drag = -(reference.wall_pressure - reference.pressure) * reference.areas @ reference.normals @ wind
    pressure *= np.clip(np.sqrt(reference.wall_pressure @ reference.areas / (4 * abs(drag))), 0.7, 4)
    ratio = reference.heat_flux / samples["heat_flux"] * (_TURBULENT_MARGIN if reference.is_turbulent else 1)
    return samples | {
        "forces": figures.force_slopes(reference),
        "heating_residual": np.log(np.clip(ratio, 0.05, 20)) + _PEAK_MARGIN * cases.near_peak(reference),
        "pressure_residual": np.log(reference.wall_pressure / samples["pressure"]),
        "heating_weight": heating * (ratio > 0) * (_TURBULENT_CASE if reference.is_turbulent else 1),
        "pressure_weight": pressure,
    }


def limiting_samples(calibration: Calibration, count: int = 300) -> list[Samples]:
    """Sharp cones, wedges, plates and swept rods, where the physical model is near exact and must be kept.

    The reference solver cannot make them.
    """
    with compiling(shares_sizes=True):
        cone = revolve(np.array([0.0, 1.0, 1.0]), np.array([0.0, 0.27, 0.0]), 64)
        shapes = [
            mh.Surface.from_arrays(cone.vertices, cone.faces),
            mh.load("wedge"),
            mh.load("swept-cylinder:sweep=0"),
        ]
    rng, found = np.random.default_rng(0), []
    for number in range(count):
        kind, mach, kelvin = number % 3, np.exp(rng.uniform(np.log(2), np.log(22))), rng.uniform(50, 280)
        vertices, alpha = np.array(shapes[kind].vertices), 0.0
        slope = np.tan(np.radians(rng.uniform(4, 38) if kind == 0 else max(rng.uniform(-8, 30), 0.1)))
        if kind == 0:
            vertices[:, 1:] *= slope / 0.27
        elif kind == 1:
            vertices *= [1, rng.uniform(1.5, 4), slope * np.ptp(vertices[:, 0]) / vertices[:, 2].max()]
        else:
            sweep = np.radians(max(rng.uniform(-20, 75), 0))
            vertices[:, ::2] = vertices[:, ::2] @ [
                [np.cos(sweep), -np.sin(sweep)],
                [np.sin(sweep), np.cos(sweep)],
            ]
        gamma, length = rng.choice([1.4, 1.4, 1.25, 1.15]), np.ptp(vertices[:, 1 if kind == 2 else 0])
        speed, viscosity = mach * np.sqrt(gamma * 287.05 * kelvin), 1.458e-6 * kelvin**1.5 / (kelvin + 110.4)
        reynolds = 10 ** (rng.uniform(3.6, 6.5) if kind == 2 else rng.uniform(5.8 if kind == 0 else 4.2, 7.8))
        pressure = reynolds * viscosity / (speed * length) * 287.05 * kelvin
        flight = np.float32([speed, kelvin, pressure, alpha, 300, gamma])
        body = shapes[kind].with_vertices(vertices)
        samples = jax.tree.map(
            np.asarray,
            cases.compiled_physics(cases.without_closure(calibration), body, flight, "perfect", False),
        )
        prepared = body._source.prepared
        place = (prepared.blend @ np.asarray(shapes[kind].vertices))[prepared.node_point]
        place = (place - place.min(axis=0)) / np.ptp(place, axis=0)
        is_clear = (samples["inputs"][0, : len(place)] > -0.05) & (
            (np.abs(place[:, kind] - 0.5) < 0.15) | (kind == 0)
        )
        chosen = rng.choice(np.flatnonzero(is_clear & ((place[:, 0] > 0.02) | (kind == 2))), 150)
        zero, weight = np.zeros(150), np.full(150, _LIMITING_CASE / 150)
        samples = {name: values[..., chosen] for name, values in samples.items()}
        varied = {"wall_term": rng.uniform(-0.23, 0.4, 150), "turbulent_share": rng.choice([0, 0.8], 150)}
        targets = {"heating_residual": zero, "pressure_residual": zero}
        found.append(samples | varied | targets | {"heating_weight": weight, "pressure_weight": weight})
    return found


def log_factors(network: Network, samples: Samples) -> tuple[jax.Array, jax.Array]:
    """What the closure adds to ln q and to ln p, as `heating.corrections.closure` applies it."""
    found = Residuals(*network(samples["inputs"]) * samples["trust"])
    heating = log_heating_change(found, samples["wall_term"], samples["turbulent_share"])
    return heating, log_pressure_change(samples["expansion"], found.pressure)


def fit_closure(sets: list[Samples], steps: int, seed: int = 0) -> Network:
    """AdamW on batches of points, which are drawn in proportion to their weights.

    Noise on the inputs keeps the network smooth, so that it does not magnify a mesh's.
    """
    data = {
        name: np.concatenate([each[name] for each in sets], axis=-1, dtype=np.float32)
        for name in sets[0].keys() - {"forces"}
    }
    chance = (data["heating_weight"] + data["pressure_weight"] / 2) * (data["trust"] > 0)
    low, high = np.quantile(data["inputs"][:, chance > 0], [1e-4, 1 - 1e-4], axis=1)
    rng, sizes = np.random.default_rng(seed), (len(low), *HIDDEN, len(LIMITS))
    layers = tuple(
        (
            np.float32(rng.normal(size=(m, n)) * (0.02 if m == len(LIMITS) else 1.6) / n**0.5),
            np.zeros(m, np.float32),
        )
        for n, m in itertools.pairwise(sizes)
    )
    half_width = np.float32(np.maximum(_MARGIN * (high - low) / 2, 0.01))
    blank = Network(np.float32((low + high) / 2), half_width, layers, np.float32(LIMITS))
    for name in ("heating_weight", "pressure_weight"):
        data[name] = data[name] / np.maximum(chance, 1e-30)
    names = sorted(data.keys() - {"inputs"})
    table = jnp.asarray(np.vstack([data["inputs"], *(data[name] for name in names)]).T)
    spread = np.r_[np.full(len(low) - 3, _NOISE), np.full(3, _FLIGHT_NOISE)] * half_width
    noise = jnp.asarray(np.float32(spread[:, None] * rng.normal(size=(len(low), 16 * _BATCH))))
    rate = optax.warmup_cosine_decay_schedule(0, 6e-3, steps // 30, steps)
    optimiser = optax.chain(optax.clip_by_global_norm(0.5), optax.adamw(rate, weight_decay=_DECAY))

    body_rows, body_slopes = map(jnp.asarray, _whole_bodies(sets, rng))

    def loss(layers: tuple, rows: jax.Array) -> jax.Array:
        body = rows[1] % len(body_rows)
        columns = table[jnp.r_[rows, body_rows[body]]].T
        batch = dict(zip(names, columns[len(low) :], strict=True))
        batch["inputs"] = columns[: len(low)] + jax.lax.dynamic_slice_in_dim(
            noise, rows[0] % (14 * _BATCH), columns.shape[1], 1
        )
        heating, pressure = log_factors(replace(blank, layers=layers), batch)
        pressure -= batch["pressure_residual"]
        forces = body_slopes[body] @ jnp.expm1(pressure[_BATCH:])
        # Too much heating counts as in the error of a map. Too little counts by its logarithm, which is more.
        error = heating - batch["heating_residual"]
        error = jnp.where(error > 0, jnp.expm1(jnp.minimum(error, 2)), error)
        total = batch["heating_weight"] * cases.penalty(error, _LOW_SIDE)
        total += 0.6 * batch["pressure_weight"] * cases.penalty(pressure)
        return total[:_BATCH].mean() + _FORCES * cases.penalty(forces).mean()

    def step(state: tuple, rows: jax.Array) -> tuple[tuple, None]:
        change, moments = optimiser.update(jax.grad(loss)(state[0], rows), state[1], state[0])
        return (optax.apply_updates(state[0], change), moments), None

    pool = np.repeat(
        np.arange(len(chance), dtype=np.int32),
        rng.multinomial(4_000_000, np.float64(chance) / np.float64(chance).sum()),
    )
    state, run = (layers, optimiser.init(layers)), jax.jit(partial(jax.lax.scan, step))
    for done in range(0, steps, _ROUND):
        state, _ = run(state, pool[rng.integers(len(pool), size=(min(_ROUND, steps - done), _BATCH))])
    return replace(blank, layers=jax.tree.map(np.asarray, state[0]))


def _whole_bodies(sets: list[Samples], rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """For each body at incidence, some of its rows in the joined samples, and their slopes of its forces.

    A slender body's lift is a small difference of pressures, so errors that are small point by point add up.
    """
    rows, slopes = [], []
    for each, end in zip(sets, np.cumsum([len(each["trust"]) for each in sets]), strict=True):
        if "forces" in each and each["forces"][1].any():
            share = np.cumsum(chance := np.abs(each["forces"]).sum(axis=0))
            chosen = np.searchsorted(
                share, (np.arange(_FORCE_POINTS) + rng.random()) * share[-1] / _FORCE_POINTS
            )
            rows.append(end - len(chance) + chosen)
            slopes.append((each["forces"] / chance)[:, chosen] * share[-1] / _FORCE_POINTS)
    return np.array(rows, np.int32), np.float32(slopes)


def corrected(network: Network | None, samples: Samples) -> tuple[np.ndarray, np.ndarray]:
    """The heat flux and the pressure."""
    if network is None:
        return samples["heat_flux"], samples["pressure"]
    count = len(samples["trust"])
    padded = {
        name: np.pad(x, [(0, 0)] * (x.ndim - 1) + [(0, cases.PROBES - count)])
        for name, x in samples.items()
        if name != "forces"
    }
    heating, pressure = (np.exp(np.asarray(each)[:count]) for each in _log_factors(network, padded))
    return samples["heat_flux"] * heating, samples["pressure"] * pressure


_log_factors = jax.jit(log_factors)
