"""Every output, declared once with its unit and meaning.

`Result`, `Flight` and `Database` inherit their attributes from the classes here. The files' units, the JSON,
a sweep's table, the optimiser's keys and docs/outputs.md follow from the same declarations, in their order.

To add an output of `solve`, declare it in `MapFields` or `SolveFigures`, compute it under the same name in
`solution.py`, and run scripts/make_reference.py.
"""

import enum
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, NoReturn


@dataclass
class Quantity:
    """One output. As a class attribute, it reads its value from the instance's `_value_of`."""

    unit: str
    """SI, as written in files. It is empty for a pure number."""
    meaning: str
    _: KW_ONLY
    is_vector: bool = False
    """Whether it has three components, in the file's axes."""
    by_side: bool = False
    """Whether each side of a crease keeps its own value, for the loads and the traced streamlines."""
    is_objective: bool = False
    """Whether the shape can change it, so that `optimize` may minimise or limit it."""
    needs: str = ""
    """What it takes for this output to exist, if it does not always."""
    name: str = field(init=False)

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name
        self.__doc__ = self.description + f" Unit: {self.symbol}." * bool(self.unit)

    def __get__(self, holder: Any, owner: type | None = None) -> Any:
        return self if holder is None else holder._value_of(self)

    def __set__(self, holder: Any, value: Any) -> NoReturn:
        raise AttributeError(f"{self.name} is an output, and cannot be set.")

    def pick(self, values: dict[str, Any]) -> Any:
        """This output's entry among those that were computed."""
        if self.name not in values:
            raise AttributeError(f"This result has no {self.name}, which needs {self.needs}.")
        return values[self.name]

    @property
    def description(self) -> str:
        return self.meaning + f" Only with {self.needs}." * bool(self.needs)

    @property
    def symbol(self) -> str:
        return unit_symbol(self.unit)


def unit_symbol(unit: str) -> str:
    """A unit as it is printed for people: W/m² for W/m^2."""
    return unit.replace("^2", "²").replace("^3", "³")


_COOLED, _TRANSIENT = "a CooledWall", "a ThinWall or a LayeredWall"


class Flag(enum.IntFlag):
    """The bits of the `flags` field."""

    LEEWARD = 1
    SHADOWED = 2
    SHARP_EDGE = 4
    BLUNT_FACE = 8
    CONCAVE_OR_STRUCK = 16
    OUT_OF_RANGE = 32


class MapFields:
    """What `solve` finds at each point of the surface."""

    heat_flux = Quantity("W/m^2", "The convective heat flux q into the wall.", by_side=True)
    heat_flux_ratio = Quantity("", "q/q_o: the heat flux over that at the stagnation point.")
    radiative_heat_flux = Quantity(
        "W/m^2", "The radiation from the shock layer. It is not part of `heat_flux`.", by_side=True
    )
    wall_temperature = Quantity("K", "The temperature T_w of the wall's surface.", by_side=True)
    recovery_temperature = Quantity("K", "The temperature T_aw of an adiabatic wall, which takes no heat.")
    heat_transfer_coefficient = Quantity("W/(m^2 K)", "q/(T_aw − T_w).", by_side=True)
    skin_friction_coefficient = Quantity(
        "", "The wall shear stress over the freestream's dynamic pressure.", by_side=True
    )
    reynolds_theta = Quantity("", "Re_θ, the Reynolds number of the momentum thickness.")
    intermittency = Quantity("", "0 where the boundary layer is laminar, and 1 where it is turbulent.")
    coolant_flux = Quantity("kg/(m^2 s)", "The mass flux of coolant through the wall.", needs=_COOLED)
    pressure = Quantity("Pa", "The absolute pressure p on the wall.", by_side=True)
    pressure_coefficient = Quantity("", "p − p∞, over the freestream's dynamic pressure.", by_side=True)
    psi_deg = Quantity(
        "deg", "The angle ψ between the normal and the wind: 0 head on, and 90 side on.", by_side=True
    )
    mean_curvature = Quantity("1/m", "The mean of the two principal curvatures, positive where convex.")
    curvature_max = Quantity("1/m", "The larger principal curvature.")
    curvature_min = Quantity("1/m", "The smaller principal curvature.")
    normal = Quantity("", "The outward unit normal.", is_vector=True)
    flow_direction = Quantity(
        "", "The unit vector along the surface streamline.", is_vector=True, by_side=True
    )
    flags = Quantity(
        "",
        "The sum of 1 leeward, 2 shadowed, 4 sharp edge, 8 blunt-face correction, "
        "16 concave or struck by a shock, and 32 outside a model's range.",
        by_side=True,
    )


