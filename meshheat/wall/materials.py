"""What walls are made of."""

import dataclasses
from collections.abc import Sequence

import equinox as eqx
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from meshheat.inputs.checks import positive
from meshheat.inputs.errors import InputError, choose
from meshheat.inputs.units import parse_quantity

Property = ArrayLike | Sequence[float]


class Material(eqx.Module):
    """Density (kg/m³), specific heat (J/(kg K)) and conductivity (W/(m K)).

    Each of the last two is one number, or one for each of `temperatures` (K): linear between them, and
    constant beyond. A wall that passes `limit` (K) gets a warning.
    """

    density: Float[Array, ""]
    specific_heat: Float[Array, "..."]
    conductivity: Float[Array, "..."]
    limit: float = eqx.field(static=True)
    temperatures: tuple[float, ...] = eqx.field(static=True)
    name: str = eqx.field(static=True)

    def __init__(
        self,
        density: ArrayLike,
        specific_heat: Property,
        conductivity: Property,
        limit: float,
        *,
        temperatures: Sequence[float] = (300.0,),
        name: str = "the given material",
    ) -> None:
        self.density = positive(density, "material's density")
        self.specific_heat = positive(specific_heat, "material's specific heat")
        self.conductivity = positive(conductivity, "material's conductivity")
        positive([limit, *temperatures], "material's limit, like each of its temperatures,")
        self.limit, self.temperatures, self.name = float(limit), tuple(map(float, temperatures)), name
        shapes = {self.specific_heat.shape, self.conductivity.shape}
        if self.density.ndim or shapes - {(), (len(temperatures),)} or (np.diff(temperatures) <= 0).any():
            raise InputError(
                "A material has one density, and either one specific heat and conductivity or one for each "
                "of its temperatures, which must rise."
            )


# Density, melting point, then specific heat and conductivity at each of _KELVIN. See docs/flights.md.
_KELVIN = (200, 300, 400, 600, 800, 1000, 1200, 1500)
MATERIALS = {
    "steel-304": (
        7900,
        1670,
        (402, 477, 515, 557, 582, 611, 640, 682),
        (12.6, 14.9, 16.6, 19.8, 22.6, 25.4, 28.0, 31.7),
    ),
    "aluminium": (2702, 933, (793, 898, 958, 1036, 1151), (237, 237, 240, 231, 218)),
    "titanium": (
        4500,
        1944,
        (470, 524, 555, 592, 632, 679, 596, 687),
        (24.5, 21.9, 20.4, 19.4, 19.7, 20.7, 22.0, 22.0),
    ),
    "inconel": (8510, 1665, (418, 439, 460, 503, 545, 587, 630), (10.3, 11.7, 13.5, 17.0, 20.5, 24.0, 27.6)),
    "copper": (8933, 1358, (357, 385, 400, 416, 432, 451, 482), (413, 401, 393, 379, 366, 352, 339)),
}
_UNITS = {"density": "kg/m^3", "specific_heat": "J/(kg K)", "conductivity": "W/(m K)", "limit": "K"}


def find_material(choice: Material | str) -> Material:
    """A material by name, with any changes (`copper:limit=700`), or by its four properties alone."""
    if isinstance(choice, Material):
        return choice
    name, _, changes = str(choice).rpartition(":") if "=" in str(choice) else (str(choice), "", "")
    given = {}
    for item in filter(None, changes.split(",")):
        key, _, value = item.partition("=")
        key = choose("property of a material", key, {key: key for key in _UNITS})
        given[key] = parse_quantity(value, _UNITS[key], f"The material's {key}")
    if not name:
        if missing := [key for key in _UNITS if key not in given]:
            raise InputError(
                f"The material lacks its {' and '.join(missing)}; name one of {', '.join(MATERIALS)}, or "
                "write density=144,specific_heat=1000,conductivity=0.1,limit=1500."
            )
        return Material(*(given[key] for key in _UNITS))
    name = choose("material", name.lower().replace("aluminum", "aluminium"), {key: key for key in MATERIALS})
    density, limit, heat, conductivity = MATERIALS[name]
    material = Material(density, heat, conductivity, limit, temperatures=_KELVIN[: len(heat)], name=name)
    return dataclasses.replace(material, **given)  # type: ignore[arg-type]
