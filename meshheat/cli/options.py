"""The groups of options that commands share. Values stay text until used, so that they may carry units."""

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, overload

from cyclopts import Group, Parameter

from meshheat.cli.progress import progress
from meshheat.inputs.errors import InputError
from meshheat.inputs.units import parse_quantity
from meshheat.runtime.devices import find_devices, parse_device

if TYPE_CHECKING:
    from meshheat.geometry.surface import Surface
    from meshheat.inviscid.freestream import Freestream
    from meshheat.mesh.shapes.catalog import BuiltInShape

HARDWARE, OUTPUT = Group("Hardware", sort_key=8), Group("Output", sort_key=9)
Signed = str | None
"""The text of an optional number, which may be negative and carry a unit."""
Json = Annotated[
    bool, Parameter(group=OUTPUT, help="Print one JSON object, and nothing else.", show_default=False)
]
BodyName = Annotated[
    str,
    Parameter(
        name="BODY",
        help="A mesh file, or a shape such as capsule or sphere:radius=0.3. The shapes are sphere, "
        "ellipsoid, sphere-cone, biconic, capsule, swept-cylinder, lifting-body and wedge.",
    ),
]
Device = Annotated[
    str,
    Parameter(
        group=HARDWARE,
        help="auto (a GPU if JAX finds one), cpu, gpu or tpu; or one of several, as gpu:1.",
    ),
]


def use_device(name: str) -> None:
    """Make this JAX's default device. Call it before any array is made."""
    platform, number = parse_device(name)
    if platform is None and number is None:
        return
    import jax

    if platform == "cpu":
        # Merely starting a GPU takes time, and some of its memory.
        jax.config.update("jax_platforms", "cpu")
    if (device := find_devices(name)[0]) != jax.local_devices()[0]:
        jax.config.update("jax_default_device", device)


def built_in(body: str) -> "BuiltInShape | None":
    """The shape that BODY names, or None if it is a file."""
    from meshheat.mesh.shapes.catalog import parse_shape

    return None if os.path.isfile(body) else parse_shape(body)


def quantity(text: str | None, unit: str, option: str) -> float | None:
    """An option's value in `unit`, or None if it was left out."""
    return None if text is None else parse_quantity(text, unit, option)


@overload
def positive(text: str, unit: str, option: str) -> float: ...
@overload
def positive(text: None, unit: str, option: str) -> None: ...
def positive(text: str | None, unit: str, option: str) -> float | None:
    value = quantity(text, unit, option)
    if value is not None and value <= 0:
        raise InputError(f"{option} must be more than {f'0 {unit}'.strip()}, not '{text}'.")
    return value


def _speed(text: str | None, unit: str, option: str) -> float | None:
    value = quantity(text, unit, option)
    if value is not None and value < 0:
        raise InputError(f"{option} must be 0 or more, not '{text}'.")
    return value


def given(**values: Any) -> dict[str, Any]:
    """The values that are not None, which leaves the library's defaults to the rest."""
    return {name: value for name, value in values.items() if value is not None}


@Parameter(name="*", group=Group("Mesh file", sort_key=1))
@dataclass(frozen=True, kw_only=True)
class PlacementOptions:
    """How a mesh file is scaled and turned."""

    units: str = "m"
    """The file's length unit: m, cm, mm, in, ft..."""
    nose: str = "-x"
    """Where its nose points: an axis such as +y, or a vector such as -1,0,-1."""
    up: str | None = None
    """Where its top points. The default is +z, or +y for a nose along z."""

    def load(self, body: str) -> "Surface":
        from meshheat.body import load

        with progress("Preparing the mesh"):
            return load(body, units=self.units, nose=self.nose, up=self.up)


@Parameter(name="*", group=Group("Flight", sort_key=2))
@dataclass(frozen=True, kw_only=True)
class FlightOptions:
    """The flight condition."""

    mach: Signed = None
    """The Mach number. Give this or --velocity."""
    velocity: Signed = None
    """The speed in m/s, or with a unit: 7.5km/s."""
    altitude: Signed = None
    """The altitude in m, or with a unit: 60km, 175kft. Give this or --temperature."""
    atmosphere: str | None = None
    """The atmosphere for --altitude: earth (the default), mars, or a .csv table."""
    temperature: Signed = None
    """The freestream's static temperature in K, with --pressure or --density."""
    pressure: Signed = None
    """The freestream's static pressure in Pa."""
    density: Signed = None
    """The freestream's density in kg/m^3."""
    alpha: str = "0"
    """The angle of attack in degrees. A positive one heats the underside."""
    beta: str = "0"
    """The angle of sideslip in degrees. A positive one heats the starboard side."""

    def freestream(self) -> "Freestream":
        self._check_complete()
        values = given(
            mach=_speed(self.mach, "", "--mach"),
            velocity=_speed(self.velocity, "m/s", "--velocity"),
            altitude=quantity(self.altitude, "m", "--altitude"),
            atmosphere=self.atmosphere,
            temperature=positive(self.temperature, "K", "--temperature"),
            pressure=positive(self.pressure, "Pa", "--pressure"),
            density=positive(self.density, "kg/m^3", "--density"),
            alpha_deg=quantity(self.alpha, "deg", "--alpha"),
            beta_deg=quantity(self.beta, "deg", "--beta"),
        )
        from meshheat.inviscid.freestream import Freestream

        if "altitude" in values:
            return Freestream.at_altitude(**values)
        return Freestream.from_mach(**values) if "mach" in values else Freestream.from_velocity(**values)

    def _check_complete(self) -> None:
        named = given(**vars(self))
        _need_one(named, "mach", "velocity")
        for name in ("temperature", "pressure", "density"):
            if name in named and "altitude" in named:
                raise InputError(f"--altitude already sets the {name}; leave out --{name} or --altitude.")
        if "altitude" in named:
            return
        if "atmosphere" in named:
            raise InputError("--atmosphere only applies with --altitude; give that, or leave it out.")
        if "temperature" not in named:
            raise InputError(
                "The flight condition needs --altitude, or --temperature with --pressure or --density."
            )
        _need_one(named, "pressure", "density")


