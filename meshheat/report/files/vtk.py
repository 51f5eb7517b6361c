"""Maps and streamlines as VTK files: .vtp, .vtu and legacy .vtk.

They are written directly, since importing VTK takes longer than a solve.
"""

import base64
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote
from xml.sax.saxutils import quoteattr

import numpy as np

from meshheat.quantities import CONDITION
from meshheat.report.files.output import FilePath, check_output, write_all
from meshheat.report.surface_map import SurfaceMap
from meshheat.report.wording import plain

if TYPE_CHECKING:
    from pyvista import PolyData

    from meshheat.report.streamlines import TracedStreamlines

MAP_SUFFIXES = (".vtp", ".vtu", ".vtk")
_TRIANGLE, _POLY_LINE = 5, 4
_ACTIVE = ("heat_flux", "heat_load", "max_heat_flux")
_TYPES = {
    "float32": ("Float32", "float"),
    "float64": ("Float64", "double"),
    "int32": ("Int32", "int"),
    "uint8": ("UInt8", "unsigned_char"),
}


@dataclass(frozen=True)
class _Cells:
    kind: int
    nodes: np.ndarray
    ends: np.ndarray


def save_map(surface_map: SurfaceMap, path: FilePath) -> None:
    """Write the map in the format that the suffix names. An existing file is kept if that fails."""
    _save(surface_map, _triangles(surface_map), path)


def to_pyvista(surface_map: SurfaceMap) -> "PolyData":
    """The map as PyVista reads it from a .vtp file. It shares no memory with the map."""
    from vtkmodules.vtkIOXML import vtkXMLPolyDataReader

    reader = vtkXMLPolyDataReader()
    reader.ReadFromInputStringOn()
    reader.SetInputString(b"".join(_encoded(surface_map, _triangles(surface_map), ".vtp")).decode())
    reader.Update()
    return import_module("pyvista").wrap(reader.GetOutput())


def save_lines(lines: "TracedStreamlines", surface_map: SurfaceMap, path: FilePath) -> None:
    """Write a cell for each line. The map gives the flight condition and the units."""
    units = {**surface_map.field_units, "arc_length": surface_map.length_unit}
    along = replace(
        surface_map, points=lines.points, point_fields=lines.fields, cell_fields={}, field_units=units
    )
    _save(along, _Cells(_POLY_LINE, np.arange(len(lines.points)), lines.ends), path)


def _triangles(surface_map: SurfaceMap) -> _Cells:
    return _Cells(_TRIANGLE, np.ravel(surface_map.faces), 3 * np.arange(1, len(surface_map.faces) + 1))


def _save(surface_map: SurfaceMap, cells: _Cells, path: FilePath) -> None:
    suffix = check_output(path, MAP_SUFFIXES)

    def write(temporary: Path) -> None:
        with temporary.open("wb") as file:
            file.writelines(_encoded(surface_map, cells, suffix))

    write_all({path: write})


def _encoded(surface_map: SurfaceMap, cells: _Cells, suffix: str) -> Iterator[bytes]:
    surface_map = _with_cell_means(surface_map, cells)
    chunks = _legacy(surface_map, cells) if suffix == ".vtk" else _xml(surface_map, cells, suffix == ".vtp")
    return (chunk.encode() if isinstance(chunk, str) else chunk for chunk in chunks)


def _with_cell_means(surface_map: SurfaceMap, cells: _Cells) -> SurfaceMap:
    """Add a cell field for each name that is both a point field and part of the flight condition.

    Where several arrays share a name, PyVista's `mesh[name]` takes the cell array, and raises if there is
    none. Scripts read both `point_data["pressure"]` and `field_data["pressure"]`, so neither can be renamed.
    """
    sizes, fields = np.diff(cells.ends, prepend=0), dict(surface_map.cell_fields)
    for name, values in surface_map.point_fields.items():
        if name in surface_map.condition and name not in fields:
            sums = np.add.reduceat(values[cells.nodes], cells.ends - sizes, dtype=float)
            fields[name] = (sums.T / sizes).T.astype(values.dtype)
    return replace(surface_map, cell_fields=fields)


def _field_data(surface_map: SurfaceMap, strings: bool) -> dict[str, np.ndarray | str]:
    """The flight condition, the units and the part names.

    meshio refuses a file that holds a string array, so without `strings` each text goes in an array's name.
    """
    units = {f"{name}_unit": surface_map.unit_of(name) for name in surface_map.point_fields}
    condition = surface_map.condition
    units |= {f"{name}_unit": each.unit for name, each in CONDITION.items() if name in condition}
    entries = {
        **condition,
        # By this name ParaView finds the time of a frame that is opened without its .pvd file.
        **({"TimeValue": condition["time"]} if "time" in condition else {}),
        "length_unit": surface_map.length_unit,
        **{name: unit for name, unit in units.items() if unit},
        **{f"part_{number}": name for number, name in surface_map.part_names},
    }
    data: dict[str, np.ndarray | str] = {}
    for name, value in entries.items():
        if not isinstance(value, str):
            data[name] = np.asarray(value, dtype=float).ravel()
        elif strings:
            data[name] = plain(value)
        else:
            # The legacy reader takes 255 bytes of a name, and a character may be escaped to 12.
            label = f"{name}: {plain(value)}"[:250]
            while len(quote(label)) > 250:
                label = label[:-1]
            data[label] = np.ones(1, dtype=np.uint8)
    return data


