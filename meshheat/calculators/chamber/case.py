"""The case file. A file of format 1 must mean the same to every later release, defaults included."""

import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from jaxtyping import Float

from meshheat.calculators.chamber.contour import CONTOUR_KEYS, Contour, Points, read_contour, read_thickness
from meshheat.calculators.chamber.entries import CaseSection
from meshheat.calculators.chamber.propellants import Propellants, read_propellants
from meshheat.inputs.errors import InputError, choose
from meshheat.inputs.table import Column, read_text

FORMAT = 1
_KEYS = {
    "contour": CONTOUR_KEYS,
    "wall": ("material", "emissivity", "limit", "initial_temperature", "thickness", "x", "file"),
    "propellants": ("oxidizer", "fuel", "temperature"),
    "burn": ("duration", "time", "pressure", "mixture_ratio", "file"),
    "ambient": ("temperature", "pressure", "emissivity"),
    "model": ("convection", "condensation", "gas_emissivity", "radial_conduction", "axial_conduction"),
    "numerics": ("time_step", "section_length", "output_step"),
}
_HISTORY = {
    "time": Column("s", ("t",)),
    "pressure": Column("Pa", ("chamber_pressure", "pc", "p")),
    "mixture_ratio": Column("", ("o/f", "of", "mr")),
}
_MOST_PRESSURE = 1e8

Rows = Float[np.ndarray, " rows"]
Source = str | os.PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True)
class Case:
    """A chamber and its burn, in SI. The history is linear between its rows."""

    contour: Contour
    thickness: tuple[Points, Points]
    material: str
    limit: float | None
    emissivity: float
    initial_temperature: float
    propellants: Propellants
    time: Rows
    pressure: Rows
    mixture_ratio: Rows
    ambient_temperature: float
    ambient_pressure: float
    ambient_emissivity: float
    convection: str
    condensation: bool
    gas_emissivity: float | None
    radial_conduction: bool
    axial_conduction: bool
    time_step: float
    section_length: float
    output_step: float
    files: tuple[Path, ...]
    """The files that the case was read from."""


def read_case(source: Source) -> Case:
    """From a TOML file, or from the same sections as a dictionary."""
    if isinstance(source, Mapping):
        return _case(CaseSection("", source, Path()), ())
    return _case(CaseSection("", _document(Path(source)), Path(source).parent), (Path(source),))


def _document(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(re.sub(r"\r\n?", "\n", read_text(path)))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f'{path} is not valid TOML: {error}; a value with a unit goes in plain quotes, as in "2 mm".'
        ) from None


def _case(document: CaseSection, files: tuple[Path, ...]) -> Case:
    # A newer file is told that it is newer, and not that its keys are unknown.
    if (stated := document.values.get("format", FORMAT)) != FORMAT or stated is True:
        raise InputError(
            f"The case has format = {stated!r}, and this meshheat reads format = {FORMAT}; upgrade "
            "meshheat, or correct that line."
        )
    document = document.allow("format", *_KEYS)
    sections = [document.section(name, *keys) for name, keys in _KEYS.items()]
    if "format" not in document:
        raise InputError(f"The case does not state its format; put format = {FORMAT} on its first line.")
    shape, wall, propellants, burn, ambient, model, numerics = sections
    contour = read_contour(shape)
    ambient_temperature = ambient.within("temperature", "K", 0, 2000, 298.15)
    ambient_pressure = ambient.within("pressure", "Pa", 0, _MOST_PRESSURE, 101325.0)
    time, pressure, mixture_ratio = _history(burn, ambient_pressure)
    start = wall.within("initial_temperature", "K", 50, 3000, ambient_temperature)
    methods = {name: name for name in ("ievlev", "bartz")}
    return Case(
        contour=contour,
        thickness=read_thickness(wall, contour),
        material=wall.text("material"),
        limit=wall.positive("limit", "K") if "limit" in wall else None,
        emissivity=wall.within("emissivity", "", 0, 1),
        initial_temperature=start,
        propellants=read_propellants(propellants),
        time=time,
        pressure=pressure,
        mixture_ratio=mixture_ratio,
        ambient_temperature=ambient_temperature,
        ambient_pressure=ambient_pressure,
        ambient_emissivity=ambient.within("emissivity", "", 0, 1, 1.0),
        convection=choose("model.convection", model.text("convection", "ievlev"), methods),
        condensation=model.switch("condensation", True),
        gas_emissivity=model.within("gas_emissivity", "", 0, 1) if "gas_emissivity" in model else None,
        radial_conduction=model.switch("radial_conduction", True),
        axial_conduction=model.switch("axial_conduction", False),
        time_step=numerics.positive("time_step", "s", np.ptp(time) / 250),
        section_length=numerics.positive("section_length", "m", contour.chamber_diameter / 20),
        output_step=numerics.positive("output_step", "s", np.ptp(time) / 50),
        files=(*files, *(section.file for section in sections if section.file)),
    )


def _history(burn: CaseSection, ambient_pressure: float) -> tuple[Rows, Rows, Rows]:
    columns = burn.columns(_HISTORY)
    if "time" in columns:
        burn.refuse("a history in time", "duration")
    time = columns["time"] if "time" in columns else np.array([0, burn.positive("duration", "s")])
    for key in ("pressure", "mixture_ratio"):
        burn.get(key, columns.get(key))
    pressure, ratio = (np.broadcast_to(columns[key], time.shape) for key in ("pressure", "mixture_ratio"))
    flows = pressure > ambient_pressure
    for rule, good in (
        ("time must rise", np.append(True, np.diff(time) > 0)),
        ("pressure must be absolute, from 0 to 1000 bar", (pressure >= 0) & (pressure <= _MOST_PRESSURE)),
        ("mixture_ratio must be more than 0 while the engine runs", (ratio > 0) | ~flows),
    ):
        if not good.all():
            raise InputError(f"burn.{rule}; mend its value at {time[good.argmin()]:g} s.")
    if pressure.max() <= 2 * ambient_pressure:
        raise InputError(
            "burn.pressure never passes twice ambient.pressure, so the throat may not choke; give the "
            "absolute pressure, or a lower ambient.pressure."
        )
    # A row with no flow has no mixture, whatever was logged.
    return time, pressure, np.interp(time, time[flows], ratio[flows])
