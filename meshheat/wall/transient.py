"""Walls that store heat over a flight: thin ones, and layered ones that conduct it inward."""

import abc
from collections.abc import Mapping, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import Any, ClassVar

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float, Int

from meshheat.geometry.surface import Source, Surface
from meshheat.inputs.caution import Caution
from meshheat.inputs.checks import checked, positive
from meshheat.inputs.errors import InputError, choose
from meshheat.numerics.arrays import Field
from meshheat.wall.base import STEFAN_BOLTZMANN, GasSide, Wall, WallResponse
from meshheat.wall.conduction import LinearFlux, Slab, SlabState, advance
from meshheat.wall.materials import Material, find_material

CELLS = 1.22 ** np.arange(22) / (1.22 ** np.arange(22)).sum()
"""Each cell's share of its layer. They are finest on the side that the heat comes from."""
MOST_DROP = 0.05
"""A wall is thin while the drop across it is under this share of its temperature."""

Layer = tuple[Float[Array, "..."], Material]


class _WallState(eqx.Module):
    slab: SlabState
    """Its `received` is the convective heat alone."""
    flux: LinearFlux
    """At the last instant, with `absorbed` included."""
    absorbed: Field
    """The shock layer's radiation that the wall takes in."""
    peak_flux: Field


class TransientWall(Wall):
    """Stacks of layers. `layers[0]` covers the body, but for `parts[i]`, which has `layers[i + 1]`."""

    layers: tuple[tuple[Layer, ...], ...]
    emissivity: Float[Array, ""]
    initial_temperature: Float[Array, ""]
    parts: tuple[str, ...] = eqx.field(static=True)
    _stack: Int[Array, " points"] | None
    """Which of the stacks each point has, once a wall with parts is bound to a surface."""
    stores_heat: ClassVar[bool] = True

    def _set(self, stacks: Mapping[Any, Any], emissivity: Any, temperature: Any, catalytic: bool) -> None:
        self.layers = tuple(tuple(map(_layer, stack)) for stack in stacks.values())
        self.parts = tuple(map(str, list(stacks)[1:]))
        self.emissivity = checked(emissivity, "emissivity", "from 0 to 1", lambda e: (e >= 0) & (e <= 1))
        self.initial_temperature = positive(temperature, "wall's first temperature in kelvin")
        self.catalytic, self._stack = catalytic, None
        if self.emissivity.ndim or self.initial_temperature.ndim:
            raise InputError("A wall has one emissivity and one first temperature; use jax.vmap for several.")

    def bound_to(self, surface: Surface) -> "TransientWall":
        source = surface._source
        layers = tuple(
            tuple((_on_points(depth, source), material) for depth, material in stack) for stack in self.layers
        )
        stack = _stack_at_points(layers, self.parts, source) if self.parts else None
        return eqx.tree_at(attrgetter("layers", "_stack"), self, (layers, stack), is_leaf=lambda x: x is None)

    def start(self, count: int) -> WallResponse:
        zero = jnp.zeros(count)
        temperature = jnp.broadcast_to(self.initial_temperature + zero, (self._levels, count))
        slab = SlabState(temperature, temperature, zero, zero)
        state = _WallState(slab, LinearFlux(zero, zero, zero), zero, zero - jnp.inf)
        return WallResponse(temperature[0], state=state)

    def respond(self, gas_side: GasSide, state: _WallState) -> WallResponse:
        about, duration = gas_side.wall_temperature, jnp.asarray(gas_side.duration)
        convected, slope = jax.jvp(gas_side.flux, [about], [jnp.ones_like(about)])
        absorbed = self.emissivity * gas_side.radiation
        flux = LinearFlux(convected + absorbed, -slope, about)
        slab, converged = advance(self.slab(), state.slab, state.flux, flux, duration)
        slab = replace(slab, received=slab.received - duration * (state.absorbed + absorbed) / 2)
        peak_flux = jnp.maximum(state.peak_flux, flux.at(slab.temperature[0]) - absorbed)
        state = _WallState(slab, flux, absorbed, peak_flux)
        return WallResponse(slab.temperature[0], state=state, converged=converged)

    def maps(self, state: _WallState) -> dict[str, Array]:
        slab = state.slab
        return {
            # These three come from the wall's own steps, which are shorter than the flight's.
            "heat_flux": state.flux.at(slab.temperature[0]) - state.absorbed,
            "heat_load": slab.received,
            "max_wall_temperature": slab.peak[0],
            "max_back_temperature": slab.peak[-1],
            "radiated_heat": slab.radiated,
            "thickness": jnp.broadcast_to(self._outer_thickness, slab.radiated.shape),
        } | ({"back_temperature": slab.temperature[-1]} if self._levels > 1 else {})

    def cautions(self, state: _WallState) -> tuple[Caution, ...]:
        peak, cautions = state.slab.peak, []
        for index, stack in enumerate(self.layers):
            for depth, (_, material) in enumerate(stack):
                levels = peak[depth * len(CELLS) : (depth + 1) * len(CELLS) + 1]
                hottest = jnp.where(self._has_stack(index), levels.max(axis=0), 0)
                name = material.name.replace("{", "{{").replace("}", "}}")
                sentence = (
                    f"The wall reaches {{:.0f}} K in {name}, past its limit of {material.limit:.0f} K (flag "
                    "32); melting and ablation are not modelled, so such temperatures are not real."
                )
                cautions.append(Caution(hottest > material.limit, sentence, hottest.max()))
        unradiated = Caution(
            (self.emissivity == 0) & (STEFAN_BOLTZMANN * peak[0].max() ** 4 > 0.05 * state.peak_flux.max()),
            "The wall has no emissivity, so it does not radiate and runs too hot; set --emissivity.",
        )
        hottest = peak[-1].argmax()
        still_warming = Caution(
            state.slab.temperature[:, hottest].max() > 1.02 * peak[-1, hottest],
            "Heat is still soaking inward when the trajectory ends, so the back face will get hotter than "
            "shown; add rows, which may be at rest, until it cools.",
        )
        return (*cautions, *self._thinness_cautions(state), unradiated, still_warming)

    @abc.abstractmethod
    def slab(self) -> Slab:
        """The capacities and conductances of the wall's levels."""

    @property
    def _levels(self) -> int:
        return 1

    def _thinness_cautions(self, state: _WallState) -> tuple[Caution, ...]:
        return ()

    @property
    def _knots(self) -> tuple[float, ...]:
        """Every temperature at which one of the materials is tabulated."""
        return tuple(sorted({t for stack in self.layers for _, each in stack for t in each.temperatures}))

    @property
    def _outer_thickness(self) -> Array:
        return self._by_stack([stack[0][0] for stack in self.layers])

    def _has_stack(self, index: int) -> Array:
        return jnp.equal(0 if self._stack is None else self._stack, index)

    def _by_stack(self, values: Sequence[Array]) -> Array:
        """At each point, the value for the stack that it has."""
        return jnp.select([self._has_stack(index) for index in range(len(values))], list(values))


