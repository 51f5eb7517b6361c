"""`meshheat convection`: low-speed forced convection on one of five simple geometries."""

import os
import sys
from dataclasses import asdict, dataclass
from typing import Annotated, Any

from cyclopts import Group, Parameter

from meshheat.calculators.convection import defaults
from meshheat.cli import options
from meshheat.cli.convection_text import convection_text
from meshheat.cli.output import show
from meshheat.cli.progress import progress
from meshheat.inputs.errors import InputError, choose

_TAKES = {
    "plate": ("length", "correlation", "transition_reynolds", "constant_flux", "position"),
    "cylinder": ("diameter", "correlation", "section"),
    "sphere": ("diameter", "correlation"),
    "tube-bank": (
        "diameter",
        "arrangement",
        "transverse_pitch",
        "longitudinal_pitch",
        "rows",
        "tubes_per_row",
    ),
    "jet": ("diameter", "slot_width", "height", "radius", "pitch", "arrangement"),
}
"""Each geometry's own options, with its size first."""
_NAMES = ("correlation", "section", "arrangement", "constant_flux")
_COUNTS = ("transition_reynolds", "rows", "tubes_per_row")


@Parameter(name="*", group=Group("Stream and wall", sort_key=1))
@dataclass(frozen=True, kw_only=True)
class FluidOptions:
    """The fluid, and the state of the wall."""

    velocity: options.Signed = None
    """The speed in m/s: far from the body, ahead of a bank, or at a nozzle's exit. Required."""
    temperature: options.Signed = None
    """The stream's temperature in K, or with a unit: 20degC. Required."""
    wall_temperature: options.Signed = None
    """The wall's temperature. Give this or --power."""
    power: options.Signed = None
    """The heat that the wall gives off: W for a sphere or a round jet, and W/m for the rest."""
    fluid: str = "air"
    """Any of CoolProp's fluids: water, steam, nitrogen, CO2, R134a, MEG-30%..."""
    pressure: str = "1atm"
    """The stream's pressure in Pa, or with a unit."""
    emissivity: options.Signed = None
    """The wall's emissivity, if it also radiates."""
    surroundings: options.Signed = None
    """The temperature that the wall radiates to. The default is the stream's."""
    diffusivity: options.Signed = None
    """A species' diffusivity in m^2/s, for the Sherwood number."""
    schmidt: options.Signed = None
    """Its Schmidt number, in place of --diffusivity."""

    def keywords(self, power_unit: str) -> dict[str, Any]:
        if self.velocity is None or self.temperature is None:
            raise InputError("Convection needs the stream's --velocity and --temperature; give both.")
        if (self.wall_temperature is None) == (self.power is None):
            raise InputError("Give either --wall-temperature or --power, and the other is solved for.")
        return options.given(
            velocity=options.positive(self.velocity, "m/s", "--velocity"),
            temperature=options.positive(self.temperature, "K", "--temperature"),
            wall_temperature=options.positive(self.wall_temperature, "K", "--wall-temperature"),
            power=options.quantity(self.power, power_unit, "--power"),
            fluid=self.fluid,
            pressure=options.positive(self.pressure, "Pa", "--pressure"),
            emissivity=options.quantity(self.emissivity, "", "--emissivity"),
            surroundings=options.quantity(self.surroundings, "K", "--surroundings"),
            diffusivity=options.positive(self.diffusivity, "m^2/s", "--diffusivity"),
            schmidt=options.positive(self.schmidt, "", "--schmidt"),
        )


