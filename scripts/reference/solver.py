"""Solves the flow round a body: on a coarse grid while the shock is found, and then on the full one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scripts.reference import shock_fit, surface
from scripts.reference.bodies import Body
from scripts.reference.columns import Columns, layer_shares
from scripts.reference.flight import Flight
from scripts.reference.kernel import Flow
from scripts.reference.topology import Topology, half_body, strip


@dataclass(frozen=True)
class Grid:
    """`rings` cells along the body, after a cap of `cap` by 2 `cap`. With no cap the flow is axisymmetric.

    `cap` and `rings` are even. `layers` is a multiple of 8, and counts one layer of freestream.
    """

    cap: int
    rings: int
    layers: int
    is_planar: bool = False

    def topology(self, coarsening: int = 1) -> Topology:
        cap, rings = self.cap // coarsening, self.rings // coarsening
        return half_body(cap, rings) if cap else strip(rings)

    def wall(self, body: Body, coarsening: int = 1) -> surface.Surface:
        return surface.wall(body, self.topology(coarsening), is_planar=self.is_planar)


def default_grid(body: Body, flight: Flight) -> Grid:
    """A shield needs its cells round the shoulder, and a longer body round its sections."""
    is_demanding = flight.is_turbulent or flight.gas == "air"
    if body.is_round and flight.alpha_deg == 0:
        return Grid(0, 128, 96 if is_demanding else 64)
    is_shield = body.is_round and body.solved_length < -body.surface(body.stations, np.zeros(1))[:, 2].min()
    return Grid(*((6, 64) if is_shield else (8, 48)), 64 if is_demanding else 48)


class Stage(NamedTuple):
    steps: int
    courant: float
    order: int
    reuse: int


COARSE_STAGES = (
    *(Stage(30, courant, 1, reuse) for courant, reuse in ((1, 1), (2, 2), (4, 2), (6, 3), (6, 3), (6, 3))),
    Stage(30, 6, 2, 2),
    *[Stage(36, 10, 2, 4)] * 4,
)
FINE_STAGES = (Stage(24, 6, 2, 3), Stage(30, 15, 2, 5), Stage(30, 20, 2, 6))
CLOSING_STAGE = Stage(40, 30, 2, 8)
MOST_EXTRA_FITS, MOST_CLOSING_STAGES = 10, 12
SETTLED, BLOWN_UP = 0.003, 0.08
WALL_CELL_RISE = 0.01
"""The share of the boundary layer's rise in enthalpy that the first cell may take."""


@dataclass(frozen=True, eq=False)
class Solution:
    """The wall's values in SI, one for each cell. An axisymmetric wall is the meridian y = 0, z < 0."""

    grid: Grid
    points: np.ndarray
    """The corners of the cells, as in `Surface`."""
    centres: np.ndarray
    areas: np.ndarray
    normals: np.ndarray
    pressure: np.ndarray
    heat_flux: np.ndarray
    shear: np.ndarray
    velocity: np.ndarray
    """In the first cell: the slip velocity of an inviscid flow."""
    unsettled: float
    """The relative change of heat flux (or inviscid pressure) that 95% of cells kept under in 40 steps."""
    peak_unsettled: float
    """The largest change in those steps, over the peak value."""
    shock_at_top: float
    """The share of columns whose last cell is disturbed."""
    subsonic_outflow: float
    """The share of the mass leaving the shock layer that is subsonic, which the outflow cannot represent."""

    def fault(self) -> str | None:
        """Why the solution should not be used, if it should not."""
        if self.shock_at_top > 0:
            return f"the shock left {self.shock_at_top:.1%} of the columns"
        if self.subsonic_outflow > 0.15:
            return f"{self.subsonic_outflow:.0%} of the outflow is subsonic"
        if not (self.unsettled <= 0.01 and self.peak_unsettled <= 0.01):
            return f"unsettled by {self.unsettled:.1%}, and by {self.peak_unsettled:.1%} of the peak"
        peak = self.heat_flux.argmax()
        if self.normals[peak, 2] > 0.5 and self.pressure[peak] < 0.3 * self.pressure.max():
            return "the heating has a spike on the lee side"
        on_axis, beside = self.heat_flux[[0, 2]]
        if not self.centres[:, 1].any() and abs(on_axis - beside) > 0.05 * self.heat_flux.max():
            return "the heating has a spike on the axis"
        return None


class UnsoundSolution(RuntimeError):
    """The solution diverged, or has a `Solution.fault`."""


def _march(flow: Flow, stage: Stage, caution: float) -> float:
    """A stage that blows up is taken again, with fresh Jacobians and shorter steps."""
    start = flow.saved()
    for slowing, reuse in ((1, stage.reuse if caution == 1 else 2), (2, 1), (8, 1)):
        moved = flow.march(stage.steps, stage.courant / (caution * slowing), order=stage.order, reuse=reuse)
        if moved < BLOWN_UP and np.isfinite(flow.state).all():
            return moved
        flow.restore(start)
    raise UnsoundSolution("diverged")


