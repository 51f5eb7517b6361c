"""Rockets and their parts, each meshed in its own way. None of this uses the code under test."""

import numpy as np
import trimesh
from scipy.spatial.transform import Rotation

from meshheat.mesh.triangles import Mesh
from tests.mesh.samples import mesh, together


class Hull:
    """A body of revolution along x: an elliptic nose, and a tube behind it."""

    def __init__(self, radius=0.05, nose=0.15, length=1.0):
        self.radius, self.nose, self.length = radius, nose, length

    def section(self, front=0.0, back=None, sides=48, rings=24, twist=0.0, *, strips=True, closed=True):
        """The piece between two stations. With `strips`, its tube has no rings but at its ends."""
        back = self.length if back is None else back
        x = self.nose * (1 - np.cos(np.linspace(0, np.pi / 2, rings + 1)))
        if not strips:
            x = np.r_[x, np.linspace(self.nose, self.length, rings + 1)[1:]]
        x = np.r_[front, x[(x > front + 1e-3 * self.radius) & (x < back - 1e-3 * self.radius)], back]
        r = self.radius * np.sqrt(1 - np.minimum(x / self.nose - 1, 0) ** 2)
        if closed:
            x, r = np.r_[x[:1][r[:1] > 0], x, back], np.r_[r[:1][r[:1] > 0] * 0, r, 0]
        return turned(x, r, sides, twist)

    def cut_at_random(self, random, *, overlap, closed=True):
        """Two to four sections with unlike facets, which meet end to end or overlap."""
        count = random.integers(2, 5)
        cuts = self.length * (0.04 + 0.9 * (np.arange(count - 1) + random.uniform(0, 0.7, count - 1)) / count)
        backs = np.r_[cuts + overlap * random.uniform(0.01, 0.08, count - 1) * self.length, self.length]
        return [
            self.section(
                front,
                back,
                sides=int(random.integers(32, 65)),
                rings=int(random.integers(20, 32)),
                twist=random.uniform(0, 1),
                strips=random.random() < 0.5,
                closed=closed or back == self.length,
            )
            for front, back in zip(np.r_[0, cuts], backs, strict=True)
        ]


def turned(x, r, sides, twist=0.0):
    """A profile turned about the x axis, and wound outward if it runs from nose to tail."""
    angle = twist + 2 * np.pi * np.arange(sides) / sides
    points = np.stack(
        [np.c_[np.full(sides, a), b * np.cos(angle), b * np.sin(angle)] for a, b in np.c_[x, r]]
    )
    here = np.arange((len(x) - 1) * sides)
    beside = here // sides * sides + (here + 1) % sides
    faces = np.r_[np.c_[here, beside, beside + sides], np.c_[here, beside + sides, here + sides]]
    made = trimesh.Trimesh(points.reshape(-1, 3), faces)
    return mesh(made.vertices, made.faces[made.nondegenerate_faces(1e-12)])


def fin(root, tip, angle=0.0, *, front=0.75, chord=0.2, sweep=0.1, thickness=0.006):
    """A swept plate between two radii, `angle` round from +z. Its outline does not depend on `root`."""
    corners = [
        (x, y, z)
        for z in (root, tip)
        for x in (front + sweep * z / tip, front + chord)
        for y in (-thickness / 2, thickness / 2)
    ]
    made = trimesh.convex.convex_hull(Rotation.from_rotvec([angle, 0, 0]).apply(corners))
    return mesh(made.vertices, made.faces)


def exported(parts, rotation=None):
    """The parts as one file would hold them, in single precision."""
    whole = together(*parts)
    vertices = whole.vertices if rotation is None else whole.vertices @ rotation.T
    return Mesh(vertices.astype(np.float32).astype(float), whole.faces, whole.part)
