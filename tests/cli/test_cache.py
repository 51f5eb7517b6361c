import json
import os
import subprocess
import sys

import pytest

from meshheat.cli import cache
from meshheat.runtime.compiling import policy


@pytest.fixture
def home(tmp_path, monkeypatch):
    for name in ("JAX_COMPILATION_CACHE_DIR", "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    return tmp_path / "meshheat"


def test_a_second_run_with_other_numbers_is_right_and_compiles_nothing(home):
    def stagnation(mach, radius):
        line = f"stagnation --mach {mach} --temperature 200 --pressure 1000 --gas perfect --json"
        done = subprocess.run(
            [sys.executable, "-m", "meshheat", *line.split(), f"--nose-radius={radius}"],
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        pitot = (1.2 * mach**2) ** 3.5 * (6 / (7 * mach**2 - 1)) ** 2.5
        assert json.loads(done.stdout)["stagnation_pressure"] == pytest.approx(1000 * pitot, rel=1e-4)
        return {path.name: path.stat().st_ino for path in home.iterdir()}

    first = stagnation(6, 1)
    assert first and stagnation(8, 0.5) == first


def test_the_folder_is_private_and_nothing_outlasts_the_command(home):
    before = dict(os.environ)
    with cache.keeping_compiled_code(is_one_off=True):
        assert (policy.folder, policy.is_one_off) == (home, True)
    assert (policy.folder, policy.is_one_off, dict(os.environ)) == (None, False, before)
    assert os.name != "posix" or home.stat().st_mode & 0o777 == 0o700


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
@pytest.mark.parametrize("is_file", [True, False])
def test_a_folder_that_cannot_be_made_or_that_others_can_write_to_is_not_used(home, is_file):
    home.touch() if is_file else home.mkdir()
    home.chmod(0o777)
    with cache.keeping_compiled_code(is_one_off=False):
        assert policy.folder is None and "JAX_COMPILATION_CACHE_DIR" not in os.environ


def test_the_entries_used_longest_ago_go_first_and_other_files_stay(home, monkeypatch):
    monkeypatch.setattr(cache, "MOST_BYTES", 250)
    with cache.keeping_compiled_code(is_one_off=False):
        for time, name in enumerate(["notes.txt", "a.stage", "b-cache", "c.stage", "d-cache"]):
            (home / name).write_bytes(bytes(100))
            os.utime(home / name, (time, time))
    assert sorted(os.listdir(home)) == ["c.stage", "d-cache", "notes.txt"]