def _fit_shock(flow: Flow, stages: tuple[Stage, ...], caution: float, report: Callable[[str], None]) -> None:
    """Move the grid after each stage, and repeat the last until the shock stays where it was put."""
    for done, stage in enumerate((*stages, *[stages[-1]] * MOST_EXTRA_FITS), 1):
        moved = _march(flow, stage, caution)
        shares = shock_fit.shock_shares(flow.columns, flow.state, flow.flight)
        report(f"{len(shares)} columns: Δp/p {moved:.1e}, shock at {shares.min():.2f} to {shares.max():.2f}")
        columns, flow.state[:] = shock_fit.refit(flow.columns, flow.state, flow.flight)
        flow.move_to(columns)
        if done >= len(stages) and np.abs(shares - shock_fit.SHOCK_SHARE).max() < 0.07:
            return


def _first_share(flight: Flight, wall: surface.Surface) -> float:
    """The coarse grid's first layer, as a share of the depth. It is finer at a higher Reynolds number."""
    if not flight.is_viscous:
        return 0.01
    reynolds = flight.reynolds_per_metre * np.abs(wall.points[:, 1:]).max()
    return float(np.clip(0.5 / np.sqrt(reynolds), 1e-4, 4e-3)) / (4 if flight.is_turbulent else 1)


def _refined(coarse: Flow, wall: surface.Surface, layers: int) -> Flow:
    old, first = coarse.columns, 0.2 / layers
    if coarse.flight.is_viscous:
        rise = np.quantile(np.abs(coarse.wall_cell_rise()), 0.9)
        first = np.clip(old.shares[1] * WALL_CELL_RISE / rise, 2e-6, 1.5e-3)
    depths = np.exp(wall.topology.refine_points(old.surface.topology, np.log(old.depths)))
    columns = Columns(wall, depths, layer_shares(layers, first))
    state = coarse.state[wall.topology.parents(old.surface.topology)]
    heights = np.broadcast_to(columns.middles, (len(state), layers - 1))
    return Flow(columns, coarse.flight, shock_fit.resample(state, old.middles, heights))


def solve(
    body: Body,
    flight: Flight,
    grid: Grid | None = None,
    *,
    caution: float = 1.0,
    report: Callable[[str], None] = lambda _: None,
) -> Solution:
    """The steady flow. `caution` divides the time step, for a case that diverges or does not settle."""
    grid = grid or default_grid(body, flight)
    if not grid.cap and (flight.alpha_deg or not body.is_round):
        raise ValueError("A grid with no cap needs a body of revolution at α = 0.")
    if grid.cap % 2 or grid.rings % 2:
        raise ValueError("cap and rings must be even.")

    wall = grid.wall(body, 2)
    shares = layer_shares(40 if flight.is_turbulent else 32, _first_share(flight, wall))
    columns, state = shock_fit.first_guess(wall, shares, flight)
    flow = Flow(columns, flight, state)
    _fit_shock(flow, COARSE_STAGES, caution, report)
    wall = grid.wall(body)
    flow = _refined(flow, wall, grid.layers)
    _fit_shock(flow, FINE_STAGES, caution, report)

    watched = flow.wall[:, 1 if flight.is_viscous else 0]
    refits = 0
    for _ in range(MOST_CLOSING_STAGES * (1 if grid.cap else 3)):
        before = watched.copy()
        moved = _march(flow, CLOSING_STAGE, caution)
        change = np.abs(watched - before)
        unsettled, peak_unsettled = np.quantile(change / np.abs(watched), 0.95), change.max() / watched.max()
        report(f"Δp/p {moved:.1e}, unsettled {unsettled:.2%}, at worst {peak_unsettled:.2%} of the peak")
        if refits < 2 and shock_fit.shock_shares(flow.columns, flow.state, flight).max() > 0.92:
            refits += 1
            _fit_shock(flow, FINE_STAGES[-1:], caution, report)
        elif max(unsettled, peak_unsettled) < SETTLED / (1 if grid.cap else 3):
            break

    stress, values = flight.density * flight.speed**2, flow.wall.astype(float)
    shear, velocity = values[:, 2:], flow.state[:, 1:4, 0].astype(float)
    if not grid.cap:
        shear, velocity = surface.to_underside(shear), surface.to_underside(velocity)
    return Solution(
        grid,
        wall.points,
        *surface.cell_geometry(wall.topology, wall.points),
        pressure=stress * values[:, 0],
        heat_flux=stress * flight.speed * values[:, 1],
        shear=stress * shear,
        velocity=flight.speed * velocity,
        unsettled=float(unsettled),
        peak_unsettled=float(peak_unsettled),
        shock_at_top=float((flow.state[:, 4, -1] > 1.05 * flight.scaled_state[4]).mean()),
        subsonic_outflow=flow.subsonic_outflow(),
    )


def solve_soundly(body: Body, flight: Flight, grid: Grid | None = None) -> Solution:
    """`solve`, and again with shorter steps if that fails. Raises `UnsoundSolution` if both fail."""
    for caution in (1, 3):
        try:
            solution = solve(body, flight, grid, caution=caution)
        except UnsoundSolution as error:
            fault: str | None = str(error)
            continue
        fault = solution.fault()
        if fault is None:
            return solution
    raise UnsoundSolution(fault)
