"""Measured heating along cones, wedges and plates."""

from pathlib import Path

import numpy as np

import meshheat as mh
from meshheat.mesh.shapes.catalog import parse_shape
from scripts.validation import gas_dynamics
from scripts.validation.case import Case, Series, read_conditions, read_table, tunnel_flow, underside

INCH, FOOT = 0.0254, 0.3048


def _static_temperature(total: float, mach: float) -> float:
    return total / (1 + 0.2 * mach**2)


def cleary(measured: Path) -> Case:
    folder = measured / "spherecone15_cleary"
    table, conditions = read_table(folder / "data.csv"), read_conditions(folder)
    mach, total = (conditions["freestream"][key] for key in ("mach", "total_temperature_K_derived"))
    length, angle = conditions["geometry"]["sharp_cone_length_in_derived"] * INCH, 15
    wall, series = mh.IsothermalWall(total * np.mean(conditions["wall_over_total_temperature"])), []
    for radius in np.unique(table["nose_radius_m"]):
        blunting = radius * (1 / np.sin(np.radians(angle)) - 1)
        cone = mh.load(f"sphere-cone:nose_radius={radius},half_angle={angle},length={length - blunting}")
        for reynolds in np.unique(table["unit_Re_per_ft"]):
            at = (table["nose_radius_m"] == radius) & (table["unit_Re_per_ft"] == reynolds)
            flow = tunnel_flow(mach, _static_temperature(total, mach), reynolds / FOOT)
            x = table["xs_over_L_1"][at]
            series.append(
                Series(
                    f"R {1e3 * radius:.3g} mm, Re {reynolds / FOOT / 1e6:.1f}e6/m",
                    x,
                    table["q_W_m2"][at] / 1e3,
                    underside(mh.solve(cone, flow, wall=wall), x * length - blunting) / 1e3,
                    counted=table["possibly_transitional_flag"][at] == 0,
                )
            )
    return Case(
        "Sharp and blunt cones",
        "A 15° cone with three noses at Mach 10.6, after Cleary (NASA TN D-5450, 1969). The measurements are "
        "uncertain by 6 to 20%. The hollow points are model-labelled as transitional, and are not counted.",
        "Distance from the sharp apex, over the length",
        "q (kW/m²)",
        series,
        target=0.12,
        logarithmic=True,
    )


def miller(measured: Path) -> Case:
    folder = measured / "biconic_miller"
    table, conditions = read_table(folder / "data.csv"), read_conditions(folder)
    size, wall = conditions["geometry"], conditions["wall_temperature_K"]
    length, angle = size["length_m"], size["fore_half_angle_deg"]
    body = mh.load(
        f"biconic:nose_radius={size['nose_radius_m']},half_angle={angle},"
        f"aft_half_angle={size['aft_half_angle_deg']},fore_length={size['junction_x_m']},length={length}"
    )
    series, levels, over_sharp = [], [], []
    for run, stream in conditions["freestream"].items():
        temperature = _static_temperature(stream["total_temperature_K"], stream["mach"])
        flow = tunnel_flow(stream["mach"], temperature, stream["Re_L"] / length)
        result = mh.solve(body, flow, wall=mh.IsothermalWall(wall))
        at = (table["run"] == run) & (table["x_over_L_1"] > 0)
        x, flux = table["x_over_L_1"][at], table["q_W_m2"][at]
        series.append(
            Series(f"Re {stream['Re_L'] / 1e5:.1f}e5", x, flux / 1e3, underside(result, x * length) / 1e3)
        )
        levels.append(f"{stream['qref_W_m2'] / float(result.stagnation_heat_flux) - 1:+.0%}")
        pressure = float(flow.density) * gas_dynamics.GAS_CONSTANT * temperature
        edge = gas_dynamics.cone(gas_dynamics.State(stream["mach"], pressure, temperature), angle)
        from_apex = x * length + size["nose_radius_m"] * (1 / np.sin(np.radians(angle)) - 1)
        sharp = np.sqrt(3) * gas_dynamics.eckert_plate(edge, wall, from_apex / np.cos(np.radians(angle)))
        over_sharp.append(f"{np.mean((flux / sharp)[x * length < size['junction_x_m']]):.2f}")
    errors = np.concatenate([run.predicted / run.reference - 1 for run in series])
    is_fore = np.concatenate([run.x for run in series]) * length < size["junction_x_m"]
    fore, aft = errors[is_fore], errors[~is_fore]
    return Case(
        "Biconic",
        "A blunted 12.84°/7° biconic at Mach 10, after Miller (NASA TP-2334, 1984). Rays that should "
        f"coincide differ by 5 to 25%. **meshheat is low**: by {-np.mean(fore):.0%} on the fore cone, and "
        f"by {-np.mean(aft):.0%} on the aft cone. [The reference solver](reference-solver.md#checks) is as "
        "far below these gauges, so the likely cause is in the stated conditions.\n\n"
        "The freestream's density has to be worked back from a Reynolds number, with a viscosity at 47 K "
        f"that is uncertain. Miller's own Fay-Riddell values differ from meshheat's by "
        f"{' and '.join(levels)}. The fore cone's measurements are {' and '.join(over_sharp)} times the "
        "exact value for a *sharp* cone in that stream, which a blunt one should not reach.",
        "x/L",
        "q (kW/m²)",
        series,
    )


