"""The library's cases: a body and a flight for each name, which depend on that name alone."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.stats import qmc

from scripts.reference import bodies, families
from scripts.reference.flight import GAS_CONSTANT, Flight, sutherland_viscosity

FLIGHT_DIMENSIONS, SHAPE_DIMENSIONS = 6, 12
SHIELDS = ("capsule", "blunt_cone")
SLENDER = ("cone", "ogive", "wing", "elliptic_cone", "lifting_body", "biconic", "wing", "cone", "ogive")
ROUND = (*SHIELDS, "ogive", "cone", "biconic", "ellipsoid")
# The U.S. Standard Atmosphere, 1976: altitude in km, temperature and pressure.
ATMOSPHERE = np.array(
    [
        (35, 236.51, 574.59),
        (40, 250.35, 287.14),
        (45, 264.16, 149.10),
        (50, 270.65, 79.779),
        (55, 260.77, 42.525),
        (60, 247.02, 21.958),
        (65, 233.29, 10.930),
        (70, 219.59, 5.2209),
        (75, 208.40, 2.3881),
    ]
)


@dataclass(frozen=True)
class Case:
    name: str
    family: str
    shape: families.Shape
    flight: Flight


def nose_radius(body: bodies.Body) -> float:
    """That of the sphere which turns 13° at the same height as the underside, up to the greatest height."""
    x, _, z = body.surface(body.stations, np.zeros(1)).T
    turn = np.radians(13)
    first = np.argmax(np.arctan2(np.diff(x), -np.diff(z)) > turn)
    return float(min(-z[first] / np.sin(turn), -z.min()))


def _steepest_alpha(family: str, body: bodies.Body, mach: float) -> float:
    """The flow must leave the grid supersonic, so the underside's end stays short of the sonic slope."""
    if family in SHIELDS:
        return 30.0
    x, _, z = body.surface(body.stations, np.zeros(1)).T
    end = np.searchsorted(x, body.solved_length)
    slope = np.degrees(np.arctan2(z[end - 1] - z[end], x[end] - x[end - 1]))
    sonic = 48 - 90 / mach**2 if family == "wing" else 54 - 80 / mach**2
    return float(np.clip(sonic - slope, 2, 45))


def _in_air(speed: float, altitude_km: float, wall_temperature: float) -> Flight:
    temperature = float(np.interp(altitude_km, *ATMOSPHERE.T[:2]))
    pressure = float(np.exp(np.interp(altitude_km, ATMOSPHERE[:, 0], np.log(ATMOSPHERE[:, 2]))))
    mach = speed / float(np.sqrt(1.4 * GAS_CONSTANT * temperature))
    return Flight(mach, temperature, pressure, wall_temperature, gas="air")


def _in_perfect_gas(
    draw: families.Draw, radius: float, reynolds: tuple[float, float], is_slower: bool = False
) -> Flight:
    mach = draw.quantiles(
        [0, 0.33, 0.75, 0.97, 1] if is_slower else [0, 0.14, 0.5, 0.92, 1], [2, 5, 10, 20, 25]
    )
    gamma = draw.quantiles([0, 0.36, 0.36001, 0.96, 0.96001, 1], [1.12, 1.35, 1.4, 1.4, 1.667, 1.667])
    per_metre, coolness, temperature = draw.log(*reynolds) / radius, draw.uniform(), draw.uniform(50, 290)
    total = temperature * (1 + (gamma - 1) / 2 * mach**2)
    coldest = max(0.02, 0.6 * temperature / total)
    wall = total * coldest * (0.7 / coldest) ** (coolness ** (0.55 if is_slower else 0.75))
    speed = mach * float(np.sqrt(gamma * GAS_CONSTANT * temperature))
    pressure = per_metre * sutherland_viscosity(temperature) / speed * GAS_CONSTANT * temperature
    return Flight(mach, temperature, pressure, wall, gamma=gamma)


