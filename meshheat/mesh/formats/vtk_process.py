"""Running VTK's readers in a process of their own, since a damaged file can crash or hang them.

The process is started by the first file that needs it, and is kept for the next.
"""

import atexit
import contextlib
import os
import pickle
import re
import subprocess
import sys
import tempfile
import threading
from pathlib import Path
from typing import Any

import numpy as np

from meshheat.mesh.formats import vtk_cells
from meshheat.mesh.formats.faults import Unreadable
from meshheat.mesh.formats.grids import Grid

PATIENCE = 60.0
"""Seconds, and as many again for each 10 MB."""
LEAST_ROOM, ROOM_PER_BYTE = 2**29, 64
"""The memory that a reader may take, in bytes, and how much more for each byte of the file."""
LARGE = 2**22
"""Bytes. After a larger file the process is ended, to give its memory back."""

_processes: dict[int, subprocess.Popen[bytes]] = {}
"""By the id of their owner, so that a forked child never speaks on its parent's pipes."""
_turn = threading.Lock()


def read_blocks(reader: str, data: bytes, unpacked: int = 0, /, **settings: object) -> list[Grid]:
    """Return the blocks that a reader such as "vtkIOLegacy.vtkDataSetReader" finds in `data`.

    `unpacked` is about how large compressed data become, in bytes.
    A warning counts as an error: it is all that some readers give for a truncated file.
    """
    try:
        with tempfile.TemporaryDirectory() as folder, _turn:
            path = Path(folder, "body")
            path.write_bytes(data)
            size = max(len(data), unpacked)
            seconds, room = PATIENCE * (1 + size / 1e7), LEAST_ROOM + ROOM_PER_BYTE * size
            complaint, blocks = _ask((reader, str(path), settings, seconds, room))
            if size > LARGE:
                _stop()
    except OSError as error:
        cure = "free some space in the temporary folder, or name another in TMPDIR"
        raise Unreadable(f"it could not be passed to VTK ({error.strerror})", cure) from None
    if complaint:
        reason = _reason(complaint, str(path))
        raise Unreadable(f"it is truncated or damaged (VTK says: {reason})", "copy or export it again")
    return [_grid(**block) for block in blocks]


def _ask(request: tuple[object, ...]) -> tuple[str | bytes, list[dict[str, Any]]]:
    process = _running()
    assert process.stdin and process.stdout
    try:
        pickle.dump(request, process.stdin)
        process.stdin.flush()
        return pickle.load(process.stdout)
    except (EOFError, OSError, pickle.UnpicklingError):
        _stop()
        cause = "VTK's reader crashed or stalled on it, so it is damaged or does not fit in memory"
        raise Unreadable(cause, "copy or export it again") from None
    except BaseException:
        # An answer that is left in the pipe would be taken for the next file's.
        _stop()
        raise


def _running() -> subprocess.Popen[bytes]:
    process = _processes.get(os.getpid())
    if process is None or process.poll() is not None:
        _stop()
        search_path = os.pathsep.join(filter(None, map(str, sys.path)))
        # Each thread of NumPy's BLAS would reserve memory that counts against the limit.
        process = _processes[os.getpid()] = subprocess.Popen(
            [sys.executable, "-P", str(Path(__file__).with_name("vtk_reader.py"))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": search_path, "OPENBLAS_NUM_THREADS": "1"},
        )
    return process


@atexit.register
def _stop() -> None:
    if process := _processes.pop(os.getpid(), None):
        # Leaving the block closes the pipes and waits.
        with contextlib.suppress(OSError), process:
            process.kill()


def _reason(complaint: str | bytes, path: str) -> str:
    """The first message, without the line of VTK's source and the address that head it."""
    text = complaint if isinstance(complaint, str) else complaint.decode(errors="replace")
    message = text.strip().partition("\n")[2].partition("\n\n")[0]
    message = re.sub(r"^\w+ \(\w+\): ", "", message).replace(path, "the file")
    return " ".join("".join(filter(str.isprintable, word)) for word in message.split())[:160].rstrip(".!")


def _grid(
    points: np.ndarray,
    shape: list[int],
    lists: list[tuple[np.ndarray, np.ndarray, np.ndarray | int]],
    point_data: dict[str, np.ndarray],
    cell_data: dict[str, np.ndarray],
) -> Grid:
    if points.shape[1:] != (3,):
        raise Unreadable("its points do not have three coordinates")
    cells, types = vtk_cells.structured(shape, len(points)) if any(shape) else vtk_cells.joined(lists)
    blocks = list(vtk_cells.typed_cells(*cells, types))
    return Grid(points, blocks, len(types), _widened(point_data), _widened(cell_data))


def _widened(arrays: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    return {
        name: values if values.dtype.kind == "f" else values.astype(np.int64)
        for name, values in arrays.items()
    }
