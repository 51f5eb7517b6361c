"""Meshes that trimesh, PyVista or meshio hold in memory. Their arrays are copied, and never changed."""

import re
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from meshheat.mesh.formats import msh, ply, vtk_cells
from meshheat.mesh.formats.cells import Cells
from meshheat.mesh.formats.faults import Unreadable
from meshheat.mesh.formats.grids import Grid, joined, part_ids
from meshheat.mesh.triangles import Mesh

_MESHIO_FACES = {"triangle": 3, "quad": 4, "quadrilateral": 4}
_MESHIO_SOLIDS = {"tetra": 4, "tetrahedron": 4, "pyramid": 5, "wedge": 6, "hexahedron": 8}
"""The number of corners of each kind of cell, whatever its order."""
_PART_ARRAYS = (*ply.PART_PROPERTIES, "obj:group_ids", "nastran:ref", "su2:tag", "medit:ref")
"""Where trimesh and meshio put the part ids of the formats that they read."""


def read(given: object) -> Mesh:
    """Return the object's surface as triangles, with its parts and arrays."""
    readers: dict[tuple[str, str], Callable[[Any], Grid]] = {
        ("trimesh", "Trimesh"): _trimesh,
        ("trimesh", "Scene"): lambda scene: joined([(name, grid) for _, name, grid in scene_nodes(scene)]),
        ("pyvista", "DataSet"): _pyvista,
        ("pyvista", "MultiBlock"): lambda blocks: joined(list(_block_parts(blocks))),
        ("meshio", "Mesh"): meshio_grid,
    }
    for (library, kind), reader in readers.items():
        # A library that has not been imported cannot have made the object.
        if isinstance(given, getattr(sys.modules.get(library), kind, ())):
            return reader(given).surface()
    raise Unreadable(
        "it is not a file's path, a built-in shape's name, or a trimesh, PyVista or meshio mesh",
        "give one of those, or pass vertices and faces to Surface.from_arrays",
    )


def _trimesh(mesh: Any) -> Grid:
    points, faces = np.array(mesh.vertices, float), np.array(mesh.faces).reshape(-1, 3)
    count, cell_data = len(faces), _numeric(mesh.face_attributes, len(faces))
    part, name = _part_ids(cell_data), mesh.metadata.get("name")
    names = {0: name} if part is None and isinstance(name, str) else {}
    point_data = _numeric(mesh.vertex_attributes, len(points))
    return Grid(points, [Cells(faces, 3, np.arange(count))], count, point_data, cell_data, part, names)


def scene_nodes(scene: Any) -> Iterator[tuple[str, str, Grid]]:
    """Yield each node's name, its mesh's name, and that mesh in place. Paths and points are left out."""
    for node in scene.graph.nodes_geometry:
        transform, name = scene.graph[node]
        if isinstance(scene.geometry.get(name), sys.modules["trimesh"].Trimesh):
            yield str(node), str(name), _trimesh(scene.geometry[name]).placed(transform)


def _pyvista(dataset: Any) -> Grid:
    from vtkmodules.util.numpy_support import vtk_to_numpy

    points, blocks = np.array(dataset.points, float), []
    if count := dataset.n_cells:
        # The cast would leave out hidden cells, and so put the others out of step with their arrays.
        bare = dataset.copy(deep=False)
        bare.clear_data()
        grid = bare.cast_to_unstructured_grid()
        nodes = vtk_to_numpy(grid.GetCells().GetConnectivityArray()).astype(np.int64)
        offsets = vtk_to_numpy(grid.GetCells().GetOffsetsArray()).astype(np.int64)
        blocks = list(vtk_cells.typed_cells(nodes, offsets[:-1], np.diff(offsets), np.array(grid.celltypes)))
    point_data, cell_data = _numeric(dataset.point_data, len(points)), _numeric(dataset.cell_data, count)
    return Grid(points, blocks, count, point_data, cell_data)


