"""The hardware that a name such as "gpu" or "gpu:1" stands for."""

import importlib.util
import os
from typing import Any

from meshheat.inputs.errors import InputError, choose

_PLATFORMS = {"auto": None, "cpu": "cpu", "gpu": "gpu", "cuda": "cuda", "tpu": "tpu"}


def share_gpus() -> None:
    """Take a GPU's memory as it is needed. JAX would take three quarters at once, and starve other processes.

    This acts only before JAX first uses a device, and only where the user has not chosen.
    """
    os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")


def default_device() -> Any:
    """Where JAX puts an array that is tied to no device."""
    import jax

    chosen = jax.config.values["jax_default_device"]
    return jax.local_devices(backend=chosen)[0] if chosen is None or isinstance(chosen, str) else chosen


def parse_device(name: str) -> tuple[str | None, int | None]:
    """JAX's name for the platform, which is None for its first choice, and the number of one device."""
    kind, colon, number = name.partition(":")
    platform = choose("device", kind, _PLATFORMS)
    if colon and not number.strip().isdecimal():
        raise InputError(f"Name one device by its number, as in {kind}:0, not '{name}'.")
    return platform, int(number) if colon else None


def find_devices(name: str) -> list[Any]:
    """This machine's JAX devices of that name."""
    platform, number = parse_device(name)
    import jax

    try:
        devices = jax.local_devices(backend=platform)
    except RuntimeError:
        raise InputError(f"JAX finds no device '{name}' here; {_remedy(platform)}.") from None
    if number is None:
        return devices
    if number >= len(devices):
        raise InputError(f"There is no device '{name}'; give a number from 0 to {len(devices) - 1}.")
    return [devices[number]]


def _remedy(platform: str | None) -> str:
    if platform == "tpu":
        return 'run pip install "jax[tpu]" on a machine that has one, or use --device cpu'
    if platform not in ("gpu", "cuda"):
        return "unset JAX_PLATFORMS"
    if not any(importlib.util.find_spec(f"jax_cuda{version}_plugin") for version in (12, 13)):
        return 'for an NVIDIA GPU run pip install ".[cuda]" in meshheat\'s folder, or use --device cpu'
    return (
        "check that nvidia-smi lists a GPU and that neither CUDA_VISIBLE_DEVICES nor JAX_PLATFORMS hides it,"
        " or use --device cpu"
    )
