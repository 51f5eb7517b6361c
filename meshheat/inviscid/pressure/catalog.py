"""The pressure models, by name."""

from meshheat.inviscid.pressure.auto import Auto
from meshheat.inviscid.pressure.base import PressureModel
from meshheat.inviscid.pressure.newtonian import Newtonian

PRESSURE_MODELS: dict[str, type[PressureModel]] = {"auto": Auto, "newtonian": Newtonian}
