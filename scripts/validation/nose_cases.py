"""Measured heating at and around stagnation points and attachment lines."""

from pathlib import Path

import numpy as np

import meshheat as mh
from meshheat.gas.catalog import GASES
from meshheat.report.cut import Plane, cut_map
from scripts.validation import stagnation_cases
from scripts.validation.case import Case, Series, read_conditions, read_table, tunnel_flow, underside
from scripts.validation.gas_dynamics import SPECIFIC_HEAT, viscosity

ZHOU = "Zhou, Yi, Wang and Li (AIAA Journal 61(3), 2023)"
_ROD_LENGTH = 40
"""In radii: long enough that the gas from the upstream end has left the attachment line."""


def spheres(measured: Path) -> Case:
    found = stagnation_cases.spheres(measured)
    return Case(
        "Spheres",
        f"Stagnation points in wind tunnels, after {ZHOU}. The measurements are uncertain by 5 to 10%.",
        "Mach number",
        "Stanton number",
        [Series("sphere", found.mach, found.measured, found.predicted, joined=False)],
        target=0.08,
    )


def rose_stark(measured: Path) -> Case:
    found = stagnation_cases.rose_stark(measured)
    fill = read_table(measured / "stagnation_rose_stark" / "data.csv")["p1_cmHg"]
    return Case(
        "Shock tube",
        "A hemisphere's stagnation point in dissociated air, after Rose and Stark (Journal of the "
        "Aeronautical Sciences, 1958). The points were model-digitised, and scatter by 15 to 20%.",
        "Mach number of the shock",
        "q (MW/m²)",
        [
            Series(f"{level:g} cm Hg", found.mach[at], found.measured[at] / 1e6, found.predicted[at] / 1e6)
            for level in np.unique(fill)
            for at in [fill == level]
        ],
        target=0.2,
        logarithmic=True,
    )


def _rod(radius: float, sweep_deg: float) -> mh.Surface:
    return mh.load(f"swept-cylinder:radius={radius},length={_ROD_LENGTH * radius},sweep={sweep_deg}")


def attachment_stanton(measured: Path, regime: str) -> tuple[dict[str, np.ndarray], np.ndarray, np.ndarray]:
    """The cylinders' rows that are "laminar" or "turbulent", their Reynolds numbers, and the predictions."""
    table = read_table(measured / "stagnation_spheres_swept_cylinders_zhou" / "data.csv")
    chosen = (table["body"] == "cylinder") & np.char.startswith(table["regime"], regime)
    table = {name: column[chosen] for name, column in table.items()}
    unit_rod = _rod(1.0, 0.0)
    predicted, reynolds = [], []
    for row in (dict(zip(table, values, strict=True)) for values in zip(*table.values(), strict=True)):
        # The rod stands along z, so an angle of attack sweeps it.
        temperature, sweep = row["T_inf_K"], row["sweep_deg"]
        if np.isnan(row["density_kg_m3"]):
            flow = tunnel_flow(row["mach_1"], temperature, row["unit_Re_per_m"], alpha_deg=sweep)
        else:
            flow = mh.Freestream.from_velocity(
                row["velocity_m_s"], temperature=temperature, density=row["density_kg_m3"], alpha_deg=sweep
            )
        rod = unit_rod.with_vertices(np.asarray(unit_rod.vertices) * row["radius_m"])
        result = mh.solve(rod, flow, wall=mh.IsothermalWall(row["T_wall_K"]), transition=regime)
        gauge = np.linalg.norm(unit_rod.vertices - np.array([-1, 0, 0.3 * _ROD_LENGTH]), axis=1).argmin()
        velocity = float(result.velocity)
        driving = SPECIFIC_HEAT * (temperature - row["T_wall_K"]) + velocity**2 / 2
        predicted.append(float(result.heat_flux[gauge] / (flow.density * velocity * driving)))
        reynolds.append(float(flow.density) * velocity * row["radius_m"] / viscosity(temperature))
    return table, np.array(reynolds), np.array(predicted)