def _in_dense_shock(draw: families.Draw, radius: float) -> Flight:
    """A perfect gas whose density rises 9 to 28 times across the shock, as a real one's does in an entry."""
    mach, gamma = draw.uniform(12, 32), 1 + draw.log(0.07, 0.24)
    per_metre, coolness, temperature = draw.log(1e4, 3e6) / radius, draw.uniform(), draw.uniform(150, 250)
    wall = temperature * (1 + (gamma - 1) / 2 * mach**2) * (0.04 + 0.26 * coolness)
    speed = mach * float(np.sqrt(gamma * GAS_CONSTANT * temperature))
    pressure = per_metre * sutherland_viscosity(temperature) / speed * GAS_CONSTANT * temperature
    return Flight(mach, temperature, pressure, wall, gamma=gamma)


def random_case(family: str, series: str, number: int) -> Case:
    """Point `number` of a scrambled Sobol sequence, whose seed is the family's and the series' name.

    `series` is "axi" or "3d", alone or after "air_", "dense_", "turbulent_", "slender_", "shield_", "hot_"
    or "supersonic_". The last four lean to low Mach numbers and hot walls, where the model errs most.
    "steep" in it keeps to the cones whose sonic line jumps from the nose to the shoulder, and "tight" to the
    sharpest shoulders.
    """
    seed = zlib.crc32(f"{family}_{series}".encode())
    point = qmc.Sobol(FLIGHT_DIMENSIONS + SHAPE_DIMENSIONS, seed=seed).random_base2(10)[number]
    draw, is_axisymmetric = families.Draw(point), series.endswith("axi")
    sampler = families.spheroid if family == "ellipsoid" and is_axisymmetric else families.FAMILIES[family]

    if series.startswith("supersonic") and family == "ogive":
        sampler = families.blunted_ogive
    elif "steep" in series:
        sampler = families.steep_cone

    def shape_of(size: float) -> families.Shape:
        shape = sampler(families.Draw(point[FLIGHT_DIMENSIONS:]), size)
        if "tight" in series and "shoulder" in shape:
            shape["shoulder"] = size * families.Draw(point[-1:]).log(0.003, 0.02)
        return shape

    shape = shape_of(0.05 if sampler.__name__ in ("cone", "elliptic_cone", "biconic", "wing") else 1.0)
    body, incidence = bodies.build(shape), draw.uniform()
    if series.startswith("air"):
        flight = _in_air(draw.uniform(3e3, 11e3), draw.uniform(35, 75), draw.uniform(300, 2000))
        radius = max(draw.log(0.1, 2), 4000 / flight.reynolds_per_metre)
        shape = shape_of(radius / nose_radius(bodies.build(shape_of(1.0))))
    elif series.startswith("dense"):
        flight = _in_dense_shock(draw, nose_radius(body))
    elif series.startswith("supersonic"):
        flight = _in_perfect_gas(draw, nose_radius(body), (3e3, 1e6), is_slower=True)
        mach = 2 + 4.5 * float(point[1])
        wall = flight.temperature * (1 + 0.2 * mach**2) * (0.25 + 0.5 * float(point[4]))
        flight = replace(flight, mach=mach, gamma=1.4, wall_temperature=wall)
    elif series.startswith("hot"):
        flight = _in_perfect_gas(draw, nose_radius(body), (1e4, 2e6))
        mach = 2.5 + 6 * float(point[1])
        wall = flight.temperature * (1 + 0.2 * mach**2) * (0.55 + 0.23 * float(point[4]))
        flight = replace(flight, mach=mach, gamma=1.4, wall_temperature=wall)
    elif series.startswith("turbulent"):
        # On the diameter of a shield, or the length of a cone.
        length = shape.get("diameter", body.solved_length)
        flight = replace(_in_perfect_gas(draw, length, (5e6, 1e8)), is_turbulent=True)
    else:
        flight = _in_perfect_gas(
            draw, nose_radius(body), (3e3, 3e6), series.startswith(("slender", "shield"))
        )
    if not is_axisymmetric:
        least = 2 if body.is_round else -2
        spread = [least, 15, 30] if family in SHIELDS else [least, 14, 45]
        spread = [least, 9, 40] if series.startswith(("slender", "hot")) else spread
        spread = [least, 6, 20] if series.startswith("supersonic") else spread
        spread = [least, 11, 24] if "steep" in series else spread
        alpha_deg = float(np.interp(incidence, [0, 0.45, 1], spread))
        steepest = _steepest_alpha(family, body, flight.mach)
        alpha_deg = alpha_deg if alpha_deg <= steepest else steepest * (0.4 + 0.6 * alpha_deg / 45)
        flight = replace(flight, alpha_deg=max(alpha_deg, 0.0))
    return Case(f"{family}_{series}_{number:03}", family, shape, flight)


