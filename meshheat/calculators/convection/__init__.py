"""Low-speed forced convection, from textbook correlations.

In: a plate, cylinder, sphere, tube bank or jet; a fluid and its speed; and the wall's temperature or power.
Out: a `Convection`, with the Nusselt number, the heat rate and the wall's temperature.
"""
