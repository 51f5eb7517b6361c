"""Integrals of a flux over the surface, allowing for its steep fall behind sharp edges."""

from collections.abc import Sequence

import jax.numpy as jnp
from jaxtyping import Array

from meshheat.geometry.faces import FaceTerms, mean, over_faces
from meshheat.inviscid.incidence import Incidence
from meshheat.numerics.arrays import Field, Scalar, take


def integrate(incidence: Incidence, flux: Field, conductance: Field) -> Scalar:
    """The integral of a flux over the surface, in the solver's unit of area."""
    geometry = incidence.geometry
    plain = (flux * incidence.area * incidence.presence).sum()
    gain = edge_gain(incidence, conductance)
    if gain is None:
        return plain
    return (
        plain + (gain * mean([take(flux, node) for node in geometry.layout.faces]) * geometry.face_area).sum()
    )


def edge_gain(incidence: Incidence, conductance: Field) -> Array | None:
    """For each face, the share by which its mean flux exceeds the mean of its corners'.

    Behind a sharp edge q falls as 1/√s, so on the faces there it is 1/q² that is taken as linear.
    """
    rims, faces = incidence.geometry.layout.rims, incidence.geometry.layout.faces
    if rims is None:
        return None

    def gain(conductance: Sequence[Array], on_edge: Sequence[Array]) -> FaceTerms:
        a, b, c = (mean(conductance) / corner for corner in conductance)
        excess = 8 / 3 * (a * b + b * c + c * a) / ((a + b) * (b + c) * (c + a)) - 1
        return FaceTerms(faces=[jnp.where(mean(on_edge) > 0, excess, 0)])

    on_edge = rims.is_apex.at[rims.node].set(True).astype(conductance.dtype)
    return over_faces(gain, faces, [conductance[: len(on_edge)], on_edge])[1][0]
