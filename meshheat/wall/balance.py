"""The boundary layer and the wall together: each one's state depends on the other's."""

from collections.abc import Callable
from dataclasses import replace

import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike

from meshheat.heating.boundary_layer import BoundaryLayer
from meshheat.heating.loads import Loads
from meshheat.heating.radiation import radiation_map
from meshheat.inputs.caution import Caution
from meshheat.inviscid.incidence import Incidence
from meshheat.numerics.arrays import Scalar, take
from meshheat.numerics.roots import TOLERANCE, fixed_point
from meshheat.wall.base import GasSide, Wall, WallResponse

GasAt = Callable[[Array, Scalar], tuple[BoundaryLayer, Loads]]
"""From the wall's temperature at each point and at the stagnation point, the layer and its loads."""

_ABLATES_ABOVE = 3000.0
_FIRST_GUESS = 6.5
"""Of ln T."""
_SQUARELY = 300
"""How sharply the points that face the wind are singled out."""


def balance(wall: Wall, gas_at: GasAt, incidence: Incidence) -> tuple[BoundaryLayer, Loads, WallResponse]:
    """The layer and its loads, blowing included, over a wall at the temperature that they give it."""
    imposed = wall.imposed_temperature
    if imposed is None:
        return _iterate(wall, gas_at, incidence)
    if not imposed.ndim:
        return *gas_at(imposed, imposed), WallResponse(imposed)
    temperature = take(imposed, incidence.node)
    # The stagnation point takes the temperature of the points that face the wind most squarely.
    facing = _SQUARELY * incidence.cosine + jnp.log(incidence.presence * incidence.lit + 1e-30)
    weight = jax.nn.softmax(jnp.where(incidence.presence == 0, -jnp.inf, facing))
    return *gas_at(temperature, (weight * temperature).sum()), WallResponse(temperature)


def _iterate(wall: Wall, gas_at: GasAt, incidence: Incidence) -> tuple[BoundaryLayer, Loads, WallResponse]:
    """The stagnation point is carried as one more point, after the others."""
    presence = jnp.maximum(incidence.presence, 1e-3)

    def joined(everywhere: Array, at_nose: ArrayLike) -> Array:
        # Padding copies the stagnation point, so that it has no say in when an iteration has converged.
        return jnp.append(jnp.where(incidence.is_point, everywhere, at_nose), at_nose)

    def respond(logarithm: Array) -> tuple[BoundaryLayer, Loads, WallResponse]:
        temperature = jnp.exp(logarithm)
        layer, loads = gas_at(temperature[:-1], temperature[-1])
        at_nose, everywhere, _ = radiation_map(layer.body, layer.streamlines.nose)
        gas_side = GasSide(
            layer.body.gas,
            joined(loads.conductance * presence, loads.stagnation_conductance),
            joined(loads.recovery_enthalpy, loads.stagnation_recovery_enthalpy),
            joined(layer.edge.pressure, layer.nose.edge.pressure),
            temperature,
            joined(everywhere, at_nose),
            joined(loads.intermittency, 0),
            calibration=layer.calibration,
        )
        response = wall.respond(gas_side, None)
        return layer, loads, jax.tree.map(lambda value: jnp.broadcast_to(value, temperature.shape), response)

    guess = jnp.full(len(presence) + 1, _FIRST_GUESS, presence.dtype)
    logarithm, last_step = fixed_point(lambda x: jnp.log(respond(x)[2].temperature), guess)
    layer, loads, response = respond(logarithm)
    unsettled = Caution(
        ~(last_step <= TOLERANCE),
        "The wall's heat balance did not converge, and its temperature may be {:.2g}% out; compare a wall "
        "of fixed temperature.",
        100 * last_step,
    )
    unbalanced = Caution(
        (~jnp.asarray(response.converged) & jnp.append(incidence.presence > 0, True)).any(),
        "At some points no temperature was found that balances the wall's heat, so the map has no meaning "
        "there; check the wall's properties.",
    )
    hottest = jnp.where(incidence.presence > 0, layer.wall_temperature, 0).max()
    ablates = Caution(
        hottest > _ABLATES_ABOVE,
        "The wall reaches {:.0f} K, where any real material melts or ablates; neither is modelled, so that "
        "temperature is only a bound.",
        hottest,
    )
    unblocked = jnp.asarray(response.unblocked)
    loads = replace(
        loads,
        shear=loads.shear * unblocked[:-1],
        stagnation_conductance=loads.stagnation_conductance * unblocked[-1],
        cautions=(*loads.cautions, unsettled, unbalanced),
        notes=(*loads.notes, ablates),
    )
    coolant = None if response.coolant_flux is None else response.coolant_flux[:-1]
    return layer, loads, WallResponse(layer.wall_temperature, coolant, unblocked[:-1])
