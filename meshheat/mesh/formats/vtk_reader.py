"""The program that `vtk_process.py` runs: VTK's readers, answering one pickled request after another.

It imports nothing of meshheat, so that it starts quickly, and answers with plain arrays.
"""

import faulthandler
import os
import pickle
import sys
from importlib import import_module
from typing import Any

POLY_LISTS = {"Verts": 0, "Lines": 0, "Polys": 7, "Strips": 6}
"""In the order that cell arrays count them, each with the cell type that stands for it."""


def main() -> None:
    requests, answers = os.fdopen(0, "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow

    while requests.peek(1):
        reader_name, path, settings, seconds, room = pickle.load(requests)
        _limit_memory(room)
        # This watchdog ends the process even while a reader loops in C++.
        faulthandler.dump_traceback_later(seconds, exit=True)
        window = vtkStringOutputWindow()
        vtkOutputWindow.SetInstance(window)
        module, name = reader_name.split(".")
        reader = getattr(import_module(f"vtkmodules.{module}"), name)()
        # For Plot3D, this names the grid.
        reader.SetFileName(path)
        for setting, value in settings.items():
            getattr(reader, f"Set{setting}")(value)
        reader.Update()
        complaint = window.GetOutput()
        blocks = [] if complaint else _blocks(reader.GetOutputDataObject(0))
        faulthandler.cancel_dump_traceback_later()
        pickle.dump((complaint, blocks), answers, pickle.HIGHEST_PROTOCOL)
        answers.flush()
        del reader, blocks


def _limit_memory(room: int) -> None:
    """Fail at once, and with no core file, when a damaged count makes VTK ask for more than `room` bytes."""
    if sys.platform == "linux":
        import resource

        ceiling = resource.getrlimit(resource.RLIMIT_DATA)[1]
        room = room if ceiling == resource.RLIM_INFINITY else min(room, ceiling)
        resource.setrlimit(resource.RLIMIT_DATA, (room, ceiling))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def _blocks(data: Any) -> list[dict[str, Any]]:
    from vtkmodules.util.numpy_support import vtk_to_numpy

    if data is not None and data.IsA("vtkMultiBlockDataSet"):
        return [block for k in range(data.GetNumberOfBlocks()) for block in _blocks(data.GetBlock(k))]
    if data is None or not data.IsA("vtkPointSet") or data.GetPoints() is None:
        return []
    lists: list[tuple[Any, Any]] = []
    shape = [0, 0, 0]
    if data.IsA("vtkStructuredGrid"):
        data.GetDimensions(shape)
    elif data.IsA("vtkPolyData"):
        lists = [(getattr(data, f"Get{name}")(), kind) for name, kind in POLY_LISTS.items()]
    elif data.GetNumberOfCells():
        # VTK 9.6 renamed this method.
        types = data.GetCellTypesArray() if _version() < (9, 6) else data.GetCellTypes()
        lists = [(data.GetCells(), vtk_to_numpy(types))]
    return [
        {
            "points": vtk_to_numpy(data.GetPoints().GetData()),
            "shape": shape,
            "lists": [
                (vtk_to_numpy(cells.GetConnectivityArray()), vtk_to_numpy(cells.GetOffsetsArray()), kind)
                for cells, kind in lists
                if cells.GetNumberOfCells()
            ],
            "point_data": _arrays(data.GetPointData()),
            "cell_data": _arrays(data.GetCellData()),
        }
    ]


def _version() -> tuple[int, int]:
    from vtkmodules.vtkCommonCore import vtkVersion

    return vtkVersion.GetVTKMajorVersion(), vtkVersion.GetVTKMinorVersion()


def _arrays(fields: Any) -> dict[str, Any]:
    from vtkmodules.util.numpy_support import vtk_to_numpy

    arrays = [fields.GetArray(k) for k in range(fields.GetNumberOfArrays())]
    return {
        _text(array.GetName() or ""): vtk_to_numpy(array)
        for array in arrays
        if array is not None and not array.IsA("vtkBitArray")
    }


def _text(name: str | bytes) -> str:
    """VTK gives bytes for a name that is not UTF-8."""
    return name if isinstance(name, str) else name.decode("cp1252", errors="replace")


if __name__ == "__main__":
    main()
