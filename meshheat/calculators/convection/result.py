"""The answer to a convection problem."""

import dataclasses
from typing import Any

import equinox as eqx
import numpy as np
from jaxtyping import Array

from meshheat.inputs.caution import Caution, sentences


class Convection(eqx.Module):
    """Means over the surface, in SI. Heat is positive from wall to fluid. What does not apply is None."""

    correlation: str = eqx.field(static=True)
    heat_rate_unit: str = eqx.field(static=True)
    """W, or W/m for a plate, cylinder, tube bank or slot."""
    reynolds: Array
    prandtl: Array
    nusselt: Array
    heat_transfer_coefficient: Array
    heat_flux: Array
    heat_rate: Array
    """By convection alone."""
    wall_temperature: Array
    property_temperature: Array
    """That at which the correlation took the fluid's properties."""
    _cautions: tuple[Caution, ...]
    is_liquid: Array | None = None
    radiated_heat_rate: Array | None = None
    schmidt: Array | None = None
    sherwood: Array | None = None
    mass_transfer_coefficient: Array | None = None
    transition_position: Array | None = None
    local_nusselt: Array | None = None
    local_heat_transfer_coefficient: Array | None = None
    local_heat_flux: Array | None = None
    local_wall_temperature: Array | None = None
    peak_wall_temperature: Array | None = None
    """On a plate of constant flux, the temperature that is furthest from the stream's."""
    drag_coefficient: Array | None = None
    drag: Array | None = None
    maximum_velocity: Array | None = None
    outlet_temperature: Array | None = None

    @property
    def warnings(self) -> list[str]:
        """Read these outside `jax.jit`. In a batch, the first case that raises one gives its figures."""
        return sentences(self._cautions)

    def summary(self) -> dict[str, Any]:
        """The fields that apply, and the warnings, as plain Python values."""
        fields = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        given = {key: value for key, value in fields.items() if value is not None and key != "_cautions"}
        return {key: np.asarray(value).tolist() for key, value in given.items()} | {"warnings": self.warnings}

    def _repr_html_(self) -> str:
        from meshheat.report.page.markup import card

        return card("\n".join([repr(self), *self.warnings]))

    def __repr__(self) -> str:
        shown = {key: getattr(self, key) for key in ("reynolds", "nusselt", "heat_rate", "wall_temperature")}
        return (
            f"Convection({self.correlation}, {', '.join(f'{key}={value}' for key, value in shown.items())})"
        )
