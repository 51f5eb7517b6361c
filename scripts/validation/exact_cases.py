"""Comparisons with exact and numerical solutions. They need no measurements."""

import tempfile
from pathlib import Path

import numpy as np
import pyvista

import meshheat as mh
from meshheat.mesh.shapes.catalog import icosphere, parse_shape, revolve
from scripts.reference import inviscid
from scripts.validation import gas_dynamics
from scripts.validation.case import Case, Series, underside
from scripts.validation.gas_dynamics import State

TEXTBOOK = {"method": "lees", "pressure_model": "newtonian", "gas": "perfect"}
WALL_TEMPERATURE = 300.0


def stream(mach: float) -> State:
    """Cold enough at high speed to stay a perfect gas, and warm enough at low speed to heat the wall."""
    return State(mach, 1000.0, 250.0 if mach < 5 else 60.0)


def flight(state: State, **attitude: float) -> mh.Freestream:
    return mh.Freestream.from_mach(
        state.mach, pressure=state.pressure, temperature=state.temperature, **attitude
    )


def _widened(body: mh.Surface, y: float, z: float) -> mh.Surface:
    return body.with_vertices(np.asarray(body.vertices) * [1, y, z])


def sharp_bodies() -> Case:
    """The default model on wedges and cones a metre long, at their middles."""
    series = []
    for kind, name in (("wedge", "wedge:half_angle=20"), ("cone", "sphere-cone:nose_radius=0,half_angle=20")):
        body = mh.load(name)
        for mach in (3, 6, 10):
            angles = np.array([5, 10, 20, 30] + [40] * (kind == "cone" or mach > 3))
            exact, predicted = [], []
            for angle in angles:
                scale = np.tan(np.radians(angle)) / np.tan(np.radians(20))
                result = mh.solve(
                    _widened(body, scale if kind == "cone" else 1, scale), flight(stream(mach)), gas="perfect"
                )
                predicted.append(underside(result, 0.5))
                edge = getattr(gas_dynamics, kind)(stream(mach), angle)
                plate = gas_dynamics.eckert_plate(edge, WALL_TEMPERATURE, 0.5 / np.cos(np.radians(angle)))
                exact.append(plate * (np.sqrt(3) if kind == "cone" else 1))
            series.append(
                Series(f"{kind}, Mach {mach}", angles, np.array(exact) / 1e3, np.array(predicted) / 1e3)
            )
    return Case(
        "Sharp wedges and cones",
        "Against the oblique shock, or Taylor and Maccoll's conical flow, with Eckert's flat plate (times "
        "√3 on the cone), in a perfect gas.",
        "Half angle (°)",
        "q at x = 0.5 m (kW/m²)",
        series,
        target=0.1,
        logarithmic=True,
        reference_name="exact",
    )


def attachment_lines() -> Case:
    radius, sweeps = 0.01, np.array([0, 15, 30, 40, 45, 50, 60, 70])
    rod = mh.load(f"swept-cylinder:radius={radius},length={40 * radius},sweep=0")
    gauge = np.linalg.norm(rod.vertices - radius * np.array([-1, 0, 12]), axis=1).argmin()
    series = []
    for mach in (4, 10):
        state = stream(mach)
        exact = [gas_dynamics.attachment_line(state, sweep, radius, WALL_TEMPERATURE) for sweep in sweeps]
        results = (mh.solve(rod, flight(state, alpha_deg=sweep), gas="perfect") for sweep in sweeps)
        predicted = [float(result.heat_flux[gauge]) for result in results]
        series.append(Series(f"Mach {mach}", sweeps, np.array(exact) / 1e3, np.array(predicted) / 1e3))
    return Case(
        "Attachment lines",
        "Against the compressible boundary-layer equations of an infinite swept cylinder, solved with "
        "SciPy in a perfect gas, with the Newtonian velocity gradient. meshheat's own gradient is "
        "steeper, which adds a few per cent. One exponent of the method is fitted to such solutions.",
        "Sweep (°)",
        "q (kW/m²)",
        series,
        reference_name="exact",
    )


def windward_exponent(result: mh.Result, state: State, half_angle_deg: float, alpha_deg: float) -> float:
    """b in h ∝ r^b, from the textbook model's heating at x = 0.6 m under a sharp cone.

    There the axisymmetric analogue gives q ∝ √((2b + 1) p u/s), against √(4 p_s λ) at a stagnation point.
    """
    rest = gas_dynamics.shock(state, np.pi / 2)[0].isentropic(0.0)
    impact = rest.pressure - state.pressure
    share = (state.pressure + impact * np.sin(np.radians(half_angle_deg + alpha_deg)) ** 2) / rest.pressure
    velocity = np.sqrt(2 * gas_dynamics.SPECIFIC_HEAT * rest.temperature * (1 - share ** (2 / 7)))
    gradient = np.sqrt(2 * impact / rest.density) / float(result.edge_radius)
    distance = 0.6 / np.cos(np.radians(half_angle_deg))
    return (
        underside(result, 0.6, "heat_flux_ratio") ** 2 * 4 * gradient * distance / (share * velocity) - 1
    ) / 2