def _active(arrays: Mapping[str, object]) -> str | None:
    return next((name for name in _ACTIVE if name in arrays), None)


def _storable(values: np.ndarray) -> np.ndarray:
    values = np.asarray(values)
    if values.dtype.name in _TYPES:
        return values
    narrow = values.astype(np.int32) if values.dtype.kind in "biu" else None
    return narrow if narrow is not None and np.array_equal(narrow, values) else values.astype(float)


def _components(values: np.ndarray) -> int:
    return int(np.prod(values.shape[1:]))


def _xml(surface_map: SurfaceMap, cells: _Cells, polygons: bool) -> Iterator[str | bytes]:
    count, topology = len(cells.ends), {"connectivity": cells.nodes, "offsets": cells.ends}
    kind, section = "PolyData", "Polys" if cells.kind == _TRIANGLE else "Lines"
    if not polygons:
        kind, section = "UnstructuredGrid", "Cells"
        topology["types"] = np.full(count, cells.kind, dtype=np.uint8)
    yield '<?xml version="1.0"?>\n'
    yield f'<VTKFile type="{kind}" version="1.0" byte_order="LittleEndian" header_type="UInt64">\n<{kind}>\n'
    yield from _xml_section("FieldData", _field_data(surface_map, strings=polygons))
    yield f'<Piece NumberOfPoints="{len(surface_map.points)}" NumberOf{section}="{count}">\n'
    yield from _xml_section("PointData", surface_map.point_fields)
    yield from _xml_section("CellData", surface_map.cell_fields)
    yield from _xml_section("Points", {"Points": surface_map.points})
    yield from _xml_section(section, topology)
    yield f"</Piece>\n</{kind}>\n</VTKFile>\n"


def _xml_section(tag: str, arrays: Mapping[str, np.ndarray | str]) -> Iterator[str | bytes]:
    yield f'<{tag} Scalars="{_active(arrays)}">\n' if _active(arrays) else f"<{tag}>\n"
    for name, values in arrays.items():
        if isinstance(values, str):
            element, attributes, data = "Array", 'type="String" NumberOfTuples="1"', values.encode() + b"\0"
        else:
            values = _storable(values)
            element, data = "DataArray", values.astype(values.dtype.newbyteorder("<"), copy=False).tobytes()
            attributes = f'type="{_TYPES[values.dtype.name][0]}" NumberOfTuples="{len(values)}"'
            attributes += f' NumberOfComponents="{_components(values)}"' * (values.ndim > 1)
        yield f'<{element} Name={quoteattr(plain(name))} {attributes} format="binary">'
        yield base64.b64encode(len(data).to_bytes(8, "little") + data)
        yield f"</{element}>\n"
    yield f"</{tag}>\n"


def _legacy(surface_map: SurfaceMap, cells: _Cells) -> Iterator[str | bytes]:
    points, count = _storable(surface_map.points), len(cells.ends)
    sizes = np.diff(cells.ends, prepend=0)
    listed = np.insert(cells.nodes, cells.ends - sizes, sizes).astype(np.int32)
    yield "# vtk DataFile Version 4.2\nmeshheat\nBINARY\nDATASET UNSTRUCTURED_GRID\n"
    yield from _legacy_fields(_field_data(surface_map, strings=False))
    yield from _legacy_block(f"POINTS {len(points)} {_TYPES[points.dtype.name][1]}", points)
    yield from _legacy_block(f"CELLS {count} {len(listed)}", listed)
    yield from _legacy_block(f"CELL_TYPES {count}", np.full(count, cells.kind, dtype=np.int32))
    yield f"CELL_DATA {count}\n" * bool(surface_map.cell_fields)
    yield from _legacy_fields(surface_map.cell_fields)
    others = dict(surface_map.point_fields)
    yield f"POINT_DATA {len(points)}\n" * bool(others)
    if name := _active(others):
        active = _storable(others.pop(name))
        yield from _legacy_block(
            f"SCALARS {name} {_TYPES[active.dtype.name][1]} 1\nLOOKUP_TABLE default", active
        )
    yield from _legacy_fields(others)


def _legacy_fields(arrays: Mapping[str, np.ndarray | str]) -> Iterator[str | bytes]:
    yield f"FIELD FieldData {len(arrays)}\n" * bool(arrays)
    for name, given in arrays.items():
        values = _storable(np.asarray(given))
        header = f"{quote(name)} {_components(values)} {len(values)} {_TYPES[values.dtype.name][1]}"
        yield from _legacy_block(header, values)


def _legacy_block(header: str, values: np.ndarray) -> Iterator[str | bytes]:
    yield from (header, "\n", values.astype(values.dtype.newbyteorder(">")).tobytes(), "\n")
