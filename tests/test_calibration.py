"""The calibration holds the constants, and can be fitted by gradient."""

import ast
from dataclasses import replace
from pathlib import Path

import jax
import numpy as np

from meshheat import pipeline
from meshheat.calibration import CONSTANTS, DEFAULT_CALIBRATION
from meshheat.choices import choose_models, choose_reference
from tests import bodies

PACKAGE = Path(pipeline.__file__).parent
PHYSICS = [
    path
    for pattern in ("inviscid/**/*.py", "heating/**/*.py", "wall/[bs]*.py", "wall/coolants.py", "pipeline.py")
    for path in PACKAGE.glob(pattern)
]
NOT_PHYSICS = ("flags.py", "freestream.py", "similarity.py", "rotated_line.py")
"""Thresholds of warnings, checks of input, a collocation's grid, and a published curve drawn on the host."""


def test_every_constant_has_a_meaning_an_origin_and_a_value_within_its_range():
    for name, constant in CONSTANTS.items():
        low, high = constant.bounds
        assert low <= np.min(constant.value) <= np.max(constant.value) <= high, name
        assert constant.meaning.endswith(".") and constant.origin, name
        np.testing.assert_array_equal(getattr(DEFAULT_CALIBRATION, name), constant.value)


def test_every_constant_is_used():
    text = "".join(path.read_text("utf-8") for path in PHYSICS)
    assert [name for name in CONSTANTS if f".{name}" not in text] == []


def test_no_formula_holds_a_bare_constant():
    """Small whole numbers, halves and quarters are algebra, and tiny numbers guard against rounding."""

    def is_plain(value):
        return value <= 1e-3 or value in (0.25, 0.5) or value in range(13)

    bare = [
        (path.name, node.lineno, node.value)
        for path in PHYSICS
        if path.name not in NOT_PHYSICS
        for function in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(function, ast.FunctionDef) and function.name != "__init__"
        for node in ast.walk(function)
        if isinstance(node, ast.Constant) and type(node.value) in (int, float) and not is_plain(node.value)
    ]
    assert {value for *_, value in bare} <= {100, 1e6}, bare  # Per cent, and MJ or MW in a warning.


def test_the_derivative_by_a_constant_agrees_with_differences():
    shape, flow = pipeline.measure_shape(bodies.ellipsoid((1, 2, 2), 3)), bodies.tunnel(10)
    rest = {"stagnation": "lees", "streamlines": "steepest-descent", "transition": "laminar"}
    models = choose_models(None, None, **bodies.TEXTBOOK, **rest)
    stream = flow.resolve(models.gas)

    def heat_rate(values):
        calibration = DEFAULT_CALIBRATION.with_values(wake_level=values[0], separation=values[1:])
        tuned = replace(models, calibration=calibration)
        attitude = pipeline.take_attitude(shape, stream.direction, tuned)
        solution = pipeline.heat(attitude, stream, flow.alpha_deg, tuned, choose_reference(None, None, None))
        return solution.figures["heat_rate"]

    at, both = np.array([0.03, 0.1, 0.6]), jax.jit(jax.value_and_grad(heat_rate))
    differences = [(both(at + step)[0] - both(at - step)[0]) / 2e-6 for step in 1e-6 * np.eye(3)]
    np.testing.assert_allclose(both(at)[1], differences, rtol=1e-4)
