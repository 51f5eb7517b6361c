"""Whether any vehicle could fly a path, and which mistaken unit would explain one that none could.

The limits are far beyond real flight, so that sleds, shells and warheads pass. They are tighter for a column
whose unit is not stated, since stating it is then the whole cure.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import PchipInterpolator

from meshheat.inputs.errors import InputError

SOUND_SPEED = 300.0
"""Roughly, in m/s, where only the size of a Mach number matters."""
_SOUND_SPEEDS = (170.0, 400.0)
_SEA_DENSITY, _SCALE_HEIGHT, _GRAVITY, _VACUUM = 1.225, 7200.0, 9.81, 120e3
_FOOT = 0.3048
_SLIPS = (
    ("velocity", "km/s", 1e3),
    ("altitude", "ft", _FOOT),
    ("time", "min", 60.0),
    ("velocity", "kft/s", 1e3 * _FOOT),
    ("altitude", "cm", 1e-2),
    ("altitude", "mm", 1e-3),
    ("time", "hr", 3600.0),
    ("time", "day", 86400.0),
)
"""Units that make a path climb faster than it flies when they are read as SI, the likeliest first."""
_SPEED_UNITS = {"km/s": 1e3, "ft/s": _FOOT, "km/h": 1 / 3.6, "kft/s": 1e3 * _FOOT, "kt": 0.5144, "mph": 0.447}
_FASTEST_ENTRY = 16e3
"""In m/s. No craft has entered Earth's air at over 13 km/s."""
_MOST_IMPULSE, _HIGH_DYNAMIC_PRESSURE = 1e9, 2e6
"""∫q dt, in Pa s, while q is over the second, in Pa. A warhead's whole entry gives a tenth of it."""
_HYPERSONIC, _AIR, _LONGEST_GLIDE = 1500.0, 100e3, 4 * 3600.0
"""No flight has held this speed, below this altitude, for so many seconds."""
_PLURALS = {"time": "times", "altitude": "altitudes", "velocity": "speeds"}


@dataclass(frozen=True)
class Route:
    """The rows of a path, in SI."""

    time: np.ndarray
    altitude: np.ndarray
    """Before any launch altitude is added, since a mistaken unit does not apply to that."""
    speed: np.ndarray
    by_mach: bool
    on_earth: bool
    """Or on Mars. An atmosphere of the user's may be anywhere."""
    unitless: frozenset[str] = frozenset()
    where: str = ""
    """The file that it was read from, if any."""
    mach: np.ndarray | None = None
    """Beside a velocity."""
    pressure: np.ndarray | None = None


@dataclass(frozen=True)
class _Finding:
    fault: str
    slips: tuple[tuple[str, str], ...]
    """Each column and unit that would explain it."""
    is_certain: bool
    is_joint: bool = False
    """Whether it takes all the slips, and not any one."""


def review(route: Route) -> list[str]:
    """Refuse a path that cannot be flown. Returns warnings of one that is only in doubt."""
    checks = (
        _too_low,
        _against_mach,
        _against_pressure,
        _climb,
        _too_fast,
        _too_slow,
        _too_long,
        _vacuum,
        _coast,
    )
    findings = [finding for check in checks for finding in check(route)]
    for finding in findings:
        if finding.is_certain:
            sentence = _sentence(route, finding)
            raise InputError(f"{route.where}: {sentence}" if route.where else _capital(sentence))
    doubts = [_sentence(route, finding) for finding in findings]
    return [_capital(doubt) for doubt in doubts] + _sparse_rows(route)


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]


def _sentence(route: Route, finding: _Finding) -> str:
    if not finding.slips:
        return f"{finding.fault}; check the units of its time, altitude and speed."
    units: dict[str, list[str]] = {}
    for role, unit in finding.slips:
        units.setdefault(role, []).append(unit)
    guesses = (f"the {_PLURALS[role]} are in {' or '.join(names)}" for role, names in units.items())
    guess = (" and " if finding.is_joint else ", or ").join(guesses)
    shown = finding.slips if finding.is_joint else finding.slips[:1]
    headers = " and ".join(f"'{role} ({unit})'" for role, unit in shown)
    flags = " ".join(f"--column {role}={unit}" for role, unit in shown)
    cure = f"say so in the header, as in {headers}, or with {flags}"
    return f"{finding.fault}; if {guess}, {cure if route.where else 'convert them to SI'}."


