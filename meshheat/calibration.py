"""Every constant of the default model that was fitted or chosen: its value, its range and its origin.

A `Calibration` is a pytree that the solver traces, so that any of them can be fitted by gradient. Constants
of published formulas are not here: they stand beside their citations, and stay as published.
"""

import math
from dataclasses import dataclass, replace
from importlib import resources
from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from meshheat.numerics.network import Network

FITTED_TO_REFERENCES = _FITTED = "Fitted to the Navier–Stokes references by scripts/calibrate.py"
_SIMILARITY = "Fitted to stagnation-point boundary layers in real gases by scripts/calibrate.py"
_SWITCH = "Chosen, to pass smoothly between two limits that theory gives"
_GUARD = "Chosen, to bound the model where it would be singular"
_ESTIMATE = "Chosen as an engineering estimate; no measurement here checks it"


@dataclass(eq=False)
class Constant:
    """One number of a `Calibration`. A fit must keep it within `bounds`."""

    value: Any
    bounds: tuple[float, float]
    meaning: str
    origin: str

    def __set_name__(self, owner: type, name: str) -> None:
        self.place = sum(np.size(each.value) for each in CONSTANTS.values())
        CONSTANTS[name] = self

    def __get__(self, calibration: Any, owner: type | None = None) -> Any:
        return self if calibration is None else calibration.values[self.place]


class Band(Constant):
    """Two numbers, such as the start and the end of a smooth switch."""

    def __get__(self, calibration: Any, owner: type | None = None) -> Any:
        return self if calibration is None else tuple(calibration.values[self.place + k] for k in range(2))


CONSTANTS: dict[str, Constant] = {}


def _cosines(*degrees: float) -> tuple[float, ...]:
    return tuple(math.cos(math.radians(angle)) for angle in degrees)


