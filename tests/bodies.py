"""Meshes and flight conditions that several test files use."""

import contextlib
from unittest import mock

import numpy as np

import meshheat as mh
from meshheat.geometry import layout
from meshheat.mesh.shapes.grids import icosphere, revolve

TEXTBOOK = {"method": "lees", "pressure_model": "newtonian", "gas": "perfect"}
MACH = 6.7


def tunnel(alpha_deg=0.0, beta_deg=0.0, mach=MACH):
    return mh.Freestream.from_mach(
        mach, pressure=1999.48, temperature=122.2, alpha_deg=alpha_deg, beta_deg=beta_deg
    )


def surface(mesh, **placement):
    return mh.Surface.from_arrays(mesh.vertices, mesh.faces, **placement)


def ellipsoid(axes, subdivisions):
    ball = icosphere(subdivisions)
    return mh.Surface.from_arrays(ball.vertices * axes, ball.faces)


def split(vertices, faces):
    """Cut every triangle in four, on its own plane."""
    edges, which = np.unique(
        np.sort(faces[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0, return_inverse=True
    )
    (a, b, c), (ab, bc, ca) = faces.T, len(vertices) + which.reshape(-1, 3).T
    quarters = np.r_[np.c_[a, ab, ca], np.c_[b, bc, ab], np.c_[c, ca, bc], np.c_[ab, bc, ca]]
    return np.r_[vertices, vertices[edges].mean(axis=1)], quarters


def cad_cone(strips, nose_radius=0.05, half_angle_deg=15.0, length=1.0, rings=12):
    """A sphere-cone as CAD exports it: each strip runs the whole length of the cone."""
    angle = np.linspace(0, np.radians(90 - half_angle_deg), rings + 1)
    x, r = nose_radius * (1 - np.cos(angle)), nose_radius * np.sin(angle)
    base = r[-1] + (length - x[-1]) * np.tan(np.radians(half_angle_deg))
    return revolve(np.r_[x, length, length], np.r_[r, base, 0], strips)


def wedge(half_angle_deg=15.0):
    """Eight triangles, a metre long and wide."""
    z = np.tan(np.radians(half_angle_deg))
    vertices = np.array([[x, y, h] for y in (-0.5, 0.5) for x, h in ((0, 0), (1, z), (1, -z))], float)
    faces = [[0, 2, 1], [3, 4, 5], [0, 1, 4], [0, 4, 3], [0, 5, 2], [0, 3, 5], [1, 2, 5], [1, 5, 4]]
    return vertices, np.array(faces)


def joined(*meshes):
    """One mesh from several pairs of vertices and faces."""
    starts = np.cumsum([0] + [len(vertices) for vertices, _ in meshes])
    return np.vstack([v for v, _ in meshes]), np.vstack(
        [f + n for (_, f), n in zip(meshes, starts, strict=False)]
    )


@contextlib.contextmanager
def common_layout(faces=49152):
    """Pad every mesh that fits to one layout, so that unlike bodies share one compiled solver."""
    sizes, usual = (
        layout.Sizes(faces, faces * 7 // 12, faces // 6, faces * 2 // 3, 172032),
        layout.choose_sizes,
    )
    with mock.patch.object(
        layout, "choose_sizes", lambda needed: sizes if (np.array(needed) <= sizes).all() else usual(needed)
    ):
        yield


def padded(vertices, faces, **placement):
    with common_layout():
        return mh.Surface.from_arrays(vertices, faces, **placement)
