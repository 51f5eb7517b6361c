"""Warnings that survive `jax.jit`: the test is traced, and the sentence is written afterwards."""

from collections.abc import Iterable

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool


class Caution(eqx.Module):
    """A sentence that applies where `active` is true. `values` fill its `{}` fields."""

    active: Bool[Array, ""]
    values: tuple[Array, ...]
    sentence: str = eqx.field(static=True)

    def __init__(self, active: ArrayLike, sentence: str, *values: ArrayLike) -> None:
        self.active = jnp.asarray(active)
        self.sentence = sentence
        self.values = tuple(jnp.asarray(value) for value in values)


def sentences(cautions: Iterable[Caution]) -> list[str]:
    """Write out the cautions that apply. In a batch, the first case that raises one gives its figures."""
    written = []
    for caution in cautions:
        active, *values = np.broadcast_arrays(np.asarray(caution.active), *map(np.asarray, caution.values))
        if active.any():
            case = active.argmax()
            written.append(caution.sentence.format(*(value.flat[case].item() for value in values)))
    return list(dict.fromkeys(written))
