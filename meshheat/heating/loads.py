"""From attached-flow heating to the load on the whole surface, wakes and sharp edges included."""

import jax.numpy as jnp

from meshheat.flow.exposure import Exposure
from meshheat.geometry.arrays import Field, Scalar, mix, norm, take
from meshheat.heating.layer import Heating, Layer


def with_wake(layer: Layer, attached: Heating) -> Heating:
    """No attached-flow method holds in a wake, so it gets one level: an estimate, not a prediction.

    The level is 0.02 + 0.5 (p∞/p_s)^0.8 of the stagnation heating of a sphere with the body's wetted area.
    """
    exposure, stream = layer.exposure, layer.edge.stream
    share = 0.02 + 0.5 * (stream.state.pressure / stream.stagnation.pressure) ** 0.8
    wake = share * layer.nose_conductance * (4 * jnp.pi / exposure.skin.wetted_area) ** 0.25
    return Heating(
        mix(attached.conductance, wake, exposure.separated),
        mix(attached.recovery_enthalpy, stream.total_enthalpy, exposure.separated),
        attached.out_of_range,
    )


def integrate(exposure: Exposure, flux: Field, conductance: Field) -> Scalar:
    """The integral of a flux over the surface, in the solver's unit of area.

    Behind a sharp edge q falls as 1/√s, so on the faces there it is 1/q² that is taken as linear.
    """
    skin = exposure.skin
    plain = (flux * exposure.area * exposure.presence).sum()
    rims, faces = skin.layout.rims, skin.layout.faces
    if rims is None:
        return plain
    on_edge = take(rims.is_apex.at[rims.node].set(True), faces).any(axis=0)
    corners = take(conductance, faces)
    a, b, c = corners.mean(axis=0) / corners
    correction = 8 / 3 * (a * b + b * c + c * a) / ((a + b) * (b + c) * (c + a)) - 1
    return (
        plain
        + jnp.where(
            on_edge, correction * take(flux, faces).mean(axis=0) * norm(skin.face_vector, 1e-15), 0
        ).sum()
    )