def _random_series(series: str, members: tuple[str, ...], count: int) -> Iterator[Case]:
    """A family that is listed twice gets twice the cases."""
    order = [members[index % len(members)] for index in range(count)]
    for index, family in enumerate(order):
        yield random_case(family, series, order[:index].count(family))


def _spheres() -> Iterator[Case]:
    shape = dict(kind="ellipsoid", depth=1.0, half_width=1.0, half_height=1.0)
    for altitude in (45, 60):
        for speed in range(3, 12):
            yield Case(
                f"sphere_{altitude}km_{speed:02}kms", "sphere", shape, _in_air(1e3 * speed, altitude, 1e3)
            )


def _shoulders() -> Iterator[Case]:
    for alpha_deg in (0, 25):
        for shoulder in (0.05, 0.016, 0.005):
            shape = dict(kind="shield", diameter=1.0, nose_radius=1.15, shoulder=shoulder)
            flight = Flight(9.0, 70.0, 40.0, 300.0, alpha_deg)
            yield Case(
                f"shoulder_series_{alpha_deg:02}deg_{1e3 * shoulder:03.0f}", "shoulder_series", shape, flight
            )


def series() -> dict[str, Iterator[Case]]:
    """Every case of the library. The families alternate, so that any start of a series is balanced."""
    return {
        "axi": _random_series("axi", (*ROUND, "ogive", "capsule"), 480),
        "shield_axi": _random_series("shield_axi", (*SHIELDS, "blunt_cone"), 150),
        "3d": _random_series("3d", (*families.FAMILIES, "capsule", "blunt_cone"), 220),
        "slender_3d": _random_series("slender_3d", SLENDER, 450),
        "supersonic_3d": _random_series(
            "supersonic_3d", ("ogive", "elliptic_cone", "ogive", "cone", "wing"), 75
        ),
        "hot_3d": _random_series("hot_3d", ("cone", "ogive", "cone", "biconic", "capsule", "ogive"), 72),
        "hot_axi": _random_series("hot_axi", ROUND, 60),
        "dense_axi": _random_series("dense_axi", (*ROUND, *SHIELDS), 64),
        "dense_3d": _random_series(
            "dense_3d", (*SHIELDS, "blunt_cone", "lifting_body", *SHIELDS, "cone"), 70
        ),
        "steep_3d": _random_series("steep_3d", ("blunt_cone",), 30),
        "dense_steep_3d": _random_series("dense_steep_3d", ("blunt_cone",), 64),
        "dense_steep_axi": _random_series("dense_steep_axi", ("blunt_cone",), 40),
        "air_steep_3d": _random_series("air_steep_3d", ("blunt_cone",), 16),
        "tight_3d": _random_series("tight_3d", ("capsule", "capsule", "blunt_cone"), 36),
        "shoulders": _shoulders(),
        "spheres": _spheres(),
        "air_axi": _random_series("air_axi", ROUND, 192),
        "air_3d": _random_series("air_3d", (*SHIELDS, "cone", "lifting_body"), 24),
        "turbulent_axi": _random_series("turbulent_axi", (*SHIELDS, "cone"), 90),
        "turbulent_3d": _random_series("turbulent_3d", SHIELDS, 80),
        "turbulent_slender_3d": _random_series("turbulent_slender_3d", ("cone", "cone", "biconic"), 24),
    }
