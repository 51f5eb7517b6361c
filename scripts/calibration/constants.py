"""Fit the physical model's constants to the references, by gradient through the whole solver."""

from dataclasses import replace

import jax
import jax.numpy as jnp
import numpy as np
import optax

from meshheat.calibration import CONSTANTS, FITTED_TO_REFERENCES, Calibration
from scripts.calibration import cases
from scripts.reference.library import Reference

_BATCH, _RESTRAINT = 4, 3e-4
_LOW_SIDE = np.float32([[0.2], [0.0]])
"""Heating that is too low costs more than heating that is too high. Pressure has no safe side."""


def fit_constants(start: Calibration, posed: list[tuple[Reference, cases.Case]], steps: int) -> Calibration:
    """Adam on laminar, perfect-gas cases. Each constant keeps its bounds, and is drawn to its start."""
    fitted = [constant for constant in CONSTANTS.values() if constant.origin == FITTED_TO_REFERENCES]
    places = np.hstack([each.place + np.arange(np.size(each.value)) for each in fitted])
    low, high = np.vstack([[each.bounds] * np.size(each.value) for each in fitted]).T
    first = np.clip((np.asarray(start.values)[places] - low) / (high - low), 0.02, 0.98)
    first = np.float32(np.log(first / (1 - first)))

    def calibration(given: Calibration, free: jax.Array) -> Calibration:
        values = jnp.asarray(given.values).at[places].set(low + (high - low) * jax.nn.sigmoid(free))
        return replace(given, values=values)

    @jax.jit
    @jax.value_and_grad
    def loss(
        free: jax.Array, given: Calibration, case: cases.Case, truth: jax.Array, weights: jax.Array
    ) -> jax.Array:
        found = cases.at_probes(calibration(given, free), case, "perfect", False)
        errors = jnp.log(jnp.maximum(jnp.stack([found["heat_flux"], found["pressure"]]) / truth, 0.05))
        return (weights * cases.penalty(errors, _LOW_SIDE)).sum()

    def padded(rows: list[np.ndarray], mode: str) -> np.ndarray:
        return np.float32(np.pad(rows, ((0, 0), (0, cases.PROBES - len(rows[0]))), mode))

    data = [
        (
            case,
            padded([each.heat_flux, each.wall_pressure], "edge"),
            padded(cases.loss_weights(each), "constant"),
        )
        for each, case in posed
        if each.gas == "perfect" and not each.is_turbulent
    ]
    # Bodies at incidence are fewer than those head on, and matter more.
    is_round = np.array([case.flight[3] == 0 for case, *_ in data])
    chance = np.where(is_round, 1 / is_round.sum(), 2 / max((~is_round).sum(), 1))
    optimiser = optax.chain(optax.clip(0.1), optax.adam(optax.cosine_decay_schedule(0.1, steps, 0.05)))
    free, state, rng, losses = jnp.asarray(first), optimiser.init(first), np.random.default_rng(0), []
    for step in range(steps):
        found = [
            loss(free, cases.without_closure(start), *data[k])
            for k in rng.choice(len(data), _BATCH, p=chance / chance.sum())
        ]
        values, slopes = map(np.array, zip(*found, strict=True))
        change, state = optimiser.update(
            np.nan_to_num(slopes).mean(axis=0) + _RESTRAINT * (free - first), state
        )
        free, losses = free + change, [*losses, values.mean()]
        if step % 20 == 19:
            print(f"Constants, step {step + 1}: loss {np.mean(losses[-20:]):.4f}", flush=True)
    return replace(start, values=np.asarray(calibration(start, free).values, float))
