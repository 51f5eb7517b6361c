"""Write a fitted calibration into the package: its constants into calibration.py, and closure.npz."""

import ast
from pathlib import Path

import numpy as np

from meshheat import calibration as module
from meshheat.calibration import CONSTANTS, Calibration
from meshheat.numerics.network import Network

_SOURCE = Path(module.__file__)


def rounded(calibration: Calibration) -> Calibration:
    """With three digits in each constant that has changed, as it will be stored."""
    changed = {
        name: np.array([float(f"{x:.3g}") for x in np.ravel(getattr(calibration, name))])
        for name, constant in CONSTANTS.items()
        if not np.allclose(getattr(calibration, name), constant.value, rtol=1e-6, atol=0)
    }
    values = np.hstack([changed.get(name, constant.value) for name, constant in CONSTANTS.items()])
    return Calibration(values, calibration.closure)


def store_constants(calibration: Calibration) -> None:
    text = _SOURCE.read_text("utf-8")
    lines = [line.encode() for line in text.splitlines(keepends=True)]
    for node in ast.walk(ast.parse(text)):
        name = getattr(node.targets[0], "id", "") if isinstance(node, ast.Assign) else ""
        if name in CONSTANTS and not np.allclose(getattr(calibration, name), CONSTANTS[name].value, 1e-6, 0):
            old, value = node.value.args[0], np.asarray(getattr(calibration, name)).tolist()
            new = repr(tuple(value) if isinstance(value, list) else value).encode()
            lines[old.lineno - 1] = (
                lines[old.lineno - 1][: old.col_offset] + new + lines[old.lineno - 1][old.end_col_offset :]
            )
    _SOURCE.write_bytes(b"".join(lines))


def store_closure(network: Network) -> None:
    arrays = {"middle": network.middle, "half_width": network.half_width, "limit": network.limit}
    for depth, (weights, biases) in enumerate(network.layers):
        arrays |= {f"weights_{depth}": weights, f"biases_{depth}": biases}
    np.savez(_SOURCE.with_name("closure.npz"), depth=len(network.layers), **arrays)