# fmt: off
class Calibration(eqx.Module):
    """ψ is the angle between the normal and the oncoming flow, and the span is `SurfaceGeometry.span`."""

    values: Float[Array | np.ndarray, " constants"]
    closure: Network

    def with_values(self, **values: ArrayLike) -> "Calibration":
        """A copy with other values for some constants, which may be traced."""
        vector = jnp.asarray(self.values)
        for name, value in values.items():
            place, size = CONSTANTS[name].place, np.size(CONSTANTS[name].value)
            vector = vector.at[place : place + size].set(jnp.asarray(value))
        return replace(self, values=vector)

    # Sharp edges and tips
    edge_radius = Constant(1e-3, (1e-4, 1e-2), "The default radius over √(wetted area).", _ESTIMATE)
    panel_width = Constant(0.1, (0.02, 0.5), "Beside a shallow crease, over √(wetted area).", _ESTIMATE)
    right_angle_rounding = Constant(0.05, (0.01, 0.2), "Of a crease's turn, in right angles.", _SWITCH)
    heated_arc = Constant(1.5, (1.2, 1.8), "∫q/q_o dθ round a leading edge.", "Lees's cylinder, rounded")
    parting_inflow = Band((0.005, 0.05), (0, 0.2), "The speed off a crease that makes it lead.", _SWITCH)
    parting_corner = Band((0.15, 0.45), (0, 0.7), "What a square corner adds to that speed.", _ESTIMATE)
    root_heating = Constant(0.5, (0.1, 1), "Of a leading edge at its root, over that beyond it.", _ESTIMATE)
    leading_tip = Band((0.02, 0.15), (0, 0.3), "The downstream slope of a leading tip's edges.", _SWITCH)

    # Shadows and wakes
    shadow_blockage = Band((0.3, 0.7), (0, 1), "The blocked share of a stream tube that shades.", _SWITCH)
    open_wake = Band(_cosines(80, 70), (0, 1), "−cos ψ past which a lee side casts a shadow.", _ESTIMATE)
    separation = Band(_cosines(85, 55), (0, 1), "−cos ψ where attached flow becomes wake.", _ESTIMATE)
    wake_level = Constant(0.02, (0.005, 0.1), "A wake's heating over a sphere's q_o.", _ESTIMATE)
    wake_ambient_level = Constant(0.5, (0.1, 1), "What it gains as p∞/p_s rises to 1.", _ESTIMATE)
    wake_ambient_power = Constant(0.8, (0.5, 1), "The power of p∞/p_s in that gain.", _ESTIMATE)
    base_pressure_offset = Constant(3.0, (1, 8), "c in a base's C_p = −1/(M² + c).", _ESTIMATE)
    base_facing = Constant(0.5, (0.2, 1), "−cos ψ from which the whole base pressure acts.", _SWITCH)
    deep_wake = Constant(0.8, (0.5, 0.95), "The separated share where streamlines are dropped.", _GUARD)
    restart_run = Constant(0.1, (0.02, 0.5), "The age of a layer that leaves a wake, in spans.", _ESTIMATE)

    # Streamlines and the stagnation point
    least_curvature = Constant(0.1, (0.01, 0.5), "K_M times the span, at a stagnation point.", _GUARD)
    convergence_limit = Constant(4.0, (1, 10), "How fast streamlines may converge, per span.", _GUARD)
    parting_spread = Constant(0.7, (0.3, 1.5), "Spreading over one edge where the flow parts.", _GUARD)
    parting_cosine = Constant(0.3, (0.1, 0.6), "The half-width of that switch, as a cosine.", _SWITCH)
    crease_flow = Constant(0.1, (0.02, 0.3), "The share of the speed that crosses a crease in full.", _SWITCH)
    crease_following = Constant(0.5, (0.2, 0.9), "The cosine at which the flow follows a crease.", _SWITCH)
    grazing_flow = Constant(0.05, (0.01, 0.2), "The share of the speed below which it grazes one.", _GUARD)
    corner_run = Constant(0.05, (0.01, 0.2), "The age of a layer that leaves a corner, in spans.", _ESTIMATE)
    crease_squeeze = Band((0.02, 4.0), (0.005, 10), "The least inflow and most squeeze at a crease.", _GUARD)
    depth_penalty = Constant(0.3, (0.05, 1), "How the foremost stagnation point is preferred.", _SWITCH)
    lee_turning = Constant(-0.1, (-0.3, -0.01), "cos ψ past which turned lines run parallel.", _SWITCH)
    most_turning = Constant(2.0, (1, 4), "The limit on χ = 2 (p_s − p∞) sin²ψ/(ρu²).", _GUARD)
    turning_decay = Constant(0.01, (0.001, 0.1), "The least decay of a line's turn, per span.", _GUARD)
    reversed_cosine = Constant(-0.6, (-0.9, 0), "Against steepest descent, in a file's eddy.", _GUARD)
    eddy_spreading = Constant(10.0, (1, 30), "The least spreading in such an eddy, per span.", _GUARD)

    # The blunt-face correction
    subsonic_region = Band((0.642, 0.936), (0.4, 0.99), "cos ψ at the edge of the region.", _FITTED)
    blunt_reach = Constant(0.16, (0.1, 0.6), "The diffusion length times the region's K_M.", _FITTED)
    flattest_region = Constant(0.2, (0.05, 0.5), "The region's least K_M times its radius.", _GUARD)
    nose_excess_rounding = Constant(0.555, (0.05, 1), "Of a nose's excess over its region's K_M.", _FITTED)
    shoulder_share = Constant(0.116, (0, 1), "Of its excess curvature, what a shoulder keeps.", _FITTED)
    shoulder_rounding = Constant(0.582, (0.1, 2), "Of that excess, over the region's K_M.", _FITTED)
    turn_overshoot = Constant(0.4, (0.1, 0.55), "Radians that the normal may turn past one radian.", _GUARD)

    # Pressure behind a nose
    detached_shock = Band((0.72, 1.0), (0.5, 1), "cos ψ where an oblique shock turns normal.", _SWITCH)
    nose_drag_share = Band((0.027, 0.443), (0.01, 1), "The nose's share of the drag that rules.", _FITTED)
    shoulder_angle = Band(
        (0.955, 1.04), (0.7, 1.3), "ψ of the shoulder: plane, axisymmetric.", _FITTED
    )
    conical_relief = Constant(0.5, (0.3, 0.7), "The lateral relief of an axisymmetric flow.", _SWITCH)
    blast_reach = Constant(18.4, (5, 60), "Depths of nose gas over which the blast halves.", _FITTED)
    overexpansion = Constant(0.566, (0, 1), "The share of its pressure that a cone lacks after it.", _FITTED)
    windward_rounding = Constant(0.01, (0.001, 0.1), "Of cos ψ, where that share sets in.", _SWITCH)
    plane_memory = Constant(
        0.25, (0, 1), "The share of its earlier drag that a plane flow keeps as pressure.",
        "Chosen with the pressure on Mohammadian's convex ramp in view",
    )
    least_mach_excess = Constant(0.1, (0.01, 1), "The floor on M² − 1 in the similarity laws.", _GUARD)
    deepest_expansion = Constant(0.9, (0.5, 0.99), "The share of p∞ that a fan can remove.", _GUARD)
    swept_edge_relief = Band((0.6, 1.0), (0.5, 1.5), "The relief where pressure turns Newtonian.", _SWITCH)
    most_excess = Constant(0.6, (0.2, 0.9), "Over Newtonian pressure, as a share of p_s − p.", _GUARD)

    centrifugal_fall = Constant(0.313, (0.1, 0.6), "c of a sphere in a shock layer of no thickness.", _FITTED)
    centrifugal_density_ratio = Constant(0.183, (0.1, 0.6), "The ρ∞/ρ_s at which c has halved.", _FITTED)
    centrifugal_power = Constant(1.56, (1, 6), "The power of cos²ψ with which that fall fades.", _FITTED)
    relaxation_depths = Constant(15.1, (2, 60), "Shock-layer depths in which pressure relaxes.", _FITTED)
    relaxing_share = Constant(0.203, (0, 1), "The share of the earlier pressure that lingers.", _FITTED)

    # Cross-sections
    lateral_region = Band((-0.35, 0.05), (-0.6, 0.3), "cos ψ at the smoothed region's edge.", _SWITCH)
    least_lateral_reach = Constant(0.04, (0.01, 0.1), "ℓ over the way from the nose, side on.", _ESTIMATE)
    lateral_reach = Constant(0.4, (0.1, 0.8), "What that gains, over cos ψ.", _ESTIMATE)
    belly_gain = Constant(0.61, (0, 2), "The share of the borrowed curvature that spreads the flow.", _FITTED)
    belly_outflow = Band((0.116, 0.669), (0, 0.9), "cos ψ where gas leaves a flat sideways.", _FITTED)
    belly_rounding = Constant(0.1, (0.02, 0.5), "Of the borrowed curvature times ℓ.", _SWITCH)

    # Entropy swallowing and crossflow
    entropy_slope = Constant(
        0.303, (0.05, 0.6), "c in a streamline's excess enthalpy, 1/(1 + c × mass flow/that of the nose).",
        _FITTED,
    )
    shock_standing_off = Band((0.381, 0.591), (0.1, 0.9), "cos ψ where a nose swallows nothing.", _FITTED)
    attachment_relief = Band((0.5, 0.95), (0.5, 1.5), "The relief of an attachment line.", _SWITCH)
    attachment_sweep = Band((0.01, 0.06), (0, 0.2), "sin ψ that tells it from a stagnation point.", _SWITCH)
    crossflow_rounding = Constant(0.04, (0.01, 0.2), "Of the relief, where crossflow sets in.", _SWITCH)
    most_relief = Constant(2.0, (1, 4), "The limit on the relief in the crossflow.", _GUARD)

    # Subsonic flight
    transonic = Band((0.8, 1.2), (0.6, 1.5), "The Mach numbers where potential flow gives way.", _SWITCH)
    near_axis = Band((0.05, 0.3), (0, 0.5), "sin ψ below which principal curvatures rule.", _SWITCH)
    nose_gas_at_shoulder = Band(
        (0.45, 0.17), (0.05, 1), "Depth of nose gas over running length: cylinder, sphere.",
        "Chosen a little under the values at their shoulders",
    )
    flat_overspeed = Constant(0.2, (0, 1), "The share of the overspeed that a flat keeps.", _ESTIMATE)
    bluff_turning = Constant(0.1, (0.02, 0.5), "K_M times running length, where it keeps all.", _SWITCH)
    bluff_curvature = Band((0.01, 0.3), (0.001, 1), "K_M times the span: a floor, and a bluff part.", _SWITCH)

    # The laminar boundary layer
    balanced_spreading = Band(
        (0.72, 0.95), (0.67, 1), "Spreading over the layer's growth, where the flow accelerates.",
        "Chosen between a cone's 2/3 and an attachment line's 1",
    )
    accelerated_turning = Band((0.025, 0.2), (0, 0.5), "Curvature times running length, likewise.", _SWITCH)
    crossflow_power = Constant(
        0.183, (0, 0.4), "The power of ρ_e/ρ* in the heating of an attachment line.",
        "Fitted to the similarity solutions of a swept cylinder",
    )
    most_density_ratio = Constant(12.0, (5, 30), "The limit on that ratio.", "The largest in those solutions")

    memory_rates = Band((1.0, 8.0), (0.3, 30), "How fast two means of cos ψ forget, per age.", _ESTIMATE)
    gradient_gain = Constant(2.04, (0, 8), "The gain with the pressure-gradient parameter.", _FITTED)
    gradient_wall_gain = Constant(0.452, (0, 8), "What that gains with h_w/H_e.", _FITTED)
    gradient_onset = Constant(0.0654, (0.02, 1), "The sin²ψ below which that parameter fades.", _FITTED)
    gradient_rounding = Constant(0.0291, (0.01, 0.5), "The parameter at which the gain sets in.", _FITTED)
    most_gradient = Constant(0.296, (0.05, 2), "The parameter at which the gain levels off.", _FITTED)
    vorticity_gain = Constant(0.343, (0, 1), "The gain once the layer fills the shock layer.", _FITTED)
    slip_knudsen = Band(
        (0.006, 0.025), (0.001, 0.1), "The Knudsen numbers where slip at the wall cancels that gain.",
        "Chosen to start beyond the references, with Allègre's rarefied cone in view",
    )
    closure_lee = Band(_cosines(150, 135), (-1, 0), "cos ψ where the closure fades on a base.", _SWITCH)

    # The default stagnation formula
    film_weights = Band((0.183, 0.55), (0, 1), "Of the inner and the middle state in ⟨ρμ⟩.", _SIMILARITY)
    lightness_power = Constant(0.0447, (0, 0.2), "n, the power of ρ_e/ρ_i.", _SIMILARITY)
    diffusion_gain = Band((0.267, -0.215), (-0.5, 0.5), "a and b in 1 + a s + b s².", _SIMILARITY)

    # Where a named method gives way to Lees's
    method_shoulder = Band(_cosines(88, 80), (0, 0.5), "cos ψ, for a formula that vanishes at 90°.", _GUARD)
    method_flat = Band((0.1, 0.3), (0.01, 1), "K_M √(wetted area), for one that needs curvature.", _GUARD)
    method_hot_wall = Band((0.5, 0.6), (0.3, 0.7), "h_w/H_e, for Brykina's of 1980.", _GUARD)
    method_least_share = Constant(0.1, (0.01, 0.3), "The floor on 1 − a*, and on K_M•/K_M.", _GUARD)
    method_on_axis = Constant(0.02, (0.005, 0.1), "sin ψ below which the flow has no direction.", _GUARD)

    # Transition and turbulence
    intermittency_growth = Constant(
        10.0, (2, 50), "The rate at which turbulent spots cover the surface.",
        "Chosen so that a plate is 95% turbulent at twice the distance of the onset",
    )
    onset_rounding = Constant(0.1, (0.01, 0.5), "Of x/x_onset, and of the turbulent gain.", _SWITCH)
    most_onset_ratio = Constant(10.0, (3, 30), "The limit on Re_θ/M_e over the criterion.", _GUARD)
    spot_spreading = Constant(0.2, (0.05, 1), "How fast spreading dilutes the spots.", _GUARD)
    least_subsonic_mach = Constant(
        2.35, (1, 4), "The floor on M_e in the criterion, in subsonic flight.",
        "Chosen so that a slow plate turns turbulent at Re_x = 5e5",
    )
    friction_reynolds = Constant(1e7, (1e6, 1e8), "R in (1 + Re*/R)^n.", "Fitted to Schultz-Grunow's law")
    friction_power = Constant(0.0616, (0, 0.1), "n in the same.", "Fitted to Schultz-Grunow's law up to 10⁹")

    # Rarefied flow, radiation and transpiration
    rarefied_knudsen = Band((0.01, 0.1), (0.001, 1), "The Knudsen numbers where the bridge sets in.", _SWITCH)
    halfway_knudsen = Constant(0.15, (0.03, 1), "Where the loads are half free-molecular.", _ESTIMATE)
    radiation_power = Constant(3.0, (1, 6), "The power of cos ψ in the shock layer's radiation.", _ESTIMATE)
    blockage_slope = Constant(0.68, (0.5, 0.9), "a in exp(−B (a + b B)).", "Fitted to NACA TN 3513's table")
    blockage_curve = Constant(0.211, (0, 0.5), "b in the same.", "Fitted to NACA TN 3513's table")
    blockage_range = Constant(5.0, (2, 10), "The B from which b B is held.", _GUARD)
# fmt: on


def _stored_closure() -> Network:
    with resources.files("meshheat").joinpath("closure.npz").open("rb") as file:
        stored = dict(np.load(file))
    layers = tuple((stored[f"weights_{k}"], stored[f"biases_{k}"]) for k in range(int(stored["depth"])))
    return Network(stored["middle"], stored["half_width"], layers, stored["limit"])


DEFAULT_CALIBRATION = Calibration(
    np.hstack([constant.value for constant in CONSTANTS.values()]), _stored_closure()
)


def default_calibration() -> Calibration:
    """A copy in JAX's present precision.

    JAX remembers the type to which it has cast a NumPy array, so one array cannot serve a float32 solve and
    then a float64 search.
    """
    return replace(DEFAULT_CALIBRATION, values=np.array(DEFAULT_CALIBRATION.values, jnp.result_type(float)))
