"""Maps in time, as a ParaView .pvd file and a folder of frames."""

import contextlib
import os
import re
import tempfile
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from xml.sax.saxutils import quoteattr

from meshheat.inputs.errors import InputError
from meshheat.report.files.output import FilePath, Writer, check_output, write_all
from meshheat.report.files.vtk import save_map
from meshheat.report.surface_map import SurfaceMap

_FRAME = re.compile(r"frame_\d{5,}\.vtp")


class Series:
    """A .pvd series. Frames wait in a hidden folder until `finish`, so a failed run keeps older files."""

    def __init__(self, path: FilePath, inputs: Iterable[FilePath] = ()) -> None:
        check_output(path, (".pvd",))
        self.path = Path(path)
        self.folder = self.path.with_name(f"{self.path.stem}_frames")
        self.times: list[float] = []
        if not self.path.name.isprintable():
            raise InputError(
                f"Cannot write '{path}': its name goes into XML; leave out the control characters."
            )
        if os.path.lexists(self.folder):
            if not (self.folder.is_dir() and os.access(self.folder, os.W_OK | os.X_OK)):
                raise InputError(
                    f"Cannot write frames into '{self.folder}'; choose another name for the .pvd."
                )
            taken = {os.path.realpath(given) for given in inputs}
            for frame in self._old_frames():
                check_output(frame, (".vtp",))
                if os.path.realpath(frame) in taken:
                    raise InputError(f"Cannot write '{frame}': it is an input; choose another name.")

    def __enter__(self) -> "Series":
        self._waiting = tempfile.TemporaryDirectory(prefix=".meshheat-", dir=self.path.parent)
        return self

    def __exit__(self, *_: object) -> None:
        self._waiting.cleanup()
        with contextlib.suppress(OSError):
            self.folder.rmdir()

    def add(self, time: float, surface_map: SurfaceMap) -> None:
        save_map(surface_map, Path(self._waiting.name, _name(len(self.times))))
        self.times.append(float(time))

    def finish(self, others: Mapping[FilePath, Writer]) -> None:
        """Put the frames, the .pvd file and the `others` in place together."""
        self.folder.mkdir(exist_ok=True)
        names = [_name(index) for index in range(len(self.times))]
        stale = {frame.name for frame in self._old_frames()} - set(names)
        frames: dict[FilePath, Writer] = {
            self.folder / name: partial(os.replace, Path(self._waiting.name, name)) for name in names
        }
        write_all({**others, **frames, self.path: self._write_index})
        for name in stale:
            (self.folder / name).unlink()

    def _old_frames(self) -> list[Path]:
        return [path for path in self.folder.iterdir() if _FRAME.fullmatch(path.name)]

    def _write_index(self, path: Path) -> None:
        with path.open("w", encoding="utf-8") as file:
            file.write('<?xml version="1.0"?>\n<VTKFile type="Collection" version="1.0">\n<Collection>\n')
            for index, time in enumerate(self.times):
                frame = quoteattr(f"{self.folder.name}/{_name(index)}")
                file.write(f'<DataSet timestep="{time!r}" part="0" file={frame}/>\n')
            file.write("</Collection>\n</VTKFile>\n")


def _name(index: int) -> str:
    return f"frame_{index:05}.vtp"
