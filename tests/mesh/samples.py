"""Small meshes from trimesh, and measures of a mesh that owe nothing to the code under test."""

import io
import zipfile

import numpy as np
import trimesh

from meshheat.mesh.read import read_mesh
from meshheat.mesh.triangles import Mesh


def mesh(vertices, faces):
    return Mesh(np.array(vertices, float), np.array(faces), np.zeros(len(faces), int))


def ball(radius=1.0, level=2, at=(0, 0, 0)):
    made = trimesh.creation.icosphere(level, radius)
    return mesh(made.vertices + at, made.faces)


def box(size=(1, 1, 1), at=(0, 0, 0)):
    made = trimesh.creation.box(size)
    return mesh(made.vertices + at, made.faces)


def grid(count, height=lambda x, y: 0 * x):
    """A sheet over [-1, 1]², wound towards +z."""
    x, y = (axis.ravel() for axis in np.meshgrid(*[np.linspace(-1, 1, count + 1)] * 2))
    corner = np.arange((count + 1) ** 2).reshape(count + 1, -1)[:-1, :-1].reshape(-1, 1)
    faces = np.concatenate(
        [corner + np.array([0, 1, count + 2]), corner + np.array([0, count + 2, count + 1])]
    )
    return mesh(np.stack([x, y, height(x, y)], axis=1), faces)


def together(*meshes):
    firsts = np.cumsum([0, *(len(one.vertices) for one in meshes)])
    faces = np.concatenate([one.faces + first for one, first in zip(meshes, firsts, strict=False)])
    part = np.repeat(np.arange(len(meshes)), [len(one.faces) for one in meshes])
    return Mesh(np.concatenate([one.vertices for one in meshes]), faces, part)


def flipped(one):
    return Mesh(one.vertices, one.faces[:, ::-1], one.part)


def scrambled(one, seed=0):
    turn = np.random.default_rng(seed).random((len(one.faces), 1)) < 0.5
    return Mesh(one.vertices, np.where(turn, one.faces[:, ::-1], one.faces), one.part)


def soup(one):
    return Mesh(one.vertices[one.faces.ravel()], np.arange(one.faces.size).reshape(-1, 3), one.part)


def peer(one):
    return trimesh.Trimesh(one.vertices, one.faces, process=False)


def assert_same_solid(found, expected, rel=1e-6):
    found, expected = peer(found), peer(expected)
    assert found.is_watertight and found.is_winding_consistent
    np.testing.assert_allclose([found.area, found.volume], [expected.area, expected.volume], rtol=rel)


def part_areas(one):
    names, areas = dict(one.part_names), peer(one).area_faces
    return {names.get(part, part): areas[one.part == part].sum() for part in np.unique(one.part).tolist()}


def read_bytes(folder, name, content):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_mesh(path)


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()