def mohammadian(measured: Path) -> Case:
    folder = measured / "convex_ramp_mohammadian"
    table, conditions = read_table(folder / "data.csv"), read_conditions(folder)
    stream, wall = conditions["freestream"], conditions["wall_temperature_K"]
    flow = mh.Freestream.from_velocity(
        stream["velocity_m_s"], temperature=stream["temperature_K"], pressure=stream["pressure_Pa"]
    )
    result = mh.solve(_convex_ramp(), flow, wall=mh.IsothermalWall(wall))
    x, predicted = table["x_m"], underside(result, table["x_m"])
    taps = read_table(folder / "pressure.csv")
    pressure = underside(result, taps["x_m"], "pressure") / stream["pressure_Pa"] / taps["p_over_pinf_1"]
    heating, on_wedge, on_tail = predicted / table["q_W_m2"], 3 * INCH, 7 * INCH
    return Case(
        "Convex ramp",
        "A sharp 18° wedge at Mach 12.25 that turns away to −1.9°, after Mohammadian (Journal of Fluid "
        f"Mechanics 55(1), 1972). **meshheat is low**, by {1 - np.mean(heating[x < on_wedge]):.0%} on the "
        f"wedge. Yet its pressure there is within {abs(np.mean(pressure[taps['x_m'] < on_wedge]) - 1):.0%} "
        "of the measured one, and it matches [the exact wedge](#sharp-wedges-and-cones). The likely cause "
        "is the freestream, which is a reconstruction by the authors of the Eilmer code: they find the "
        "heating of their own Navier-Stokes solution right in form, but not in level.\n\n"
        f"On the tail the heating is only {np.mean(heating[x > on_tail]):.2f} of the measurement, although "
        f"the pressure is {np.mean(pressure[taps['x_m'] > on_tail]):.2f} of it. That is not explained. One "
        "constant of the pressure model was chosen with this ramp's pressure in view. Do not trust the map "
        "behind a hypersonic expansion this strong.",
        "x (m)",
        "q (kW/m²)",
        [Series("ramp", x, table["q_W_m2"] / 1e3, predicted / 1e3)],
        logarithmic=True,
    )


def _convex_ramp() -> mh.Surface:
    """The built-in wedge, with its faces bent to Mohammadian's profile."""
    along = np.linspace(0, 4.0577, 200)
    turned = np.exp(1j * np.radians(18)) * (along + 1j * (0.0026 * along**4 - 0.0211 * along**3))
    fairing = 3 + 3j * np.tan(np.radians(18)) + turned
    tail = fairing[-1] + (10 - fairing[-1].real) * (1 - 1j * np.tan(np.radians(1.9)))
    profile = INCH * np.r_[0, fairing, tail]
    mesh = parse_shape(f"wedge:half_angle=10,length={10 * INCH},width={5 * INCH}").mesh()
    x, y, z = mesh.vertices.T
    height = np.interp(x, profile.real, profile.imag) / np.maximum(x * np.tan(np.radians(10)), 1e-12)
    return mh.Surface.from_arrays(np.c_[x, y, z * height], mesh.faces)


def plate(
    folder: Path, length: float, transition: str = "laminar"
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """A hollow cylinder's measurements, and the heating of a flat plate in its stream of nitrogen."""
    table, conditions = read_table(folder / "data.csv"), read_conditions(folder)
    stream, tilt = conditions["freestream"], 10
    flow = mh.Freestream.from_velocity(
        stream["velocity_m_s"],
        temperature=stream["temperature_K"],
        pressure=stream["pressure_Pa"],
        alpha_deg=-tilt,
    )
    wedge = mh.load(f"wedge:half_angle={tilt},length={length},width={length / 2}")
    wall = mh.IsothermalWall(conditions["wall_temperature_K"])
    result = mh.solve(wedge, flow, gas="nitrogen", wall=wall, transition=transition)
    return table, underside(result, table["x_m"] * np.cos(np.radians(tilt)))


def mallinson(measured: Path) -> Case:
    table, predicted = plate(measured / "hollow_cylinder_turbulent_mallinson", 0.85)
    ratio = np.mean((table["q_W_m2"] / predicted)[table["regime"] == "turbulent"])
    return Case(
        "Flat plate with transition",
        "A hollow cylinder in nitrogen at Mach 8.8, solved as a plate, after Mallinson et al. (Shock Waves "
        "10, 2000). Only the laminar points are counted. Past transition the measured heating is on "
        f"average {ratio:.1f} times this laminar one: see [the turbulent case](#turbulent-flat-plate).",
        "x (m)",
        "q (kW/m²)",
        [Series("plate", table["x_m"], table["q_W_m2"] / 1e3, predicted / 1e3, table["regime"] == "laminar")],
        logarithmic=True,
    )


def holden(measured: Path) -> Case:
    table, predicted = plate(measured / "hollow_cylinder_laminar_holden", 0.11)
    return Case(
        "Flat plate with viscous interaction",
        "A hollow cylinder in nitrogen at Mach 10.3, solved as a plate, after Holden, Wadhams, Harvey and "
        "Candler (2002, run 14). The hollow points lie in the separation ahead of a flare, and are not "
        "counted. The boundary layer is thick enough to raise the pressure, which is not modelled.",
        "x (m)",
        "q (kW/m²)",
        [Series("plate", table["x_m"], table["q_W_m2"] / 1e3, predicted / 1e3, table["attached_flag"] == 1)],
    )