class SolveFigures:
    """What `solve` finds for the whole body."""

    stagnation_heat_flux = Quantity("W/m^2", "The heat flux q_o at the stagnation point.", is_objective=True)
    stagnation_point = Quantity("m", "Where the flow comes to rest on the body.", is_vector=True)
    peak_heat_flux = Quantity("W/m^2", "The highest convective heat flux.", is_objective=True)
    smooth_peak_heat_flux = Quantity(
        "W/m^2",
        "The peak, smoothed for optimisers: never below the true one, and at most 5% above it.",
        is_objective=True,
    )
    peak_point = Quantity("m", "Where the heat flux is highest.", is_vector=True)
    heat_rate = Quantity("W", "The convective heat flux, integrated over the surface.", is_objective=True)
    peak_wall_temperature = Quantity("K", "The highest wall temperature.", is_objective=True)
    coolant_rate = Quantity("kg/s", "The coolant flux, integrated over the surface.", needs=_COOLED)
    stagnation_radiative_heat_flux = Quantity(
        "W/m^2", "The shock layer's radiation at the stagnation point.", is_objective=True
    )
    stagnation_pressure = Quantity("Pa", "The pressure of the gas at the stagnation point.")
    stagnation_temperature = Quantity("K", "The temperature there, outside the boundary layer.")
    mach = Quantity("", "The freestream's Mach number.")
    velocity = Quantity("m/s", "The freestream's speed.")
    edge_radius = Quantity("m", "The radius given to edges that the mesh leaves sharp.")
    drag_coefficient = Quantity("", "From pressure, and in rarefied flow from shear too.", is_objective=True)
    lift_coefficient = Quantity("", "Positive upward.", is_objective=True)
    side_force_coefficient = Quantity("", "Positive to starboard.", is_objective=True)
    rolling_moment_coefficient = Quantity("", "Positive with the starboard side down.", is_objective=True)
    pitching_moment_coefficient = Quantity("", "Positive nose up.", is_objective=True)
    yawing_moment_coefficient = Quantity("", "Positive nose to starboard.", is_objective=True)
    reference_area = Quantity("m^2", "The area in the force and moment coefficients.")
    reference_length = Quantity("m", "The length in the moment coefficients.")
    peak_flags = Quantity("", "The `flags` at `peak_point`. With 4, the peak rests on `edge_radius`.")
    unflagged_peak_heat_flux = Quantity(
        "W/m^2", "The highest convective heat flux at a point that has none of the flags 2, 4, 16 and 32."
    )
    unflagged_peak_point = Quantity("m", "Where that is.", is_vector=True)


class FlightFields:
    """What `fly` finds at each point of the surface, over the whole trajectory."""

    heat_load = Quantity("J/m^2", "The convective heat flux, integrated over time.")
    max_heat_flux = Quantity("W/m^2", "The highest convective heat flux at any time.")
    max_wall_temperature = Quantity("K", "The highest temperature of the wall's surface.")
    max_back_temperature = Quantity("K", "The highest temperature of its back face.", needs=_TRANSIENT)
    wall_temperature = Quantity("K", "The temperature of the surface when the trajectory ends.")
    radiated_heat = Quantity("J/m^2", "The heat that the wall has radiated away.", needs=_TRANSIENT)
    thickness = Quantity("m", "The thickness of a thin wall, or of the outer layer.", needs=_TRANSIENT)
    flags = Quantity("", "As in `solve`, at the time of each point's highest heat flux.")


class FlightFigures:
    """What `fly` finds for the whole body and trajectory."""

    peak_heat_flux = Quantity("W/m^2", "The highest of `max_heat_flux`.")
    peak_heat_load = Quantity("J/m^2", "The highest of `heat_load`, which is that at the end.")
    peak_wall_temperature = Quantity("K", "The highest of `max_wall_temperature`.")
    peak_back_temperature = Quantity("K", "The highest of `max_back_temperature`.", needs=_TRANSIENT)
    total_heat = Quantity("J", "The convective heat flux, integrated over the surface and over time.")


class EnvelopeFields:
    """What `sweep` finds at each point of the surface, over all its cases."""

    max_heat_flux = Quantity("W/m^2", "The highest convective heat flux of any case.")
    case = Quantity("", "The row of the table that sets `max_heat_flux`.")
    max_wall_temperature = Quantity("K", "The highest wall temperature of any case.")
    wall_temperature_case = Quantity("", "The row that sets `max_wall_temperature`.")
    max_pressure = Quantity("Pa", "The highest wall pressure of any case.")
    pressure_case = Quantity("", "The row that sets `max_pressure`.")
    flags = Quantity("", "As in `solve`, in the case that sets `max_heat_flux`.")


class _FlightCondition:
    """What a file's field data and a flight's history say of the freestream."""

    mach, velocity = SolveFigures.mach, SolveFigures.velocity
    altitude = Quantity("m", "The geometric altitude.")
    alpha_deg = Quantity("", "The angle of attack α, in degrees.")
    beta_deg = Quantity("", "The angle of sideslip β, in degrees.")
    temperature = Quantity("K", "The freestream's static temperature.")
    pressure = Quantity("Pa", "The freestream's static pressure.")
    density = Quantity("kg/m^3", "The freestream's density.")
    time = Quantity("s", "The time along the trajectory.")


class _FileOnly:
    """What frames, histories and tables of loads hold besides the above."""

    back_temperature = Quantity("K", "In a flight's frames and history: that of the wall's back face.")
    area = Quantity("m^2", "In the loads: the area of the face or the part.")
    shear = Quantity("Pa", "In the loads: the mean wall shear stress.", is_vector=True)
    force = Quantity("N", "In the loads: from the shear, and the pressure above p∞.", is_vector=True)


def _declared(group: type) -> dict[str, Quantity]:
    return {name: each for name, each in vars(group).items() if isinstance(each, Quantity)}


MAP_FIELDS, SOLVE_FIGURES = _declared(MapFields), _declared(SolveFigures)
FLIGHT_FIELDS, FLIGHT_FIGURES = _declared(FlightFields), _declared(FlightFigures)
ENVELOPE_FIELDS = _declared(EnvelopeFields)
CONDITION, FILE_ONLY = _declared(_FlightCondition), _declared(_FileOnly)
GROUPS = (MAP_FIELDS, SOLVE_FIGURES, FLIGHT_FIELDS, FLIGHT_FIGURES, ENVELOPE_FIELDS, CONDITION, FILE_ONLY)

UNITS = {name: each.unit for group in GROUPS for name, each in group.items()}
"""The unit of each output. A name has the same unit in every group that declares it."""
BY_SIDE = tuple(name for name, each in MAP_FIELDS.items() if each.by_side)
OBJECTIVES = tuple(name for name, each in SOLVE_FIGURES.items() if each.is_objective)