def swept_cylinders(measured: Path) -> Case:
    table, reynolds, predicted = attachment_stanton(measured, "laminar")
    groups = {"unswept": table["sweep_deg"] == 0, "swept 60° to 66.5°": table["sweep_deg"] > 0}
    return Case(
        "Swept cylinders",
        f"Laminar attachment lines at Mach 6 to 11.7, after {ZHOU} and Holden and Kolly (AIAA 95-2279). Each "
        f"is solved as a whole rod, {_ROD_LENGTH} radii long.",
        "Reynolds number on the radius",
        "Stanton number",
        [
            Series(label, reynolds[at], table["stanton_1"][at], predicted[at], joined=False)
            for label, at in groups.items()
        ],
        target=0.15,
        log_x=True,
        logarithmic=True,
    )


def wieting(measured: Path) -> Case:
    folder = measured / "cylinder_wieting"
    table, conditions = read_table(folder / "data.csv"), read_conditions(folder)
    stream, radius = conditions["freestream"], conditions["geometry"]["radius_m"]
    flow = mh.Freestream.from_mach(
        stream["mach"], temperature=stream["temperature_K"], pressure=stream["pressure_Pa"]
    )
    result = mh.solve(_rod(radius, 0.0), flow, wall=mh.IsothermalWall(conditions["wall_temperature_K"]))
    (ring,) = cut_map(result._surface_map(), Plane(np.zeros(3), np.array([0.0, 0.0, 1.0])))
    flux, angle = ring.fields["heat_flux"], np.degrees(ring.arc_length / radius)
    level = np.interp(0, angle, flux)
    shortfall = 1 - level / table["q_W_m2"].max()
    predicted = np.interp(table["theta_deg"], angle, flux) / level
    return Case(
        "Around a cylinder",
        "Mach 8.03, after Wieting (NASA TM 100484, 1987, run 31). Only the shape is compared, since the "
        f"level is in doubt: meshheat is {shortfall:.0%} below it, and the transcriber's Navier-Stokes "
        "solution 24 to 30%.",
        "Angle from the stagnation line (°)",
        "q/q₀",
        [Series("cylinder", table["theta_deg"], table["q_over_Q0_1"], predicted)],
        target=0.08,
        relative=False,
    )


def kemp_rose_detra(measured: Path) -> Case:
    table = read_table(measured / "hemisphere_kemp_rose_detra" / "data.csv")
    radius = read_conditions(measured / "stagnation_rose_stark")["geometry"]["nose_radius_m"]
    probe = mh.load(f"sphere-cone:nose_radius={radius},half_angle=0,length={4 * radius}")
    wall, series = mh.IsothermalWall(stagnation_cases.SHOCK_TUBE_TEMPERATURE), []
    for fill in np.unique(table["p1_cmHg"]):
        at = table["p1_cmHg"] == fill
        mach = np.mean([table["shock_mach_min_1"][at], table["shock_mach_max_1"][at]])
        pressure = fill * stagnation_cases.PASCALS_PER_CM_OF_MERCURY
        result = mh.solve(
            probe, stagnation_cases.behind_moving_shock(GASES["air"](), pressure, mach), wall=wall
        )
        angle = table["theta_deg"][at]
        predicted = underside(result, radius * (1 - np.cos(np.radians(angle))), "heat_flux_ratio")
        series.append(Series(f"shock at Mach {mach:.1f}", angle, table["q_over_qstag_1"][at], predicted))
    return Case(
        "Around a hemisphere",
        "Dissociated air at Mach 2.3 to 3 in a shock tube, after Kemp, Rose and Detra (Journal of the "
        "Aero/Space Sciences 26(7), 1959). The points scatter by 20%. The radius is taken to be Rose and "
        "Stark's.",
        "Angle from the stagnation point (°)",
        "q/q₀",
        series,
        target=0.08,
        relative=False,
    )


