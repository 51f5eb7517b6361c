"""The package keeps to the layers in docs/architecture.md, and to the names in docs/python.md."""

import ast
import re
from pathlib import Path

import meshheat as mh

ROOT = Path(__file__).resolve().parents[1]


def first_cells(page, start, end):
    """The names in the first column of the tables between two headings."""
    text = (ROOT / "docs" / page).read_text("utf-8")
    rows = re.findall(r"(?m)^\| (`.*?) \|", text[text.index(start) : text.index(end)])
    return re.findall(r"`(\w+)`", " ".join(rows))


def documented_layers():
    return first_cells("architecture.md", "## Layers", "## One solve")


def layer_of(path):
    return path.relative_to(ROOT).parts[1].removesuffix(".py")


def imported(path):
    """The package's top-level modules that a file imports, late and for types too."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from re.findall(
                r"(?m)^meshheat\.(\w+)", "\n".join(prefix + each.name for each in node.names)
            )


def test_the_layers_are_the_modules_and_folders_of_the_package():
    found = {layer_of(path) for path in (ROOT / "meshheat").rglob("*.py")}
    assert sorted(documented_layers()) == sorted(found - {"__init__", "__main__"})


def test_each_layer_imports_only_from_those_above_it():
    layers = documented_layers()
    for path in (ROOT / "meshheat").rglob("*.py"):
        layer = layer_of(path)
        if not layer.startswith("__"):
            assert set(imported(path)) <= set(layers[: layers.index(layer) + 1]), path


def test_the_public_names_are_those_of_the_reference():
    listed = first_cells("python.md", "## Inputs", "| On a `Result`")
    results = ["Burn", "Database", "Flight", "Optimum", "Result"]
    assert sorted(mh.__all__) == sorted([*listed, *results, "InputError"])
    assert all(getattr(mh, name).__doc__ for name in mh.__all__)
