import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

from meshheat.mesh.read import read_mesh

ROOT = Path(__file__).resolve().parents[1]


def test_a_wheel_holds_every_module_the_data_files_and_the_command(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True
    )
    wheel = zipfile.ZipFile(next(tmp_path.glob("*.whl")))
    files = [path for path in (ROOT / "meshheat").rglob("*") if path.is_file() and path.suffix != ".pyc"]
    assert any(path.parent.name == "tables" for path in files)
    assert {path.relative_to(ROOT).as_posix() for path in files} <= set(wheel.namelist())
    (entry_points,) = [name for name in wheel.namelist() if name.endswith("entry_points.txt")]
    assert "meshheat = meshheat.cli:main" in wheel.read(entry_points).decode()


def test_the_sample_meshes_are_what_their_script_makes(tmp_path):
    subprocess.run([sys.executable, ROOT / "scripts" / "make_geometries.py", tmp_path], check=True)
    samples = sorted((ROOT / "geometries").iterdir())
    assert [path.name for path in samples] == sorted(path.name for path in tmp_path.iterdir())
    for path in samples:
        kept, made = read_mesh(path), read_mesh(tmp_path / path.name)
        assert len(kept.faces) == len(made.faces)
        assert np.sort(kept.vertices, axis=0) == pytest.approx(np.sort(made.vertices, axis=0), abs=1e-6)
