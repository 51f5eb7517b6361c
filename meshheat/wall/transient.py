"""Walls that store heat over a flight: thin ones, and layered ones that conduct it inward."""

from collections.abc import Mapping, Sequence
from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float, Int

from meshheat.geometry.surface import Source
from meshheat.inputs.caution import Caution
from meshheat.inputs.checks import checked, positive
from meshheat.inputs.errors import InputError, choose
from meshheat.wall.base import STEFAN_BOLTZMANN
from meshheat.wall.conduction import Levels, Slab
from meshheat.wall.materials import Material, find_material

CELLS = 1.22 ** np.arange(22) / (1.22 ** np.arange(22)).sum()
"""Each cell's share of its layer. They are finest on the side that the heat comes from."""
MOST_DROP = 0.05
"""A wall is thin while the drop across it is under this share of its temperature."""

Layer = tuple[Float[Array, "..."], Material]


class TransientWall(eqx.Module):
    """What the two kinds share. `layers[i]` is the stack of `parts[i - 1]`; the first covers the rest."""

    layers: tuple[tuple[Layer, ...], ...]
    emissivity: Float[Array, ""]
    initial_temperature: Float[Array, ""]
    parts: tuple[str, ...] = eqx.field(static=True)
    catalytic: bool = eqx.field(static=True)

    def _set(self, stacks: Mapping[Any, Any], emissivity: Any, temperature: Any, catalytic: bool) -> None:
        self.layers = tuple(tuple(map(_layer, stack)) for stack in stacks.values())
        self.parts = tuple(map(str, list(stacks)[1:]))
        self.emissivity = checked(emissivity, "emissivity", "from 0 to 1", lambda e: (e >= 0) & (e <= 1))
        self.initial_temperature = positive(temperature, "wall's first temperature in kelvin")
        self.catalytic = catalytic
        if self.emissivity.ndim or self.initial_temperature.ndim:
            raise InputError("A wall has one emissivity and one first temperature; use jax.vmap for several.")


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


class Lining(eqx.Module):
    """A wall laid on the points of a mesh."""

    wall: TransientWall
    thickness: tuple[tuple[Float[Array, " points"], ...], ...]
    stack: Int[Array, " points"]
    """Which of the wall's stacks each point has."""

    def slab(self) -> Slab:
        materials = [material for stack in self.wall.layers for _, material in stack]
        knots = tuple(sorted({kelvin for material in materials for kelvin in material.temperatures}))
        if isinstance(self.wall, ThinWall):
            capacity = self._of_stack(
                [
                    tables(material, knots)[0] * thickness
                    for material, (thickness,) in zip(materials, self.thickness, strict=True)
                ]
            )
            return Slab(capacity, capacity[:, :0], self.wall.emissivity, knots)
        capacities, conductances = [], []
        for material, thickness in zip(materials, self.thickness[0], strict=True):
            cells, (heat, conductivity) = CELLS[:, None] * thickness, tables(material, knots)
            capacities.append(heat * cells)
            conductances.append(conductivity / cells)
        halves = jnp.pad(jnp.concatenate(capacities, axis=1) / 2, ((0, 0), (1, 1), (0, 0)))
        conductance = jnp.concatenate(conductances, axis=1)
        return Slab(halves[:, 1:] + halves[:, :-1], conductance, self.wall.emissivity, knots)

    @property
    def outer_thickness(self) -> Float[Array, " points"]:
        return self._of_stack([stack[0] for stack in self.thickness])

    def _of_stack(self, values: Sequence[Array]) -> Array:
        return jnp.select([self.stack == index for index in range(len(values))], list(values))

    def review(self, peak: Levels, peak_flux: Array) -> tuple[Array, tuple[Caution, ...]]:
        """Where a material has passed its limit, and the warnings on the wall."""
        cautions, beyond = [], jnp.zeros(len(self.stack), bool)
        for index, stack in enumerate(self.wall.layers):
            for depth, (_, material) in enumerate(stack):
                levels = peak[depth * len(CELLS) : (depth + 1) * len(CELLS) + 1]
                hottest = jnp.where(self.stack == index, levels.max(axis=0), 0)
                beyond |= hottest > material.limit
                name = material.name.replace("{", "{{").replace("}", "}}")
                sentence = (
                    f"The wall reaches {{:.0f}} K in {name}, past its limit of {material.limit:.0f} K (flag "
                    "32); melting and ablation are not modelled, so such temperatures are not real."
                )
                cautions.append(Caution(hottest.max() > material.limit, sentence, hottest.max()))
        if isinstance(self.wall, ThinWall):
            conductivity = self._of_stack([stack[0][1].conductivity.mean() for stack in self.wall.layers])
            kept = peak_flux - self.wall.emissivity * STEFAN_BOLTZMANN * peak[0] ** 4
            drop = kept * self.outer_thickness / (2 * conductivity)
            cautions.append(
                Caution(
                    (drop > MOST_DROP * peak[0]).any(),
                    "The wall is not thin: its surface may run about {:.0f} K hotter than its back; "
                    "give it as a layer (--layer), which conducts.",
                    drop.max(),
                )
            )
        cautions.append(
            Caution(
                (self.wall.emissivity == 0)
                & (STEFAN_BOLTZMANN * peak[0].max() ** 4 > 0.05 * peak_flux.max()),
                "The wall has no emissivity, so it does not radiate and runs too hot; set --emissivity.",
            )
        )
        return beyond, tuple(cautions)


def tables(material: Material, knots: tuple[float, ...]) -> tuple[Array, Array]:
    """ρc and k at the knots, ready to be spread over levels and points."""
    own = jnp.array(material.temperatures)
    heat, conductivity = (
        jnp.interp(jnp.array(knots), own, jnp.broadcast_to(values, own.shape))[:, None, None]
        for values in (material.specific_heat, material.conductivity)
    )
    return material.density * heat, conductivity


def line(wall: TransientWall, source: Source) -> Lining:
    """Lay a wall on a mesh. A point between parts takes the one that holds least heat."""
    thickness = tuple(tuple(_on_points(depth, source) for depth, _ in stack) for stack in wall.layers)
    count = len(source.point_node)
    if not wall.parts:
        return Lining(wall, thickness, jnp.zeros(count, int))
    face_part = source.mesh.part[source.prepared.parent]
    numbers = {str(number): number for number in np.unique(face_part).tolist()}
    named = numbers | {name: number for number, name in source.mesh.part_names}
    chosen = [choose("part", part, named) for part in wall.parts]
    if len(set(chosen)) < len(chosen):
        raise InputError(
            f"Two of the walls for {', '.join(wall.parts)} are for the same part; leave one out."
        )
    face_stack = np.select([face_part == number for number in chosen], range(1, len(chosen) + 1))
    touches = np.zeros((len(thickness), count), bool)
    touches[face_stack[:, None], source.prepared.point_faces] = True
    held = jnp.stack(
        [
            depth * material.density * material.specific_heat.mean()
            for (depth,), ((_, material),) in zip(thickness, wall.layers, strict=True)
        ]
    )
    return Lining(wall, thickness, jnp.where(touches[:, source.prepared.stand_in], held, jnp.inf).argmin(0))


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
