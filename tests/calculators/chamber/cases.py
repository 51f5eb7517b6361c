import tomllib
from pathlib import Path

FOLDER = Path(__file__).parent
BLOWDOWN, KEROLOX = FOLDER / "format_1.toml", FOLDER / "format_1_points.toml"


def changed(path, **sections):
    """A frozen case as a dictionary, with some keys replaced, or removed by None."""
    case = tomllib.loads(path.read_text())
    if "file" in case["burn"]:
        case["burn"]["file"] = str(FOLDER / case["burn"]["file"])
    for name, keys in sections.items():
        case[name] = {key: value for key, value in (case.get(name, {}) | keys).items() if value is not None}
    return case
