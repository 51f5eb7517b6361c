"""A folder with the full map of each case of a sweep."""

import os
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from meshheat.geometry.surface import Surface
from meshheat.inputs.errors import InputError
from meshheat.report.files.output import FilePath, check_output
from meshheat.report.files.vtk import save_map
from meshheat.report.surface_map import bare_map, on_points
from meshheat.studies.sweep.cases import PYTHON_NAMES, Cases
from meshheat.studies.sweep.machine import SolvedBatch

_OURS = re.compile(r"case_\d{5,}\.vtp|\.meshheat-\w+\.vtp")
"""Maps, and those that a kill left half written."""


def is_map_in(folder: FilePath, path: FilePath) -> bool:
    """Whether a sweep that writes its maps to the folder may replace or delete this file."""
    real = Path(os.path.realpath(path))
    return real.parent == Path(os.path.realpath(folder)) and bool(_OURS.fullmatch(real.name))


class MapFolder:
    def __init__(self, folder: FilePath, surface: Surface, cases: Cases, models: dict[str, str]) -> None:
        self._folder, self._surface, self._cases, self._models = Path(folder), surface, cases, models
        try:
            self._folder.mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(
                f"Cannot write maps into '{folder}': {error.strerror}; name another folder."
            ) from None
        check_output(self._path(0), (".vtp",))

    def exist(self, cases: np.ndarray) -> np.ndarray:
        return np.array([self._path(case).exists() for case in cases], bool)

    def write(self, solved: SolvedBatch, place: int) -> None:
        case, source = solved.cases[place], self._surface._source
        figures = dict(zip(solved.layout.figures, solved.rows[place], strict=False))
        inputs = {PYTHON_NAMES.get(name, name): values[case] for name, values in self._cases.inputs.items()}
        fields = on_points({name: values[place] for name, values in solved.fields.items()}, source)
        condition = {"case": case, "mach": figures["mach"], "velocity": figures["velocity"]} | inputs
        surface_map = replace(
            bare_map(source, self._surface.vertices, inputs["alpha_deg"], inputs["beta_deg"]),
            point_fields=fields,
            # The table holds these inputs. Without them here, PyVista's mesh[name] gives the point field.
            condition={name: value for name, value in condition.items() if name not in fields} | self._models,
        )
        save_map(surface_map, self._path(case))

    def keep_only(self, cases: np.ndarray) -> None:
        """Delete the maps of an earlier sweep, which would pass for this one's."""
        kept = {self._path(case).name for case in cases}
        for path in self._folder.iterdir():
            if _OURS.fullmatch(path.name) and path.name not in kept:
                path.unlink()

    def _path(self, case: int) -> Path:
        return self._folder / f"case_{case:05}.vtp"
