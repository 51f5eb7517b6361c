"""What Tecplot's zones and Plot3D's blocks share: separate grids that meet at identical points."""

from collections.abc import Sequence
from dataclasses import replace

from meshheat.mesh.formats.faults import checked_points
from meshheat.mesh.formats.grids import Grid, joined
from meshheat.mesh.triangles import Mesh

VOLUME_NOTE = (
    "The file holds volume cells, so all of their outer faces were read; if it is a grid of the flow, check "
    "that only the vehicle is left, or export the wall alone."
)


def surface_of_zones(zones: Sequence[tuple[str, Grid]]) -> Mesh:
    """Return the zones as one surface, with a part for each name."""
    grid = joined(zones)
    mesh = replace(grid, points=checked_points(grid.points)).welded().surface().without_unused_vertices()
    return replace(mesh, notes=(VOLUME_NOTE,)) if any(block.solid for block in grid.blocks) else mesh
