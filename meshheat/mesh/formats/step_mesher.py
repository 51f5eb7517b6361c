"""The program that `step.py` runs: mesh the faces of a STEP file, in millimetres, into an MSH file."""

import math
import sys

EDGES_PER_TURN = 40
LONGEST_EDGE = 1 / 60
SHORTEST_EDGE = 1 / 10_000
"""Over the diagonal. With no floor, the curvature of a sharp tip would ask for endless triangles."""


def main(source: str, target: str) -> None:
    import gmsh

    gmsh.initialize(readConfigFiles=False)
    gmsh.option.setString("Geometry.OCCTargetUnit", "MM")
    gmsh.option.setNumber("Geometry.OCCBoundsUseStl", 1)
    gmsh.model.occ.importShapes(source, highestDimOnly=False)
    gmsh.model.occ.synchronize()
    faces = [gmsh.model.getBoundingBox(*face) for face in gmsh.model.getEntities(2)]
    if not faces:
        sys.exit("it has no faces")
    bounds = list(zip(*faces, strict=True))
    diagonal = math.dist(list(map(min, bounds[:3])), list(map(max, bounds[3:])))
    for name, value in {
        "MeshSizeFromCurvature": EDGES_PER_TURN,
        "MeshSizeMax": LONGEST_EDGE * diagonal,
        "MeshSizeMin": SHORTEST_EDGE * diagonal,
        "Binary": 1,
    }.items():
        gmsh.option.setNumber(f"Mesh.{name}", value)
    gmsh.model.mesh.generate(2)
    for _, face in gmsh.model.getEntities(2):
        if not len(gmsh.model.mesh.getElementTypes(2, face)):
            sys.exit(f"face {face} got no triangles")
    gmsh.write(target)


if __name__ == "__main__":
    main(*sys.argv[1:])
