"""What people call the columns of a table of flight conditions."""

from meshheat.inputs.table import Column

FLIGHT_COLUMNS = {
    "altitude": Column("m", ("alt", "height", "geometric altitude", "geodetic altitude")),
    "velocity": Column("m/s", ("vel", "speed", "airspeed", "true airspeed", "relative velocity")),
    "mach": Column("", ("mach number", "mach no")),
    "alpha": Column("deg", ("aoa", "angle of attack", "α")),
    "beta": Column("deg", ("sideslip", "sideslip angle", "angle of sideslip", "β")),
}
