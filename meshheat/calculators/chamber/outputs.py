"""The names of a burn's files."""

from collections.abc import Iterable
from pathlib import Path

from meshheat.report.files.output import FilePath, check_distinct, check_output

_ENDINGS = {"table": ".csv", "history": "_history.csv", "wall": "_wall.csv", "plots": ".png"}


def output_paths(path: FilePath, inputs: Iterable[FilePath]) -> dict[str, str]:
    """The path of each file by its role, checked before the burn is solved."""
    role = "series" if check_output(path, (".pvd", ".csv")) == ".pvd" else "table"
    paths = {name: f"{Path(path).with_suffix('')}{ending}" for name, ending in _ENDINGS.items()}
    paths[role] = str(path)
    check_distinct(paths.values(), inputs)
    for each in paths.values():
        check_output(each, [Path(each).suffix.lower()])
    return paths
