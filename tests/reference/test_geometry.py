"""The reference solver's bodies, walls and columns."""

import numpy as np
import pytest
import trimesh

from scripts.reference import bodies, cases, families, surface
from scripts.reference.columns import Columns, layer_shares
from scripts.reference.solver import Grid


@pytest.mark.parametrize("family", families.FAMILIES)
def test_closed_meshes_are_watertight_and_convex_with_one_connectivity(family):
    vertices, faces = surface.closed_mesh(bodies.build(cases.random_case(family, "3d", 1).shape))
    mesh = trimesh.Trimesh(vertices, faces, process=False)
    assert mesh.is_watertight and mesh.is_winding_consistent
    assert mesh.volume == pytest.approx(mesh.convex_hull.volume, rel=0.02)
    assert np.array_equal(faces, surface.closed_mesh(bodies.cone(1, 10, 5))[1])


@pytest.mark.parametrize(("grid", "share"), [(Grid(0, 64, 16), 1), (Grid(8, 32, 16), 0.5)])
def test_a_hemispheres_wall_has_its_area_and_normals(grid, share):
    wall = grid.wall(bodies.cone(1, 0, 1))
    centres, areas, normals = surface.cell_geometry(wall.topology, wall.points)
    assert areas.sum() == pytest.approx(2 * np.pi * share, rel=5e-3)
    assert normals == pytest.approx(centres - [1, 0, 0], abs=0.01)


def test_the_faces_of_every_cell_close():
    wall = Grid(4, 12, 16).wall(bodies.slab_delta(1, 70, 20))
    metrics = Columns(wall, 0.5 + 0.2 * wall.points[:, 0], layer_shares(16, 1e-3)).metrics()
    edges = wall.topology.cell_edges
    outward = np.where(wall.topology.stencils[edges, 1] == np.arange(len(edges))[:, None], 1, -1)
    total = np.diff(metrics.floors, axis=2) + (metrics.sides[:, edges] * outward[..., None]).sum(2)
    assert np.abs(total).max() < 1e-10
    assert metrics.volumes.min() > 0