def fire_ii(measured: Path) -> Case:
    folder = measured / "flight_fire2_stardust"
    table, shield = (
        read_table(folder / "data.csv"),
        read_conditions(folder)["geometry"]["fire2_first_heatshield"],
    )
    table = {name: column[table["vehicle"] == "FIRE II"] for name, column in table.items()}
    predicted = {"equilibrium": [], "fay-riddell": [], "sutton-graves": []}
    for row in (dict(zip(table, values, strict=True)) for values in zip(*table.values(), strict=True)):
        capsule = mh.load(
            f"capsule:diameter={2 * shield['body_radius_m']},nose_radius={row['nose_radius_m']},"
            f"shoulder_radius={shield['corner_radius_m']}"
        )
        flow = mh.Freestream.from_velocity(
            row["velocity_m_s"], temperature=row["T_inf_K"], density=row["density_kg_m3"]
        )
        for formula, values in predicted.items():
            result = mh.solve(capsule, flow, stagnation=formula, wall=mh.IsothermalWall(row["T_wall_K"]))
            values.append(float(result.stagnation_heat_flux) / 1e4)
    computed = np.mean([table[f"q_conv_{code}_W_cm2"] for code in ("DPLR", "LAURA", "US3D")], axis=0)
    errors = {
        formula: ", ".join(f"{error:+.0%}" for error in np.array(values) / computed - 1)
        for formula, values in predicted.items()
    }
    return Case(
        "FIRE II",
        "Convective heating at the stagnation point at 11.3, 10.5 and 6.2 km/s, against the mean of three "
        "Navier-Stokes codes with a supercatalytic wall (Hash et al., AIAA 2007-605). The whole capsule is "
        "solved, with the first heat shield's diameter and corner for all three. The errors are "
        f"{errors['equilibrium']}. With `fay-riddell` they are {errors['fay-riddell']}, and with "
        f"`sutton-graves` {errors['sutton-graves']}.",
        "Time from launch (s)",
        "q (W/cm²)",
        [Series("capsule", table["time_s"], computed, np.array(predicted["equilibrium"]), joined=False)],
        target=0.2,
        reference_name="CFD",
    )


def allegre(measured: Path) -> Case:
    folder = measured / "spherecone70_allegre_rarefied"
    table, conditions = read_table(folder / "data.csv"), read_conditions(folder)
    stream, size = conditions["freestream"], conditions["geometry"]
    radius, turn = size["nose_radius_m"], np.radians(90 - size["half_angle_deg"])
    length = radius * (1 - np.cos(turn)) + (size["base_radius_m"] - radius * np.sin(turn)) * np.tan(turn)
    cone = mh.load(f"sphere-cone:nose_radius={radius},half_angle={size['half_angle_deg']},length={length}")
    series = []
    for alpha in np.unique(table["incidence_deg"]):
        flow = mh.Freestream.from_velocity(
            stream["velocity_m_s"],
            temperature=stream["temperature_K"],
            density=stream["density_kg_m3"],
            alpha_deg=alpha,
        )
        result = mh.solve(
            cone, flow, gas="nitrogen", wall=mh.IsothermalWall(conditions["wall_temperature_K"])
        )
        arc, flux = (table[name][table["incidence_deg"] == alpha] for name in ("s_m", "q_W_m2"))
        on_nose = np.minimum(arc / radius, turn)
        x = radius * (1 - np.cos(on_nose)) + (arc - radius * on_nose) * np.sin(turn)
        series.append(Series(f"α = {alpha:g}°", arc / radius, flux / 1e3, underside(result, x) / 1e3))
    return Case(
        "Rarefied flow",
        "A blunted 70° cone in nitrogen at Mach 20, after Allègre, Bisch and Lengrand (Journal of "
        "Spacecraft and Rockets 34(6), 1997), solved with a sharp corner. The gauges are taken to be on "
        "the windward ray. The heating is bridged towards free-molecular flow, with no constant taken from "
        "these data. The stream, at 13 K, is colder than the gas tables.",
        "Arc length over the nose radius",
        "q (kW/m²)",
        series,
    )
