"""Meshes and flight conditions that several test files use."""

import numpy as np

import meshheat as mh
from meshheat.mesh.shapes_grids import icosphere, revolve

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
