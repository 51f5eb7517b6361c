import jax
import pytest

from meshheat.cli import main
from meshheat.inputs.errors import InputError
from meshheat.runtime.devices import find_devices


def test_a_name_gives_every_device_of_its_kind_and_a_number_gives_one():
    assert find_devices("auto") == jax.local_devices()
    assert find_devices("CPU:0") == jax.local_devices(backend="cpu")[:1]


@pytest.mark.parametrize(
    ("name", "words"), [("gup", "did you mean 'gpu'"), ("cpu:x", "as in cpu:0"), ("cpu:99", "from 0 to")]
)
def test_a_bad_name_is_refused_with_the_cure(name, words):
    with pytest.raises(InputError, match=words):
        find_devices(name)


@pytest.mark.skipif(jax.default_backend() != "cpu", reason="needs a machine with no GPU")
@pytest.mark.parametrize(
    "line",
    [
        "solve capsule --mach 8 --altitude 40km",
        "trajectory capsule --mass 5000 --velocity 7km/s --flight-path-angle -2",
        "optimize capsule --mach 8 --altitude 40km --minimize heat_rate -o best.stl",
        "sweep capsule --mach 8,9 --altitude 40km -o table.csv",
    ],
)
def test_a_missing_gpu_is_an_error_that_names_the_cure(line, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("JAX_COMPILATION_CACHE_DIR", str(tmp_path))
    assert main([*line.split(), "--device", "gpu"]) == 2
    output, errors = capsys.readouterr()
    assert (output, errors.count("\n")) == ("", 1)
    assert "no device 'gpu'" in errors and "--device cpu" in errors
