"""The host's side of a named fluid: CoolProp's properties, kept within one phase. No JAX."""

import atexit
import difflib
import functools
import math
import re
import threading
from typing import Any, NamedTuple

from meshheat.inputs.errors import InputError, choose

_FAMILIAR = ("air", "water", "steam", "nitrogen", "CO2", "helium", "ethanol", "R134a", "MEG-30%")
_SOLUTION = re.compile(r"(.+?)(?:-(\d+\.?\d*)%|\[(\d*\.?\d+)\])")
_UNKNOWN = (math.nan,) * 5
_LOCK = threading.RLock()
"""CoolProp's states are set and then read, and XLA may call back on several threads."""


class PhaseRange(NamedTuple):
    """The temperatures that bound one phase at one pressure. A bound that does not apply is infinite."""

    first: Any
    last: Any
    """The ends of CoolProp's data."""
    freezing: Any = -math.inf
    condensing: Any = -math.inf
    boiling: Any = math.inf


class Substance:
    """A fluid with an equation of state, which may be liquid or gas."""

    def __init__(self, backend: str, name: str) -> None:
        import CoolProp

        self._api = CoolProp
        self._state = CoolProp.AbstractState(backend, name)
        self.name = name
        # JAX's caches keep this object to the end, and CoolProp reports any state alive then as a leak.
        atexit.register(delattr, self, "_state")

    @property
    def critical_point(self) -> tuple[float, float]:
        """The critical temperature and pressure."""
        return self._state.T_critical(), self._state.p_critical()

    def is_liquid(self, temperature: float, pressure: float) -> bool:
        if pressure >= self.critical_point[1]:
            return temperature < self.critical_point[0]
        return pressure > self._state.p_triple() and temperature <= span(self, pressure, True).boiling

    def find_span(self, pressure: float, liquid: bool) -> PhaseRange:
        state, api = self._state, self._api
        if not 0 < pressure <= state.pmax():
            return PhaseRange(*_UNKNOWN)
        if pressure <= state.p_triple():
            return PhaseRange(state.Tmin(), state.Tmax())
        saturation = math.inf
        if pressure < state.p_critical():
            state.unspecify_phase()
            state.update(api.PQ_INPUTS, pressure, 0.0 if liquid else 1.0)
            saturation = state.T()
            if not liquid:
                return PhaseRange(state.Tmin(), state.Tmax(), condensing=saturation)
        try:
            freezing = state.melting_line(api.iT, api.iP, pressure)
        except ValueError:
            freezing = state.Ttriple()
        return PhaseRange(min(state.Tmin(), freezing), state.Tmax(), freezing, boiling=saturation)

    def evaluate(self, temperature: float, pressure: float, liquid: bool) -> tuple[float, ...]:
        """The density, viscosity, conductivity, specific heat, and one over the speed of sound."""
        if pressure < self.critical_point[1]:
            self._state.specify_phase(self._api.iphase_liquid if liquid else self._api.iphase_gas)
        else:
            self._state.unspecify_phase()
        return *self._transport(temperature, pressure), 1 / self._state.speed_sound()

    def try_once(self) -> None:
        """Evaluate one state, so that CoolProp raises its ValueError now if the fluid lacks a property."""
        self._transport(min(1.2 * self.critical_point[0], self._state.Tmax()), 1e5)

    def _transport(self, temperature: float, pressure: float) -> tuple[float, ...]:
        state = self._state
        state.update(self._api.PT_INPUTS, pressure, temperature)
        return state.rhomass(), state.viscosity(), state.conductivity(), state.cpmass()