def cone_spreading() -> Case:
    state, angle, alphas = stream(6), 20, np.array([-10, -5, 0, 5, 10, 20, 30])
    cone = mh.load(f"sphere-cone:nose_radius=0,half_angle={angle}")
    slope, tangent = np.tan(np.radians(angle)), np.tan(np.radians(alphas))
    predicted = [
        windward_exponent(mh.solve(cone, flight(state, alpha_deg=alpha), **TEXTBOOK), state, angle, alpha)
        for alpha in alphas
    ]
    return Case(
        "Streamlines on a cone at incidence",
        f"The spreading h ∝ r^b along the lower ray of a {angle}° cone, against eq. 10 of Oliveira (2002). "
        "b is worked back from the heating of the textbook model.",
        "Angle of attack (°)",
        "b",
        [Series("lower ray", alphas, (slope + tangent) / (slope - slope**2 * tangent), np.array(predicted))],
        target=0.02,
        reference_name="exact",
    )


def newtonian_sphere(state: State, wind: np.ndarray, subdivisions: int) -> pyvista.PolyData:
    """A unit sphere with Newtonian pressure and isentropic speed, named as SU2 names them."""
    ball = icosphere(subdivisions)
    cosine = -ball.vertices @ wind
    rest = gas_dynamics.shock(state, np.pi / 2)[0].isentropic(0.0)
    pressure = state.pressure + (rest.pressure - state.pressure) * np.clip(cosine, 0, 1) ** 2
    cooling = np.minimum(pressure / rest.pressure, 1) ** (2 / 7)
    direction = wind + cosine[:, None] * ball.vertices
    direction /= np.linalg.norm(direction, axis=1, keepdims=True) + 1e-300
    sphere = pyvista.PolyData.from_regular_faces(ball.vertices, ball.faces)
    sphere["Pressure"] = pressure
    sphere["Velocity"] = (
        direction * np.sqrt(2 * gas_dynamics.SPECIFIC_HEAT * rest.temperature * (1 - cooling))[:, None]
    )
    return sphere


def streamline_sources() -> Case:
    state = stream(6)
    flow = flight(state, alpha_deg=20, beta_deg=7)
    with tempfile.TemporaryDirectory() as folder:
        newtonian_sphere(state, np.asarray(flow.direction, float), 4).save(Path(folder, "sphere.vtp"))
        sphere = mh.load(Path(folder, "sphere.vtp"))
    descent = mh.solve(sphere, flow, **TEXTBOOK)
    angle = np.asarray(descent.psi_deg)
    at = angle < 90
    reference = np.asarray(descent.heat_flux)[at] / 1e3
    series = [
        Series(name, angle[at], reference, np.asarray(result.heat_flux)[at] / 1e3)
        for name in ("pressure", "file")
        for result in [mh.solve(sphere, flow, streamlines=name, **TEXTBOOK)]
    ]
    return Case(
        "Three sources of streamlines",
        "Every windward vertex of a sphere of 5,120 faces, in the textbook model. The file holds Newtonian "
        "flow.",
        "ψ (°)",
        "q (kW/m²)",
        series,
        target=0.02,
        reference_name="steepest-descent",
    )


def _extruded(x: np.ndarray, r: np.ndarray) -> mh.Surface:
    """The built-in wedge, with its rows moved to a blunt profile."""
    mesh = parse_shape("wedge:half_angle=10,width=0.3").mesh()
    along, y, z = mesh.vertices.T
    place = along * len(x)
    height = np.interp(place, np.arange(len(x) + 1), np.r_[0, r]) / np.maximum(
        along * np.tan(np.radians(10)), 1e-12
    )
    points = np.c_[np.interp(place, np.arange(len(x) + 1), np.r_[0, x]), 40 * y, z * height]
    return mh.Surface.from_arrays(points, mesh.faces)


def _pressures(*labels: str) -> list[Series]:
    series, cases = [], inviscid.cases()
    for label in labels:
        _, mach, is_plane = cases[label]
        x, r, exact = inviscid.wall_pressure(label)
        mesh = revolve(np.r_[0, x[1::2], x[-1]], np.r_[0, r[1::2], 0], 96)
        body = _extruded(x, r) if is_plane else mh.Surface.from_arrays(mesh.vertices, mesh.faces)
        result = mh.solve(body, flight(stream(mach)), gas="perfect")
        at = np.flatnonzero(x > 0.1)[:-4:4]
        predicted = underside(result, x[at], "pressure") / stream(mach).pressure
        series.append(Series(f"{label}, M {mach}", x[at], exact[at], predicted))
    return series


def _pressure_case(title: str, text: str, series: list[Series]) -> Case:
    return Case(
        title,
        text,
        "x over the nose radius",
        "p/p∞",
        series,
        logarithmic=True,
        log_x=True,
        reference_name="Euler",
    )


def pressures_behind_a_nose() -> Case:
    labels = (
        "45° cone",
        "30° cone",
        "15° cone",
        "10° cone",
        "7° cone",
        "cylinder",
        "short cylinder",
        "Miller's biconic",
        "10° wedge",
        "slab",
    )
    return _pressure_case(
        "Pressure behind a round nose",
        "`--pressure-model auto` against finite-volume Euler solutions in a perfect gas "
        "(`scripts/reference/inviscid.py`), at a high Reynolds number. They took no part in the fit, "
        "which has no plane flow like the wedge's or the slab's.",
        _pressures(*labels),
    )


def other_pressures() -> Case:
    labels = ("2:1 ellipsoid", "4:1 ellipsoid", "paraboloid", "20° cone", "9° cone", "20° wedge")
    return _pressure_case("Pressure on other bodies", "The same, on six more bodies.", _pressures(*labels))
