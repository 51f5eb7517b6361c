"""The mesh solver at 1 to 50 m/s, against the classical laws with CoolProp's air at the film temperature."""

import numpy as np
from CoolProp.CoolProp import PropsSI

import meshheat as mh
from meshheat.mesh.shapes.catalog import parse_shape
from scripts.validation.case import Case, Series

AMBIENT, PRESSURE, RADIUS = 300.0, 101325.0, 0.05
FLIGHTS = ((1.0, 303.0), (10.0, 400.0), (50.0, 200.0))
"""Each is a speed and a wall temperature."""


def solve(body: mh.Surface, speed: float, wall: float, alpha_deg: float = 0.0, **models: str) -> mh.Result:
    flow = mh.Freestream.from_velocity(speed, temperature=AMBIENT, pressure=PRESSURE, alpha_deg=alpha_deg)
    return mh.solve(body, flow, wall=mh.IsothermalWall(wall), **models)


def film(speed: float, wall: float, recovery: float) -> tuple[float, float, float]:
    """The Reynolds number of a metre, the Prandtl number, and k (T_aw − T_w)."""
    density, viscosity, conductivity, prandtl, specific_heat = (
        PropsSI(key, "T", (AMBIENT + wall) / 2, "P", PRESSURE, "Air")
        for key in ("D", "V", "L", "Prandtl", "C")
    )
    recovered = AMBIENT + recovery * speed**2 / (2 * specific_heat)
    return density * speed / viscosity, prandtl, conductivity * (recovered - wall)


def plates() -> dict[str, mh.Surface]:
    """A metre long: an open sheet of two triangles, and a closed slab 5 mm thick of twelve."""
    corners = np.array([[x, y, z] for z in (0.005, 0) for x, y in ((0, 0), (1, 0), (1, 0.5), (0, 0.5))])
    top, sides = [[0, 1, 2], [0, 2, 3]], [(a, (a + 1) % 4) for a in range(4)]
    rest = [[4, 6, 5], [4, 7, 6], *([a, a + 4, b] for a, b in sides), *([b, a + 4, b + 4] for a, b in sides)]
    return {
        "sheet": mh.Surface.from_arrays(corners[:4], np.array(top)),
        "slab": mh.Surface.from_arrays(corners, np.array(top + rest)),
    }


def _plate(transition: str, constant: float, power: float, flights: tuple) -> list[Series]:
    series = []
    for name, body in plates().items():
        for speed, wall in flights:
            solved = solve(body, speed, wall, transition=transition)._surface_map()
            x, y, z = solved.points.T
            kept = (x > 0.05) & (x < 0.98) & (np.abs(y - 0.25) < 0.02) & (z > 0.004)
            per_metre, prandtl, conducted = film(speed, wall, 0.84 if transition == "laminar" else 0.89)
            reynolds, nusselt = (
                per_metre * x[kept],
                solved.point_fields["heat_flux"][kept] * x[kept] / conducted,
            )
            law = constant * reynolds**power * prandtl ** (1 / 3)
            series.append(Series(f"{name}, {speed:g} m/s", reynolds, law, nusselt))
    return series


def slow_laminar_plate() -> Case:
    return Case(
        "Laminar plate at low speed",
        "Against Nu = 0.332 Re^½ Pr^⅓, with CoolProp's air at the film temperature. The plates are a metre "
        "long, and counted from x = 0.05 m: an open sheet, and a slab 5 mm thick with a square edge. The air "
        "is at 300 K, and the wall at 303, 400 and 200 K for 1, 10 and 50 m/s.",
        "Reynolds number on x",
        "Nusselt number",
        _plate("laminar", 0.332, 0.5, FLIGHTS),
        target=0.05,
        logarithmic=True,
        log_x=True,
        reference_name="exact",
    )


def slow_turbulent_plate() -> Case:
    return Case(
        "Turbulent plate at low speed",
        "The same plates at 10 and 50 m/s with `--transition turbulent`, against Nu = 0.0296 Re^0.8 Pr^⅓. "
        "meshheat uses that law, so this checks the integration on the mesh and the gas's properties.",
        "Reynolds number on x",
        "Nusselt number",
        _plate("turbulent", 0.0296, 0.8, FLIGHTS[1:]),
        target=0.1,
        logarithmic=True,
        log_x=True,
        reference_name="Colburn",
    )


def round_body(name: str) -> mh.Surface:
    """The "sphere", or a "cylinder" 20 radii long across the flow."""
    rod = f"swept-cylinder:radius={RADIUS},length={20 * RADIUS},sweep=0"
    mesh = parse_shape(f"sphere:radius={RADIUS}" if name == "sphere" else rod).mesh(0.5)
    return mh.Surface.from_arrays(mesh.vertices, mesh.faces)


def stagnation_flux(name: str, speed: float, wall: float) -> float:
    """Homann's and Hiemenz's flows, with Nu/√Re as in NACA TN 3513 for Pr = 0.7."""
    per_metre, prandtl, conducted = film(speed, wall, 1.0)
    nusselt, gradient = (0.6654, 1.5) if name == "sphere" else (0.4959, 2.0)
    return nusselt * (prandtl / 0.7) ** 0.4 * np.sqrt(gradient * per_metre / RADIUS) * conducted


def slow_stagnation() -> Case:
    series, speeds = [], np.array(FLIGHTS)[:, 0]
    for name in ("sphere", "cylinder"):
        body, conducted = round_body(name), np.array([film(*flight, 1.0)[2] for flight in FLIGHTS])
        exact = np.array([stagnation_flux(name, *flight) for flight in FLIGHTS])
        predicted = np.array([solve(body, *flight).stagnation_heat_flux for flight in FLIGHTS])
        series.append(Series(name, speeds, *(2 * RADIUS * flux / conducted for flux in (exact, predicted))))
    return Case(
        "Stagnation points at low speed",
        "A sphere, and a cylinder 20 radii long across the flow, in the laminar plate's flows. The exact "
        "values are the similarity solutions of NACA TN 3513, with the velocity gradients 1.5 V/R and 2 V/R.",
        "Speed (m/s)",
        "Nusselt number on the diameter",
        series,
        target=0.05,
        logarithmic=True,
        log_x=True,
        reference_name="exact",
    )
