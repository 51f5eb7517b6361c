"""Solve (M + L) x = b on the surface, for a mass M and a Laplacian L with a conductivity."""

from collections.abc import Sequence

import equinox as eqx
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from meshheat.geometry.curvature import SurfaceGeometry
from meshheat.geometry.faces import FaceTerms, Triangle, mean, over_faces
from meshheat.numerics.arrays import Field, Triple, dot, scaled, stack, take
from meshheat.numerics.multilevel import Graph, solve, solve_restricted


class Diffusion(eqx.Module):
    """What every diffusion on one surface has in common."""

    geometry: SurfaceGeometry
    cotangents: Float[Array, "3 faces"]
    """Half the cotangent of the angle opposite the side that starts at each corner."""
    owner: Int[Array, " rows"]
    neighbour: Int[Array, "width rows"]

    @classmethod
    def over(cls, geometry: SurfaceGeometry, crosses_creases: bool) -> "Diffusion":
        """If it crosses creases, its unknowns are the sites. The other nodes are then left unlinked."""

        def on_sides(position: Sequence[Triple]) -> FaceTerms:
            face = Triangle(position)
            # The second term keeps a sliver from making the system stiffer than float32 can hold.
            scale = -1 / (4 * (face.area + 1e-4 * face.squared_sides))
            return FaceTerms(faces=[scale * dot(face.sides[k], face.sides[k - 2]) for k in range(3)])

        layout = geometry.layout
        cotangents = stack(over_faces(on_sides, layout.faces, [geometry.position])[1])
        ends = layout.rings.owner, layout.rings.neighbour
        if crosses_creases and layout.rims is not None:
            ends = take(layout.site, ends[0]), take(layout.site, ends[1])
        return cls(geometry, cotangents, *ends)

    def __call__(
        self, conductivity: Field, mass: Field, source: Field, is_local: bool = False
    ) -> tuple[Field, Bool[Array, ""]]:
        """The solution, and whether it converged. Its derivative is one more solve.

        `is_local` says that most of a surface is likely to have no conductivity.
        """
        layout = self.geometry.layout
        on_sides = scaled(self.cotangents, mean([take(conductivity, corner) for corner in layout.faces]))
        graph = Graph(self.owner, self.neighbour, layout.rings.sum_of_sides(on_sides))
        return lax.custom_linear_solve(
            lambda x: graph.apply(mass, x),
            source,
            lambda _, right: (solve_restricted if is_local else solve)(graph, mass, right),
            symmetric=True,
            has_aux=True,
        )
