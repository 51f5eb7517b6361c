"""Tests run in float64, and find the shared meshes and measurements beside the checkout."""

import locale
import os
import subprocess
import sys
from pathlib import Path

import jax
import pytest

jax.config.update("jax_enable_x64", True)
# Workers, and later runs, share what they compile.
CACHE = Path(__file__).resolve().parents[1] / ".pytest_cache"
jax.config.update("jax_compilation_cache_dir", str(CACHE / "jax"))
# So do the commands that tests start.
os.environ["XDG_CACHE_HOME"] = str(CACHE)

NO_OPTIMISER = "--xla_backend_optimization_level=0"
SLOWEST_FILES = ("test_gpu_path.py", "test_gradients.py", "test_manual.py", "test_shapes_in_flow.py")
SHARED = Path(__file__).resolve().parents[2] / "shared"


def pytest_configure(config):
    """Compile without optimising. Only in the slow tests does running cost more than compiling."""
    if config.option.markexpr != "slow" and "XLA_FLAGS" not in os.environ:
        # XLA reads its flags once, on first use, so another process must find out which it accepts.
        probe = [sys.executable, "-c", "import jax; jax.devices()"]
        for flags in (f"{NO_OPTIMISER} --xla_cpu_use_fusion_emitters=false", NO_OPTIMISER, ""):
            os.environ["XLA_FLAGS"] = flags
            if not subprocess.run(probe, capture_output=True).returncode:
                break


def pytest_collection_modifyitems(items):
    """Start the longest files first, so that no worker is left alone with one at the end."""
    items.sort(key=lambda item: item.path.name not in SLOWEST_FILES)


@pytest.fixture(autouse=True)
def _restore_locale():
    """Some releases of the C++ libraries that tests call leave the process in the "C" locale."""
    before = locale.setlocale(locale.LC_CTYPE)
    yield
    locale.setlocale(locale.LC_CTYPE, before)


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("needs the meshes and measurements in ../shared, which are not part of the project")
    return SHARED
