"""What is done with the length unit that a file states: it is reported, and never applied."""

from dataclasses import replace

from meshheat.mesh.triangles import Mesh

MILLIMETRES = {
    **{"m": 1e3, "mm": 1.0, "cm": 10.0, "dm": 100.0, "um": 1e-3, "km": 1e6},
    **{"in": 25.4, "ft": 304.8, "thou": 0.0254},
}
"""The length of each unit, by the symbol that `--units` takes."""


def declaring(mesh: Mesh, symbol: str | None) -> Mesh:
    """Return the mesh with its unit, and with a note unless that is the default of `--units`."""
    note = f"The file declares its lengths in {symbol}; if that is right, they need --units {symbol}."
    return replace(mesh, declared_unit=symbol, notes=mesh.notes + (() if symbol in ("m", None) else (note,)))