def _block_parts(blocks: Any) -> Iterator[tuple[str, Grid]]:
    for name, block in zip(blocks.keys(), blocks, strict=True):
        if isinstance(block, sys.modules["pyvista"].MultiBlock):
            yield from _block_parts(block)
        elif isinstance(block, sys.modules["pyvista"].DataSet):
            yield name or "", _pyvista(block)


def meshio_grid(mesh: Any) -> Grid:
    points = np.array(mesh.points, float)
    if points.shape[1:] != (3,):
        raise Unreadable("its points do not have three coordinates", "give a three-dimensional mesh")
    starts = np.cumsum([0, *map(len, mesh.cells)])
    count, blocks, dimensions = int(starts[-1]), [], np.zeros(starts[-1], int)
    for block, start in zip(mesh.cells, starts, strict=False):
        kind = re.sub(r"^vtk_[a-z]+_|\d+$", "", block.type.lower())
        if kind in ("vertex", "line", "curve") or not len(block):
            continue
        if kind not in (*_MESHIO_FACES, *_MESHIO_SOLIDS, "polygon"):
            raise Unreadable(f"it has cells of type {block.type}", "give only its surface")
        nodes, number = np.array(block.data, np.int64), start + np.arange(len(block))
        corners = int(nodes.shape[1]) if kind == "polygon" else (_MESHIO_FACES | _MESHIO_SOLIDS)[kind]
        blocks.append(Cells(nodes, corners, number, kind in _MESHIO_SOLIDS))
        dimensions[number] = 3 if kind in _MESHIO_SOLIDS else 2
    cell_data = _numeric({name: np.concatenate(rows) for name, rows in mesh.cell_data.items() if rows}, count)
    part, names = _part_ids(cell_data), {}
    if "gmsh:geometrical" in cell_data:
        entity = cell_data["gmsh:geometrical"].astype(np.int64)
        part = msh.part_ids(dimensions, cell_data.get("gmsh:physical", 0 * entity).astype(np.int64), entity)
        groups = {name: entry for name, entry in mesh.field_data.items() if np.shape(entry) == (2,)}
        names = {
            int(tag): name for k in (3, 2) for name, (tag, dimension) in groups.items() if dimension == k
        }
    elif part is None and mesh.cell_sets:
        part, names = np.zeros(count, np.int64), dict(enumerate(mesh.cell_sets, 1))
        # Sets may overlap, as one of all the cells does. A cell goes to the smallest.
        members = {key: _set_members(mesh.cell_sets[name], starts) for key, name in names.items()}
        for key in sorted(members, key=lambda key: -len(members[key])):
            part[members[key]] = key
    return Grid(points, blocks, count, _numeric(mesh.point_data, len(points)), cell_data, part, names)


def _set_members(by_block: Sequence[Any], starts: np.ndarray) -> np.ndarray:
    """The numbers of the cells in one of meshio's sets, which lists them block by block."""
    rows = [
        start + np.asarray(each, int)
        for each, start in zip(by_block, starts, strict=False)
        if each is not None
    ]
    return np.concatenate([np.empty(0, int), *rows])


def _numeric(arrays: Any, rows: int) -> dict[str, np.ndarray]:
    """Copies of the arrays that hold numbers in this many rows, with one column as a plain vector."""
    copies = {str(name): np.array(arrays[name]) for name in arrays}
    return {
        name: values.astype(values.dtype.newbyteorder("=")).reshape((rows, -1) if values.size > rows else -1)
        for name, values in copies.items()
        if values.dtype.kind in "iuf" and values.shape[:1] == (rows,) and values.size
    }


def _part_ids(cell_data: Mapping[str, np.ndarray]) -> np.ndarray | None:
    """The ids in an array that VTK's formats, or those that the library read, use for parts."""
    renamed = next(({"part": cell_data[name]} for name in _PART_ARRAYS if name in cell_data), {})
    return part_ids(renamed | dict(cell_data))
