"""The methods, by name."""

from meshheat.heating import methods
from meshheat.heating.calibrated import Calibrated

METHODS: dict[str, type[methods.Method]] = {
    "calibrated": Calibrated,
    "reference-enthalpy": methods.ReferenceEnthalpy,
    "lees": methods.Lees,
    "oliveira": methods.Oliveira,
    "brykina-1980": methods.Brykina1980,
    "brykina-local": methods.BrykinaLocal,
    "brykina-1989": methods.Brykina1989,
    "equivalent-body": methods.EquivalentBody,
}
