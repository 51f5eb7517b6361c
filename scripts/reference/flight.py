"""The conditions of one solution."""

from dataclasses import dataclass

import numpy as np

GAS_CONSTANT = 287.05
PRANDTL = 0.71
SUTHERLAND_TEMPERATURE = 110.4
HOTTEST_WALL_IN_AIR = 2000.0
"""The wall's density is taken as that of undissociated air."""


def sutherland_viscosity(temperature: float) -> float:
    return 1.458e-6 * temperature**1.5 / (temperature + SUTHERLAND_TEMPERATURE)


@dataclass(frozen=True)
class Flight:
    """A freestream and an isothermal wall, in SI. The wind blows along (cos α, 0, sin α).

    `gas` is "perfect" or "air", in equilibrium. In air, `gamma` only converts `mach` to a speed.
    """

    mach: float
    temperature: float
    pressure: float
    wall_temperature: float
    alpha_deg: float = 0.0
    gamma: float = 1.4
    gas: str = "perfect"
    is_turbulent: bool = False
    is_viscous: bool = True

    def __post_init__(self) -> None:
        if self.gas not in ("perfect", "air"):
            raise ValueError(f"gas must be 'perfect' or 'air', not {self.gas!r}.")
        if not (self.mach > 1 and self.gamma > 1):
            raise ValueError("mach and gamma must exceed 1.")
        if not (self.temperature > 0 and self.pressure > 0 and self.wall_temperature > 0):
            raise ValueError("Temperatures and the pressure must be positive.")
        if self.gas == "air" and self.wall_temperature > HOTTEST_WALL_IN_AIR:
            raise ValueError(f"In air the wall must be at or below {HOTTEST_WALL_IN_AIR:g} K.")

    @property
    def density(self) -> float:
        return self.pressure / (GAS_CONSTANT * self.temperature)

    @property
    def speed(self) -> float:
        return self.mach * float(np.sqrt(self.gamma * GAS_CONSTANT * self.temperature))

    @property
    def reynolds_per_metre(self) -> float:
        return self.density * self.speed / sutherland_viscosity(self.temperature)

    @property
    def scaled_state(self) -> np.ndarray:
        """(ρ, u, v, w, p) in units of the freestream's density and speed."""
        alpha = np.radians(self.alpha_deg)
        return np.array([1, np.cos(alpha), 0, np.sin(alpha), 1 / (self.gamma * self.mach**2)])