def _need_one(named: dict[str, Any], first: str, second: str) -> None:
    if (first in named) == (second in named):
        both = ", but not both" if first in named else ""
        raise InputError(f"The flight condition needs --{first} or --{second}{both}.")


@Parameter(name="*", group=Group("Models", sort_key=3))
@dataclass(frozen=True, kw_only=True)
class ModelOptions:
    """The physical models, named as in `solve`."""

    method: str = "auto"
    """How heating spreads over the surface: auto, calibrated, reference-enthalpy, lees, oliveira,
    brykina-1980, brykina-local, brykina-1989 or equivalent-body.
    auto is calibrated, or reference-enthalpy under Newtonian pressure."""
    stagnation: str = "auto"
    """The stagnation-point formula: auto, equilibrium, fay-riddell, sibulkin, lees, cohen, sutton-graves,
    de-filippis, tirskii, dejarnette-hamilton, oliveira or reshotko-cohen. auto is equilibrium, or fay-riddell
    under Newtonian pressure."""
    pressure_model: str = "auto"
    """auto (the best for each part of the body) or newtonian."""
    streamlines: str = "steepest-descent"
    """steepest-descent, pressure or file."""
    gas: str = "air"
    """air, nitrogen or mars, each in equilibrium; helium; or perfect, which is air unless it is given
    properties, as in perfect:gamma=1.2,prandtl=0.7."""
    transition: str = "laminar"
    """The boundary layer: laminar, turbulent, or auto to start turbulence by --transition-criterion."""
    transition_criterion: Signed = None
    """The Re_theta/M_e at which --transition auto starts turbulence. The default is 200."""
    wall_temperature: Signed = None
    """The wall's temperature in K, or with a unit: 170degF. The default is 300."""
    emissivity: Signed = None
    """Let the wall radiate with this emissivity, and find its temperature at every point."""
    non_catalytic: Annotated[bool, Parameter(show_default=False)] = False
    """Let no atoms recombine on the wall, which gives the lower bound."""
    edge_radius: Signed = None
    """The radius given to edges that the mesh leaves sharp, in m or with a unit: 3mm."""

    def keywords(self) -> dict[str, Any]:
        """The keyword arguments of `solve`."""
        temperature = positive(self.wall_temperature, "K", "--wall-temperature")
        edge_radius = positive(self.edge_radius, "m", "--edge-radius")
        emissivity = quantity(self.emissivity, "", "--emissivity")
        criterion = positive(self.transition_criterion, "", "--transition-criterion")
        if emissivity is not None and temperature is not None:
            raise InputError(
                "--emissivity finds the wall's temperature; leave it out, or --wall-temperature."
            )
        if criterion is not None and self.transition != "auto":
            raise InputError("--transition-criterion only applies with --transition auto; add that.")
        from meshheat.heating.transition import Transition
        from meshheat.wall.isothermal import IsothermalWall
        from meshheat.wall.steady import RadiatingWall

        catalytic = not self.non_catalytic
        return given(
            method=self.method,
            stagnation=self.stagnation,
            pressure_model=self.pressure_model,
            streamlines=self.streamlines,
            gas=self.gas,
            transition=self.transition if criterion is None else Transition(criterion),
            wall=IsothermalWall(temperature or 300.0, catalytic=catalytic)
            if emissivity is None
            else RadiatingWall(emissivity, catalytic=catalytic),
            edge_radius=edge_radius,
        )


@Parameter(name="*", group=Group("Force and moment coefficients", sort_key=4))
@dataclass(frozen=True, kw_only=True)
class ReferenceOptions:
    """The reference area, length and centre of the force and moment coefficients."""

    reference_area: Signed = None
    """In m^2, or with a unit."""
    reference_length: Signed = None
    """In m, or with a unit."""
    moment_centre: str | None = None
    """X,Y,Z in the file's axes, each in m or with a unit."""

    def keywords(self) -> dict[str, Any]:
        """The keyword arguments of `solve`."""
        centre = None
        if self.moment_centre is not None:
            parts = self.moment_centre.split(",")
            if len(parts) != 3:
                raise InputError(f"--moment-centre must be X,Y,Z, as in 0.5,0,0, not '{self.moment_centre}'.")
            centre = tuple(parse_quantity(part, "m", "Each part of --moment-centre") for part in parts)
        return given(
            reference_area=positive(self.reference_area, "m^2", "--reference-area"),
            reference_length=positive(self.reference_length, "m", "--reference-length"),
            moment_centre=centre,
        )


DEFAULT_PLACEMENT, NO_FLIGHT, DEFAULT_MODELS, DEFAULT_REFERENCE = (
    PlacementOptions(),
    FlightOptions(),
    ModelOptions(),
    ReferenceOptions(),
)