def _too_low(route: Route) -> Iterator[_Finding]:
    """Kilometres that are read as metres put a whole entry on the ground."""
    top, fastest = route.altitude.max(), route.speed.max()
    evenly = np.interp(np.linspace(route.time[0], route.time[-1], 4000), route.time, route.speed)

    def seconds_over(speed: float) -> float:
        return float((evenly > speed).mean() * np.ptp(route.time))

    if 0 < top <= 1000:
        is_unitless = "altitude" in route.unitless
        is_certain = seconds_over(3000) > 1 or (
            is_unitless and seconds_over(1150) > (2 if top <= 200 else 10)
        )
        is_doubtful = fastest > 400 if is_unitless else fastest > 1000 and route.altitude.min() < top / 2
        if is_certain or (is_doubtful and top <= 200):
            fault = f"the path reaches {_speed(route)} with every altitude under {np.ceil(top * 1.001):g} m"
            fault += ", which no vehicle could fly" * is_certain
            yield _Finding(fault, (("altitude", "km"), ("altitude", "kft")), is_certain)
    if route.on_earth:
        slow = np.minimum(route.speed[1:], route.speed[:-1])
        highest = np.maximum(route.altitude[1:], route.altitude[:-1])
        dynamic = _SEA_DENSITY * np.exp(-highest / _SCALE_HEIGHT) * slow**2 / 2
        if (dynamic * np.diff(route.time))[dynamic > _HIGH_DYNAMIC_PRESSURE].sum() > _MOST_IMPULSE:
            fault = f"no vehicle could hold a dynamic pressure of {dynamic.max() / 1e6:.3g} MPa for so long"
            slips = [("altitude", "km")] if 0 < top <= 1000 else []
            slips += [("velocity", "ft/s")] * (not route.by_mach) + [("time", "ms")]
            yield _Finding(fault, tuple(slips[:2]), True)


def _against_mach(route: Route) -> Iterator[_Finding]:
    if route.mach is None:
        return
    is_low = (route.altitude < 86e3) & (route.mach > 1)
    sound = route.speed[is_low] / route.mach[is_low]

    def fits(scale: float) -> bool:
        return bool(((_SOUND_SPEEDS[0] <= scale * sound) & (scale * sound <= _SOUND_SPEEDS[1])).all())

    if not fits(1):
        slips = tuple(("velocity", unit) for unit, scale in _SPEED_UNITS.items() if fits(scale))[:2]
        is_certain = bool(slips) and route.on_earth and "velocity" in route.unitless
        fault = "the table's velocity is the one that is flown, but its Mach number disagrees"
        yield _Finding(fault, slips, is_certain)


def _against_pressure(route: Route) -> Iterator[_Finding]:
    """The height in which the pressure falls by a factor of e is known, whatever the pressure's unit."""
    if route.pressure is None or not route.on_earth or "altitude" not in route.unitless:
        return
    known = route.pressure > 0
    height, fall = route.altitude[known], -np.log(route.pressure[known])
    if (
        known.sum() < 3
        or np.ptp(height) == 0
        or np.ptp(fall) < 0.01
        or np.corrcoef(height, fall)[0, 1] < 0.98
    ):
        return
    scale_height = np.polyfit(fall, height, 1)[0]
    for unit, scale in (("ft", _FOOT), ("km", 1e3), ("kft", 1e3 * _FOOT)):
        if 5500 < scale * scale_height < 9500:
            fault = "the table's pressure does not change with its altitude as the air's does"
            yield _Finding(fault, (("altitude", unit),), True)


def _climb(route: Route) -> Iterator[_Finding]:
    """The altitude cannot change faster than the vehicle moves."""
    leg = _fastest_leg(route)
    time, speed = route.time[leg], route.speed[leg] * (_SOUND_SPEEDS[1] / SOUND_SPEED if route.by_mach else 1)
    change = np.ptp(route.altitude[leg])
    reach = (np.maximum(speed[1:], speed[:-1]) * np.diff(time)).sum()
    if reach == 0 or change <= 1.5 * reach + 100:
        return
    ratio = change / reach
    slips = [
        (role, unit)
        for role, unit, scale in _SLIPS
        if 1e-3 < ratio * (scale if role == "altitude" else 1 / scale) <= 1.1
        and (role != "velocity" or (not route.by_mach and scale * speed.max() <= _FASTEST_ENTRY))
    ]
    slips = ([slip for slip in slips if slip[0] in route.unitless] or slips)[:2]
    # A few rows say little of the speed between them.
    fewest = 3 if slips and slips[0][0] in route.unitless else 6
    is_certain = ratio > 10 or len(time) >= fewest if route.where else _crawls(route) and change > 1e3
    fault = (
        f"at {_speed(route)} or less, the altitude cannot change by {change:.6g} m in {np.ptp(time):.4g} s"
    )
    yield _Finding(fault, tuple(slips), bool(is_certain))


def _too_fast(route: Route) -> Iterator[_Finding]:
    if route.on_earth and "velocity" in route.unitless and route.speed.max() > _FASTEST_ENTRY:
        fault = f"no vehicle has entered the air at {_speed(route)}"
        slips = [("velocity", "ft/s"), *[("altitude", "ft")] * ("altitude" in route.unitless)]
        yield _Finding(fault, tuple(slips), True, is_joint=True)


