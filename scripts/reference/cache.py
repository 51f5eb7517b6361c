"""Where the compiled kernel and the gas table are kept between runs."""

import os
from pathlib import Path


def cache_path(name: str) -> Path:
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "meshheat-reference"
    folder.mkdir(parents=True, exist_ok=True)
    return folder / name
