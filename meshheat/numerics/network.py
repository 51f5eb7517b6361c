"""A small neural network that is smooth, bounded, and zero outside the range of its training data."""

from collections.abc import Sequence
from functools import partial

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from meshheat.inputs.checks import as_float
from meshheat.numerics.smooth import smoothstep

Table = Array | np.ndarray
_MOST_AT_ONCE = 4096
"""Points in one batch on a CPU, so that the hidden layers stay in its cache."""
_FADED = 0.5
"""The output has vanished once the inputs are this far outside their ranges, in half-widths of those."""


class Network(eqx.Module):
    middle: Float[Table, " inputs"]
    half_width: Float[Table, " inputs"]
    """The training data lie within `middle` ± `half_width`."""
    layers: tuple[tuple[Table, Table], ...]
    """The weights and the biases of each."""
    limit: Float[Table, " outputs"]
    """No output can exceed it in size."""

    def __call__(self, inputs: Float[Array, "inputs points"]) -> Float[Array, "outputs points"]:
        values = (inputs - as_float(self.middle)[:, None]) / as_float(self.half_width)[:, None]
        outside = (jnp.maximum(jnp.abs(values) - 1, 0) ** 2).sum(axis=0)
        values = jnp.clip(values, -1 - _FADED, 1 + _FADED)
        for depth, (weights, biases) in enumerate(self.layers):
            if depth:
                values = values * (1 + values * jax.lax.rsqrt(1 + values**2)) / 2
            values = jnp.dot(as_float(weights), values, precision="highest") + as_float(biases)[:, None]
        limit = as_float(self.limit)[:, None]
        return limit * jnp.tanh(values / limit) * (1 - smoothstep(outside, 0, _FADED**2))

    def in_batches(self, inputs: Sequence[Array]) -> Float[Array, "outputs points"]:
        """The same, from a field or a number for each input. A gradient does not store the hidden layers."""
        count = size = max(each.size for each in inputs)
        if jax.default_backend() == "cpu":
            size = max(n for n in range(1, min(count, _MOST_AT_ONCE) + 1) if count % n == 0)

        @partial(jax.checkpoint, prevent_cse=False)
        def evaluate(fields: Sequence[Array | None]) -> Array:
            pairs = zip(fields, inputs, strict=True)
            rows = [jnp.broadcast_to(given, size) if row is None else row for row, given in pairs]
            return self(jax.lax.concatenate(rows, 0).reshape(-1, size))

        outputs = jax.lax.map(evaluate, [each.reshape(-1, size) if each.ndim else None for each in inputs])
        return jnp.moveaxis(outputs, 0, 1).reshape(-1, count)