def _too_slow(route: Route) -> Iterator[_Finding]:
    """A rocket's height follows the distance that it has flown. Here it follows a thousandth of it."""
    leg = _fastest_leg(route)
    height = route.altitude[leg] - route.altitude[leg][0]
    distance = cumulative_trapezoid(route.speed[leg], route.time[leg], initial=0)
    is_launch = len(height) > 2 and route.speed[leg][0] < 0.2 * route.speed.max() and distance[-1] > 300
    if is_launch and 0.5e-3 < (slope := height[-1] / distance[-1]) < 1.3e-3:
        fits = {("altitude", "km"): route.altitude.max() <= 1000, ("time", "ms"): height[-1] > 30}
        slips = [slip for slip, is_possible in fits.items() if is_possible and slip[0] in route.unitless]
        if slips and np.abs(height - slope * distance).max() < 0.15 * height[-1]:
            fault = f"the path climbs {height[-1]:.4g} m while it flies {distance[-1]:.0f} m from rest"
            yield _Finding(fault, tuple(slips), True)
    if _crawls(route):
        yield _Finding("every speed is under 20 m/s", (("velocity", "km/s"),), False)
    elif {
        "altitude",
        "velocity",
    } <= route.unitless and 0 < route.speed.max() <= 20 <= route.altitude.max() <= 1e3:
        fault = "every speed is under 20 m/s and every altitude under 1000 m"
        yield _Finding(fault, (("velocity", "km/s"), ("altitude", "km")), False, is_joint=True)


def _too_long(route: Route) -> Iterator[_Finding]:
    is_hot = (route.speed > _HYPERSONIC) & (route.altitude < _AIR)
    seconds = np.diff(route.time)[is_hot[1:] & is_hot[:-1]].sum()
    if route.on_earth and "time" in route.unitless and seconds > _LONGEST_GLIDE:
        yield _Finding(
            f"no vehicle stays hypersonic in the air for {seconds / 3600:.3g} hours", (("time", "ms"),), True
        )


def _vacuum(route: Route) -> Iterator[_Finding]:
    """Feet that are read as metres put an entry's braking where there is no air."""
    is_falling = (np.diff(route.altitude) < 0) & (route.altitude[1:] > _VACUUM)
    lost = -np.diff(route.speed)[is_falling].sum()
    if route.on_earth and lost > max(500, 0.1 * route.speed.max()):
        fault = (
            f"the path loses {lost:.0f} m/s as it falls above {_VACUUM / 1e3:g} km, where there is no drag"
        )
        yield _Finding(fault, (("altitude", "ft"),), "altitude" in route.unitless)


def _coast(route: Route) -> Iterator[_Finding]:
    """Feet with feet per second agree with each other, but not with gravity in the seconds before apogee."""
    top = route.altitude.argmax()
    before = route.time[top] - route.time[:top]
    is_near = (before >= 2) & (before <= 6)
    if route.on_earth and "altitude" in route.unitless and is_near.any() and before[-1] <= 1:
        pull = np.median(2 * (route.altitude[top] - route.altitude[:top][is_near]) / before[is_near] ** 2)
        if 0.8 < pull * _FOOT / _GRAVITY < 1.3 and route.speed[top] < route.speed.max() / 2:
            fault = f"the climb slows at {pull / _GRAVITY:.1f} g before apogee, and not at 1 g"
            slips = [("altitude", "ft"), *[("velocity", "ft/s")] * ("velocity" in route.unitless)]
            yield _Finding(fault, tuple(slips), False, is_joint=True)


def _fastest_leg(route: Route) -> slice:
    """The climb to the highest row or the fall from it, whichever holds the highest speed."""
    top, last = int(route.altitude.argmax()), len(route.time) - 1
    is_climb = top == last or (top > 0 and route.speed.argmax() <= top)
    return slice(0, top + 1) if is_climb else slice(top, None)


def _crawls(route: Route) -> bool:
    return not route.by_mach and 0 < route.speed.max() <= 20 and route.altitude.max() > 20e3


def _speed(route: Route) -> str:
    fastest = route.speed.max()
    return f"Mach {fastest / SOUND_SPEED:.3g}" if route.by_mach else f"{fastest:.5g} m/s"


def _sparse_rows(route: Route) -> list[str]:
    def heating(altitude: np.ndarray, speed: np.ndarray) -> float:
        """Σ √ρ V³ in an exponential atmosphere, which is proportional to the stagnation heat load."""
        return (np.exp(-altitude / _SCALE_HEIGHT / 2) * speed**3).sum()

    fine, columns = np.linspace(route.time[0], route.time[-1], 4000), (route.altitude, route.speed)
    straight = heating(*(np.interp(fine, route.time, column) for column in columns))
    with np.errstate(over="ignore"):
        curved = heating(*PchipInterpolator(route.time, columns, axis=1)(fine))
    if abs(curved - straight) <= 0.02 * straight:
        return []
    return [
        "The rows are joined by straight lines, and are so far apart that a smooth path through them "
        f"would change the heat load by about {curved / straight - 1:+.0%}; give more rows."
    ]