class ThinWall(TransientWall):
    """A skin with one temperature through its `thickness` (m), insulated behind.

    `material` is a name or a `Material`. `parts` gives other (thickness, material) pairs to parts of the
    mesh, by name or number. A thickness may also be an array, with one value for each vertex.
    """

    def __init__(
        self,
        thickness: ArrayLike,
        material: Material | str,
        *,
        parts: Mapping[Any, tuple[ArrayLike, Material | str]] | None = None,
        emissivity: ArrayLike = 0.0,
        initial_temperature: ArrayLike = 300.0,
        catalytic: bool = True,
    ) -> None:
        stacks = {None: [(thickness, material)]} | {part: [layer] for part, layer in (parts or {}).items()}
        self._set(stacks, emissivity, initial_temperature, catalytic)

    def slab(self) -> Slab:
        knots = self._knots
        capacity = self._by_stack(
            [tables(material, knots)[0] * depth for ((depth, material),) in self.layers]
        )
        return Slab(capacity, capacity[:, :0], self.emissivity, knots)

    def _thinness_cautions(self, state: _WallState) -> tuple[Caution, ...]:
        conductivity = self._by_stack([material.conductivity.mean() for ((_, material),) in self.layers])
        peak = state.slab.peak[0]
        net_flux = state.peak_flux - self.emissivity * STEFAN_BOLTZMANN * peak**4
        drop = net_flux * self._outer_thickness / (2 * conductivity)
        sentence = (
            "The wall is not thin: its surface may run about {:.0f} K hotter than its back; "
            "give it as a layer (--layer), which conducts."
        )
        return (Caution((drop > MOST_DROP * peak).any(), sentence, drop.max()),)


