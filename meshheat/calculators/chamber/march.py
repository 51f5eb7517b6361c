"""The wall in time: heated inside, radiating outside, and conducting through and along itself.

It takes the steps of `wall.conduction`, but solves for the gas's flux in full, since condensing steam
makes that far from linear in the wall's temperature.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from meshheat.calculators.chamber.case import Case
from meshheat.calculators.chamber.combustion import WALL_TEMPERATURES
from meshheat.calculators.chamber.grid import WallSections
from meshheat.calculators.chamber.heating import ChamberHeating
from meshheat.calculators.chamber.radiation import outer_emissivity
from meshheat.inputs.errors import InputError
from meshheat.numerics.roots import falling_root
from meshheat.runtime.stage import stage
from meshheat.wall.base import STEFAN_BOLTZMANN
from meshheat.wall.conduction import STAGE, Levels, Slab, solve_chain
from meshheat.wall.materials import Material
from meshheat.wall.transient import CELLS, tables

_BATCH = 32
"""Steps are taken, and sections padded, in multiples of this, so that cases share a compiled program."""
_NEWTON_STEPS = 2


class ChamberWall(eqx.Module):
    """Rings, with properties for a unit of their inner area. The slab's emissivity is the outer face's."""

    slab: Slab
    area: Array
    axial_conductance: Array | None
    """W/K, by knot, level and gap."""
    ambient_temperature: Array

    def loss(self, back: Array) -> Array:
        return self.slab.emissivity * STEFAN_BOLTZMANN * (back**4 - self.ambient_temperature**4)


class WallHistory(NamedTuple):
    """Temperatures, fluxes and stored heat by time and section, for a unit of the inner area."""

    surface: Any
    back: Any
    ievlev: Any
    dry_ievlev: Any
    bartz: Any
    radiation: Any
    loss: Any
    stored: Any


def build_wall(
    case: Case, material: Material, sections: WallSections, radial: bool, axial: bool
) -> ChamberWall:
    heat, conductivity = map(np.asarray, tables(material, material.temperatures))
    thickness, flare = sections.thickness, sections.flare
    depth = np.append(0, CELLS.cumsum())[:, None] * thickness if radial else np.zeros((1, len(thickness)))
    middles = (depth[1:] + depth[:-1]) / 2
    faces = np.vstack([0 * thickness, middles, thickness])
    volume = np.diff(faces * (1 + flare * faces / 2), axis=0)
    conductance = conductivity * (1 + flare * middles) / np.diff(depth, axis=0)
    emissivity = outer_emissivity(case.emissivity, case.ambient_emissivity) * (1 + flare * thickness)
    across = 2 * np.pi * sections.radius * volume
    along = conductivity * 2 / (1 / across[:, 1:] + 1 / across[:, :-1]) / sections.gap
    return ChamberWall(
        Slab(_padded(heat * volume), _padded(conductance), _padded(emissivity), material.temperatures),
        _padded(sections.area),
        np.pad(along, ((0, 0), (0, 0), (0, -len(thickness) % _BATCH))) if axial else None,  # type: ignore[arg-type]
        np.array(case.ambient_temperature),  # type: ignore[arg-type]
    )


def _padded(values: np.ndarray) -> Any:
    return np.pad(values, [(0, 0)] * (values.ndim - 1) + [(0, -values.shape[-1] % _BATCH)], mode="edge")


def march(case: Case, wall: ChamberWall, heating: ChamberHeating, time: np.ndarray) -> WallHistory:
    count = heating.speed_squared.shape[1]
    by_section = ("speed_squared", "static_pressure", "ievlev_factor", "bartz_factor", "radiation_share")
    heating = heating._replace(**{name: _padded(getattr(heating, name)) for name in by_section})
    temperature, batches = np.full(wall.slab.capacity.shape[1:], case.initial_temperature), []
    for first in range(0, len(time), _BATCH):
        # The first step and those past the end take no time.
        rows = np.clip(np.arange(first - 1, first + _BATCH), 0, len(time) - 1)
        batch = jax.tree.map(lambda values, rows=rows: values[rows], heating)
        temperature, (history, converged) = _march(
            wall, temperature, batch, np.diff(time[rows]), case.convection
        )
        if not np.all(converged):
            raise InputError(
                f"No temperature balances the wall's heat at {time[rows[1 + np.argmin(converged)]]:g} s; "
                "check the case's pressure, mixture ratio and material."
            )
        batches.append(history)
    return WallHistory(*(np.concatenate(field)[: len(time), :count] for field in zip(*batches, strict=True)))


@partial(stage, is_repeated=True)
def _march(
    wall: ChamberWall, temperature: Any, heating: ChamberHeating, steps: Any, method: str
) -> tuple[Any, tuple[WallHistory, Array]]:
    def take_step(temperature: Levels, index: Array) -> tuple[Levels, tuple[WallHistory, Array]]:
        start, step = wall.slab.energy(temperature), steps[index]

        def take_stage(carry: tuple[Levels, Levels], share: Array) -> tuple[tuple[Levels, Levels], Array]:
            now = jax.tree.map(lambda rows: (1 - share) * rows[index] + share * rows[index + 1], heating)
            found, converged = _implicit(
                wall, lambda t: getattr(now, method)(t) + now.radiated(t), *carry, STAGE * step
            )
            return (found, start + (1 - STAGE) / STAGE * (wall.slab.energy(found) - start)), converged

        (found, _), converged = jax.lax.scan(take_stage, (temperature, start), jnp.array([STAGE, 1.0]))
        if wall.axial_conductance is not None:
            found = _conduct_along(wall, wall.axial_conductance, found, step)
        now, surface = jax.tree.map(lambda rows: rows[index + 1], heating), found[0]
        fluxes = now.ievlev(surface), now.dry_ievlev(surface), now.bartz(surface), now.radiated(surface)
        stored = wall.slab.energy(found).sum(0)
        return found, (
            WallHistory(surface, found[-1], *fluxes, wall.loss(found[-1]), stored),
            converged.all(),
        )

    return jax.lax.scan(take_step, temperature, jnp.arange(len(steps)))


def _implicit(
    wall: ChamberWall, flux: Callable[[Array], Array], guess: Levels, base: Levels, step: Array
) -> tuple[Levels, Array]:
    """The temperatures at which energy = base + step × heating, and whether the surface's were found."""
    slab = wall.slab

    def improve(_: int, last: tuple[Levels, Array]) -> tuple[Levels, Array]:
        temperature = last[0]
        capacity, energy = slab.interpolate(slab.capacity, temperature)
        back = temperature[-1]
        capacity = capacity.at[-1].add(step * 4 * slab.emissivity * STEFAN_BOLTZMANN * back**3)
        residual = (base - energy).at[-1].add(-step * wall.loss(back))
        link = step * slab.interpolate(slab.conductance, (temperature[1:] + temperature[:-1]) / 2)[0]
        drop = temperature[:-1] - temperature[1:]
        # The wall answers a flux linearly, which leaves one equation for the surface.
        unheated = temperature + solve_chain(capacity, link, residual, drop)
        per_flux = solve_chain(capacity, link, jnp.zeros_like(residual).at[0].set(step), 0 * drop)
        surface, converged = falling_root(
            lambda t: unheated[0] + per_flux[0] * flux(t) - t, temperature[0], 1.0, WALL_TEMPERATURES[-1]
        )
        return unheated + per_flux * flux(surface), converged.all()

    return jax.lax.fori_loop(0, _NEWTON_STEPS, improve, (guess, jnp.array(True)))


def _conduct_along(wall: ChamberWall, conductance: Array, temperature: Levels, step: Array) -> Levels:
    """A backward-Euler step of conduction between neighbouring sections, which conserves energy."""
    slab = wall.slab
    capacity, energy = slab.interpolate(slab.capacity, temperature)
    link = step * slab.interpolate(conductance, (temperature[:, 1:] + temperature[:, :-1]) / 2)[0]
    held, drop = capacity * wall.area, temperature[:, :-1] - temperature[:, 1:]
    change = solve_chain(held.T, link.T, 0 * held.T, drop.T).T
    new_capacity, new_energy = slab.interpolate(slab.capacity, temperature + change)
    return temperature + change + (energy + capacity * change - new_energy) / new_capacity