@Parameter(name="*", group=Group("Geometry", sort_key=2))
@dataclass(frozen=True, kw_only=True)
class DimensionOptions:
    """The geometry's own options."""

    diameter: options.Signed = None
    """That of a cylinder, sphere, tube or nozzle in m, or with a unit: 10mm."""
    length: options.Signed = None
    """That of a plate, along the stream."""
    correlation: str | None = None
    """The default is first. Plate: mixed, laminar, turbulent. Cylinder: churchill-bernstein, hilpert,
    zukauskas; if it is not a circle, sparrow, hilpert. Sphere: whitaker, ranz-marshall."""
    transition_reynolds: options.Signed = None
    """Plate: where the flow turns turbulent. The default is 5e5."""
    constant_flux: Annotated[bool, Parameter(show_default=False)] = False
    """Plate: heat it evenly, so that the wall temperature is a mean."""
    position: options.Signed = None
    """Plate: where to give local values, from the leading edge. The default is the trailing edge."""
    section: str | None = None
    """Cylinder: circle (the default), square, diamond, hexagon-face, hexagon-corner or strip. The diameter
    is the width across the stream."""
    arrangement: str | None = None
    """Tube bank, or array of round jets: aligned (the default) or staggered."""
    transverse_pitch: options.Signed = None
    """Tube bank: between centres across the stream. The default is 2 diameters."""
    longitudinal_pitch: options.Signed = None
    """Tube bank: between rows. The default is 2 diameters."""
    rows: options.Signed = None
    """Tube bank: how many the stream passes. The default is 20."""
    tubes_per_row: options.Signed = None
    """Tube bank: how many lie side by side. The default is 10."""
    slot_width: options.Signed = None
    """Jet: that of a slot, in place of --diameter."""
    height: options.Signed = None
    """Jet: from the nozzle to the surface. The default is 6 diameters or widths."""
    radius: options.Signed = None
    """Jet: how far the surface reaches from a lone nozzle's centre. The default is 5 diameters or widths."""
    pitch: options.Signed = None
    """Jet: between the nozzles of an array, in place of --radius."""

    def keywords(self, geometry: str) -> dict[str, Any]:
        given = {key: text for key, text in asdict(self).items() if text is not None and text is not False}
        takes = _TAKES[geometry]
        if takes[0] not in given and "slot_width" not in given:
            raise InputError(
                f"A {geometry} needs {_flag(takes[0])}{' or --slot-width' * (geometry == 'jet')}."
            )
        for key in given:
            if key not in takes:
                own = ", ".join(map(_flag, takes))
                raise InputError(f"{_flag(key)} does not apply to a {geometry}, which takes {own}.")
        return {
            key: text if key in _NAMES else options.positive(text, "" if key in _COUNTS else "m", _flag(key))
            for key, text in given.items()
        }


_NO_STREAM, _NO_DIMENSIONS = FluidOptions(), DimensionOptions()


def convection(
    geometry: Annotated[str, Parameter(name="GEOMETRY")],
    /,
    *,
    stream: FluidOptions = _NO_STREAM,
    dimensions: DimensionOptions = _NO_DIMENSIONS,
    json: options.Json = False,
) -> None:
    """Find the heat rate, or the wall temperature, of a simple body in a slow stream.

    For example:

        meshheat convection cylinder --diameter 10cm --velocity 8 \\
            --temperature 10degC --wall-temperature 110degC

    Parameters
    ----------
    geometry
        plate, cylinder, sphere, tube-bank or jet.
    """
    geometry = choose("geometry", geometry, {name: name for name in _TAKES})
    given = dimensions.keywords(geometry)
    is_long = geometry not in ("sphere", "jet") or "slot_width" in given
    conditions = stream.keywords("W/m" if is_long else "W")
    assumed = _assumed(geometry, given)
    with progress("Solving"):
        _load_coolprop()
        import jax

        import meshheat.convection

        jax.config.update("jax_enable_x64", True)
        solve = getattr(meshheat.convection, geometry.replace("-", "_"))
        summary = {"geometry": geometry, "fluid": stream.fluid, "assumed": assumed}
        summary |= solve(**given, **assumed, **conditions).summary()
    show(summary, convection_text(summary), json)


def _assumed(geometry: str, given: dict[str, Any]) -> dict[str, Any]:
    """The dimensions that were left out, with the values that stand for them."""
    usual: dict[str, Any] = {}
    if geometry == "plate":
        usual = {"position": given["length"]}
    elif geometry == "tube-bank":
        pitch = defaults.PITCH_RATIO * given["diameter"]
        usual = {"arrangement": "aligned", "transverse_pitch": pitch, "longitudinal_pitch": pitch}
        usual |= {"rows": defaults.ROWS, "tubes_per_row": defaults.TUBES_PER_ROW}
    elif geometry == "jet":
        width = given.get("diameter") or given["slot_width"]
        usual = {"height": defaults.HEIGHT_RATIO * width}
        if "pitch" not in given:
            usual["radius"] = defaults.RADIUS_RATIO * width
        elif "diameter" in given:
            usual["arrangement"] = "aligned"
    return {key: value for key, value in usual.items() if key not in given}


def _load_coolprop() -> None:
    """Import CoolProp quietly, and without its fitted saturation curves, which take seconds to load."""
    switch = "COOLPROP_DISABLE_SUPERANCILLARIES_ENTIRELY"
    if "CoolProp" in sys.modules:
        return
    os.environ[switch] = "1"
    # The notice comes from C++, past `sys.stdout`.
    with open(os.devnull, "w") as nowhere, os.fdopen(os.dup(1), "w") as output:
        os.dup2(nowhere.fileno(), 1)
        try:
            import CoolProp  # noqa: F401
        finally:
            os.dup2(output.fileno(), 1)
            del os.environ[switch]


def _flag(key: str) -> str:
    return f"--{key.replace('_', '-')}"