class LayeredWall(TransientWall):
    """(thickness, material) pairs from the outside in, in perfect contact and insulated behind."""

    def __init__(
        self,
        layers: Sequence[tuple[ArrayLike, Material | str]],
        *,
        emissivity: ArrayLike = 0.0,
        initial_temperature: ArrayLike = 300.0,
        catalytic: bool = True,
    ) -> None:
        if not len(layers):
            raise InputError("A layered wall needs at least one (thickness, material) pair.")
        self._set({None: layers}, emissivity, initial_temperature, catalytic)

    def slab(self) -> Slab:
        knots, capacities, conductances = self._knots, [], []
        for thickness, material in self.layers[0]:
            cells, (heat, conductivity) = CELLS[:, None] * thickness, tables(material, knots)
            capacities.append(heat * cells)
            conductances.append(conductivity / cells)
        # Each level has half of the capacity of the cell on either side.
        halves = jnp.pad(jnp.concatenate(capacities, axis=1) / 2, ((0, 0), (1, 1), (0, 0)))
        conductance = jnp.concatenate(conductances, axis=1)
        return Slab(halves[:, 1:] + halves[:, :-1], conductance, self.emissivity, knots)

    @property
    def _levels(self) -> int:
        return len(self.layers[0]) * len(CELLS) + 1


def _layer(given: Any) -> Layer:
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise InputError(f"A layer must be a pair such as (0.003, 'steel-304'), not {given!r}.")
    thickness = checked(
        given[0],
        "wall's thickness",
        "above 0 and at most 1 m (3 mm is 0.003 or 3mm)",
        lambda t: (t > 0) & (t <= 1),
    )
    return thickness, find_material(given[1])


def tables(material: Material, knots: tuple[float, ...]) -> tuple[Array, Array]:
    """ρc and k at the knots, shaped to broadcast over levels and points."""
    own = jnp.array(material.temperatures)
    heat, conductivity = (
        jnp.interp(jnp.array(knots), own, jnp.broadcast_to(values, own.shape))[:, None, None]
        for values in (material.specific_heat, material.conductivity)
    )
    return material.density * heat, conductivity


def _stack_at_points(layers: tuple[tuple[Layer, ...], ...], parts: tuple[str, ...], source: Source) -> Array:
    """Which thin wall each point has. One between parts takes the wall with the least heat capacity."""
    face_part = source.mesh.part[source.prepared.parent]
    numbers = {str(number): number for number in np.unique(face_part).tolist()}
    named = numbers | {name: number for number, name in source.mesh.part_names}
    chosen = [choose("part", part, named) for part in parts]
    if len(set(chosen)) < len(chosen):
        raise InputError(f"Two of the walls for {', '.join(parts)} are for the same part; leave one out.")
    face_stack = np.select([face_part == number for number in chosen], range(1, len(chosen) + 1))
    touches = np.zeros((len(layers), len(source.point_node)), bool)
    touches[face_stack[:, None], source.prepared.point_faces] = True
    capacity = jnp.stack([depth * each.density * each.specific_heat.mean() for ((depth, each),) in layers])
    return jnp.where(touches[:, source.prepared.stand_in], capacity, jnp.inf).argmin(0)


def _on_points(thickness: Array, source: Source) -> Array:
    """Points that refinement added take a mean of the vertices that they were made from."""
    vertices, points = len(source.mesh.vertices), len(source.point_node)
    if thickness.shape in ((), (points,)):
        return jnp.broadcast_to(thickness, points)
    if thickness.shape != (vertices,):
        raise InputError(
            f"A thickness is one number, or one for each of the {vertices} vertices, not {thickness.shape}."
        )
    terms = abs(source.prepared.blend).tocoo()
    weight = terms.data / terms.sum(axis=1)[terms.row]
    return jnp.zeros(points).at[terms.row].add(weight * thickness[terms.col])
