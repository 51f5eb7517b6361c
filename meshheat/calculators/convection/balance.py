"""A body in a stream: its heat rate from its temperature, or its temperature from a power."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple, Required, TypedDict

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike

from meshheat.calculators.convection.body import Body, DimensionlessGroups, HeatTransfer
from meshheat.calculators.convection.fluid import Fluid, Medium, NamedMedium
from meshheat.calculators.convection.limits import low_speed_cautions
from meshheat.calculators.convection.result import Convection
from meshheat.inputs.caution import Caution, sentences
from meshheat.inputs.checks import checked, positive
from meshheat.inputs.errors import InputError, choose
from meshheat.numerics.roots import falling_root
from meshheat.runtime.stage import stage
from meshheat.wall.base import STEFAN_BOLTZMANN

COLDEST, HOTTEST = 0.5, 2e4
"""The temperatures, in K, between which roots are sought."""


class Conditions(TypedDict, total=False):
    """The keywords that every geometry takes; `meshheat.convection` describes them."""

    velocity: Required[ArrayLike]
    temperature: Required[ArrayLike]
    wall_temperature: ArrayLike | None
    power: ArrayLike | None
    fluid: str | Fluid
    pressure: ArrayLike
    emissivity: ArrayLike | None
    surroundings: ArrayLike | None
    diffusivity: ArrayLike | None
    schmidt: ArrayLike | None


class _Case(NamedTuple):
    velocity: Array
    temperature: Array
    pressure: Array
    wall_temperature: Array | None = None
    power: Array | None = None
    emissivity: Array | None = None
    surroundings: Array | None = None
    diffusivity: Array | None = None
    schmidt: Array | None = None


def solve(body: Body, conditions: Conditions) -> Convection:
    """Balance the body's heat. An impossible case raises InputError, or if traced gives NaN and a warning."""
    known = {key: key for key in Conditions.__annotations__}
    given = {choose("keyword", key, known): value for key, value in conditions.items() if value is not None}
    fluid = given.pop("fluid", "air")
    if not isinstance(fluid, str | Fluid):
        raise InputError(f"The fluid must be a name such as 'water', or a convection.Fluid, not {fluid!r}.")
    case = _checked_case(given)
    try:
        shape = np.broadcast_shapes(*map(np.shape, jax.tree.leaves((body, fluid, case))))
    except ValueError:
        raise InputError("The arrays given have shapes that do not broadcast together; match them.") from None
    result, faults = _solve(body, fluid, case, shape)
    if not any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(faults)):
        for sentence in sentences(faults):
            raise InputError(sentence)
    return result


def _checked_case(given: dict[str, Any]) -> _Case:
    if not {"velocity", "temperature"} <= set(given):
        raise InputError("Convection needs the stream's velocity and temperature; give both.")
    if ("wall_temperature" in given) == ("power" in given):
        raise InputError("Give either the wall temperature or the power, and the other is solved for.")
    if "diffusivity" in given and "schmidt" in given:
        raise InputError("Give the diffusivity or the Schmidt number, not both.")
    if "surroundings" in given and "emissivity" not in given:
        raise InputError("The surroundings only take radiation; give an emissivity too.")
    checks: dict[str, Callable[[Any, str], Array]] = {
        "power": checked,
        "emissivity": functools.partial(checked, rule="from 0 to 1", allowed=lambda e: (e >= 0) & (e <= 1)),
        "surroundings": functools.partial(checked, rule="at 0 K or above", allowed=lambda t: t >= 0),
    }
    given = {"pressure": 101325.0} | given
    return _Case(
        **{key: checks.get(key, positive)(value, key.replace("_", " ")) for key, value in given.items()}
    )


@stage
def _solve(body: Body, fluid: str | Fluid, case: _Case, shape: tuple[int, ...]) -> tuple[Convection, list]:
    case = jax.tree.map(lambda value: jnp.broadcast_to(value, shape), case)
    state = case.temperature, case.pressure
    medium = NamedMedium(fluid, *state) if isinstance(fluid, str) else Medium(fluid, *state)
    wall, converged = case.wall_temperature, jnp.array(True)
    if wall is None:

        def surplus(wall: Array) -> Array:
            return (
                case.power
                - body.transfer(medium, case.velocity, wall).heat_rate
                - _radiated(body, case, wall)
            )

        wall, converged = falling_root(surplus, jax.lax.stop_gradient(case.temperature), COLDEST, HOTTEST)
    transfer = body.transfer(medium, case.velocity, wall)
    fields = _fields(body, case, wall, transfer) | body.extras(medium, case.velocity, wall, transfer)
    extreme = fields.get("peak_wall_temperature", wall)

    faults = [*body.faults(), *medium.faults(), *_faults(case, extreme, transfer)]
    refused = functools.reduce(jnp.logical_or, (fault.active for fault in faults))
    unsettled = "The heat balance did not converge, so these figures are in doubt; check the temperatures."
    cautions = [
        Caution(~(converged & transfer.converged) & ~refused, unsettled),
        *medium.cautions(extreme),
        *_range_cautions(body, transfer.numbers, fields.get("schmidt")),
        *low_speed_cautions(medium, body.fastest(case.velocity), body.size, wall),
        *_balance_cautions(body, medium, case, wall, transfer),
    ]
    # A factor, where `jnp.where` would leave a refused case with a gradient of zero.
    spoil = jnp.where(refused, jnp.nan, 1.0)
    result = Convection(
        correlation=body.correlation.name,
        heat_rate_unit="W/m" if body.is_long else "W",
        is_liquid=medium.is_liquid,
        _cautions=(*faults, *cautions),
        **{key: value * spoil for key, value in fields.items()},
    )
    return result, faults