class Liquid(Substance):
    """One of CoolProp's incompressible liquids: an oil, a molten metal, or a solution of given strength."""

    def __init__(self, name: str, fraction: float | None) -> None:
        super().__init__("INCOMP", name)
        if fraction is not None:
            by_volume = self._state.using_volu_fractions()
            (self._state.set_volu_fractions if by_volume else self._state.set_mass_fractions)([fraction])
            self.name = f"{name}-{100 * fraction:g}%"

    @property
    def critical_point(self) -> tuple[float, float]:
        return math.inf, math.inf

    def is_liquid(self, temperature: float, pressure: float) -> bool:
        return True

    def find_span(self, pressure: float, liquid: bool) -> PhaseRange:
        first, last = self._state.Tmin(), self._state.Tmax()
        try:
            freezing = self._state.keyed_output(self._api.iT_freeze)
        except ValueError:
            freezing = -math.inf
        freezing = freezing if first <= freezing < last else -math.inf
        if self._holds(last, pressure):
            return PhaseRange(first, last, freezing)
        # CoolProp gives no boiling point for these, but refuses a state beyond it.
        below, above = max(first, freezing), last
        for _ in range(50):
            middle = (below + above) / 2
            below, above = (middle, above) if self._holds(middle, pressure) else (below, middle)
        return PhaseRange(first, last, freezing, boiling=below)

    def evaluate(self, temperature: float, pressure: float, liquid: bool) -> tuple[float, ...]:
        return *self._transport(temperature, pressure), 0.0

    def try_once(self) -> None:
        self._transport(self._state.Tmax(), 1e8)

    def _holds(self, temperature: float, pressure: float) -> bool:
        try:
            self._transport(temperature, pressure)
        except ValueError:
            return False
        return True


@functools.lru_cache(maxsize=1024)
def span(substance: Substance, pressure: float, liquid: bool) -> PhaseRange:
    with _LOCK:
        try:
            return substance.find_span(pressure, liquid)
        except ValueError:
            return PhaseRange(*_UNKNOWN)


@functools.lru_cache(maxsize=16384)
def properties(substance: Substance, temperature: float, pressure: float, liquid: bool) -> tuple[float, ...]:
    """As `Substance.evaluate`, but held at the end of the phase beyond it; NaN where CoolProp fails."""
    bounds = span(substance, pressure, liquid)
    if math.isnan(temperature + bounds.first):
        return _UNKNOWN
    low, high = max(bounds.first, bounds.freezing, bounds.condensing), min(bounds.last, bounds.boiling)
    with _LOCK:
        try:
            found = substance.evaluate(min(max(temperature, low + 1e-9), high), pressure, liquid)
        except ValueError:
            return _UNKNOWN
    # Some of its fits turn negative in cold, compressed liquid.
    return found if min(found[:4]) > 0 else _UNKNOWN


@functools.cache
def find_substance(name: str) -> Substance:
    """By any name that CoolProp has for it, in any case; a solution as `MEG-30%` or `INCOMP::MEG[0.3]`."""
    strength = _SOLUTION.fullmatch(name.strip())
    known = _catalog()
    key = _spelling(strength[1] if strength else name)
    if key not in known:
        nearest = {near: None for near in difflib.get_close_matches(key, known, n=2)}
        choose("fluid", name, nearest | dict.fromkeys(_FAMILIAR))
    kind, proper = known[key]
    if (kind == "solution") != bool(strength):
        cure = "needs its strength, as in MEG-30%" if kind == "solution" else "is pure, and takes no strength"
        raise InputError(f"The fluid '{proper}' {cure}.")
    fraction = strength and (float(strength[2]) / 100 if strength[2] else float(strength[3]))
    try:
        substance = Substance("HEOS", proper) if kind == "fluid" else Liquid(proper, fraction)
        substance.try_once()
    except ValueError as error:
        reason = re.split(r"[.:](?:\s|$)", str(error))[0].strip()
        raise InputError(f"CoolProp lacks a property of '{name}' ({reason}); choose another fluid.") from None
    return substance


@functools.cache
def _catalog() -> dict[str, tuple[str, str]]:
    """Each spelling, with its kind and CoolProp's own name. An equation of state has first claim."""
    from CoolProp import CoolProp

    known = {"steam": ("fluid", "Water")}
    for kind in ("pure", "solution"):
        for name in CoolProp.get_global_param_string(f"incompressible_list_{kind}").split(","):
            known[_spelling(name)] = known[_spelling(f"INCOMP::{name}")] = (kind, name)
    for name in CoolProp.FluidsList():
        for alias in (name, f"HEOS::{name}", *CoolProp.get_aliases(name)):
            known[_spelling(alias)] = ("fluid", name)
    return known


def _spelling(name: str) -> str:
    return re.sub(r"[\s_-]", "", name.lower())
