import pytest

from meshheat.cli.convection import _load_coolprop


@pytest.fixture(autouse=True)
def coolprop():
    """CoolProp's own `PropsSI`, loaded in the command's quick way."""
    _load_coolprop()
    from CoolProp.CoolProp import PropsSI

    return PropsSI