def _radiated(body: Body, case: _Case, wall: Array) -> Array:
    if case.emissivity is None:
        return jnp.zeros_like(wall)
    surroundings = case.temperature if case.surroundings is None else case.surroundings
    return case.emissivity * STEFAN_BOLTZMANN * body.area * (wall**4 - surroundings**4)


def _fields(body: Body, case: _Case, wall: Array, transfer: HeatTransfer) -> dict[str, Array]:
    fields = {
        "reynolds": transfer.numbers.reynolds,
        "prandtl": transfer.numbers.prandtl,
        "nusselt": transfer.nusselt,
        "heat_transfer_coefficient": transfer.coefficient,
        "heat_flux": transfer.heat_rate / body.area,
        "heat_rate": transfer.heat_rate,
        "wall_temperature": wall,
        "property_temperature": transfer.property_temperature,
    }
    if case.emissivity is not None:
        fields["radiated_heat_rate"] = _radiated(body, case, wall)
    kinematic = transfer.fluid.viscosity / transfer.fluid.density
    schmidt = case.schmidt if case.diffusivity is None else kinematic / case.diffusivity
    if schmidt is not None:
        # The analogy: Sc stands for Pr, and the corrections for a heated wall have no counterpart.
        sherwood = body.nusselt(DimensionlessGroups(transfer.numbers.reynolds, schmidt))
        fields |= {"schmidt": schmidt, "sherwood": sherwood}
        fields["mass_transfer_coefficient"] = sherwood * kinematic / (schmidt * body.size)
    return fields


def _faults(case: _Case, extreme: Array, transfer: HeatTransfer) -> list[Caution]:
    unsolved = ~(jnp.isfinite(transfer.heat_rate) & (transfer.coefficient > 0) & (case.temperature > 0))
    is_missing = unsolved & jnp.isnan(transfer.numbers.viscosity_ratio) & (case.temperature > 0)
    missing = "CoolProp fails for this fluid between the stream's temperature and the wall's; change either."
    faults = [
        Caution(is_missing, missing),
        Caution(unsolved, "These values are too extreme to compute with; check their signs and units."),
    ]
    if case.power is None:
        too_cold = "The wall would be at {:.4g} K somewhere, which is impossible; give a warmer one."
        return [*faults, Caution(extreme <= 0, too_cold, extreme)]
    unreached = (
        f"No wall between 0 and {HOTTEST:g} K gives the stream a power of {{:.4g}}; check it and its unit."
    )
    return [*faults, Caution((extreme < 1.01 * COLDEST) | (extreme > 0.99 * HOTTEST), unreached, case.power)]


def _range_cautions(body: Body, numbers: DimensionlessGroups, schmidt: Array | None) -> list[Caution]:
    cautions = [
        body.outside("The Reynolds number", numbers.reynolds, *body.correlation.reynolds),
        body.outside("The Prandtl number", numbers.prandtl, *body.correlation.prandtl),
    ]
    if schmidt is not None:
        # The analogy is customarily used for water vapour in air, at about 0.6, and up to 3000.
        low = min(body.correlation.prandtl[0], 0.55)
        cautions.append(body.outside("The Schmidt number", schmidt, low, 3000.0))
    return cautions + body.cautions(numbers)


def _balance_cautions(
    body: Body, medium: Medium, case: _Case, wall: Array, transfer: HeatTransfer
) -> list[Caution]:
    cautions = []
    if case.emissivity is not None and medium.is_liquid is not None:
        opaque = "The radiation is reckoned through a transparent fluid, and most liquids are opaque to it."
        cautions.append(Caution(medium.is_liquid & (case.emissivity > 0), opaque))
    if case.power is not None:
        given_off = transfer.heat_rate + _radiated(body, case, wall)
        round_off = 100 * jnp.finfo(wall.dtype).eps * wall * transfer.coefficient * body.area
        gap = "The power of {:.4g} falls between two bands of the correlation; this wall gives {:.4g}."
        is_missed = jnp.abs(given_off - case.power) > 1e-4 * jnp.abs(transfer.heat_rate) + round_off
        cautions.append(Caution(is_missed, gap, case.power, given_off))
    return cautions
