"""The `meshheat` command: finds the subcommand, and turns failures into one sentence and an exit status."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from cyclopts import App, CycloptsError, Parameter
from cyclopts.help import DefaultFormatter

import meshheat
from meshheat.cli.cache import keeping_compiled_code
from meshheat.cli.output import Unfinished, tell
from meshheat.cli.usage import attach_negative_values, usage_sentence
from meshheat.inputs.errors import InputError, NotFinite, choose
from meshheat.runtime.devices import share_gpus

COMMANDS = ("solve", "trajectory", "sweep", "optimize", "check", "stagnation", "convection", "chamber")
"""Each is a module of this folder with a function of the same name, whose docstring is its help.

Those modules import JAX and Matplotlib inside their functions, so that `--help` is instant.
Start an example with "For example:", since Cyclopts may drop a section headed "Example:".
"""
_ONE_OFF = ("solve", "check", "stagnation", "convection")
"""The commands that run their compiled code about once."""
_ABOUT = """Aerodynamic heating over the whole surface of a vehicle.

For example:

    meshheat solve capsule --mach 20 --altitude 60km --alpha 20 --png map.png
"""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. Returns 0 when it is done, 2 for bad input, and 1 for any other failure."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    if arguments is None:
        # The process is ours. Imports and tracing make many objects and little garbage.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
        share_gpus()
        # XLA logs a slow compile as an error. Its real errors come as exceptions too.
        os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    try:
        _run(list(sys.argv[1:] if arguments is None else arguments))
        sys.stdout.flush()
    except InputError as error:
        return _failed(str(error), 2)
    except CycloptsError as error:
        return _failed(usage_sentence(error), 2)
    except NotFinite as error:
        return _failed(str(error), 1)
    except Unfinished as error:
        return _failed(str(error), 1) if error.args else 1
    except BrokenPipeError:
        # Python would otherwise complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        return _failed(f"{error.filename}: {error.strerror}." if error.filename else f"{error}.", 1)
    except MemoryError:
        return _failed("There is not enough memory; coarsen the mesh.", 1)
    except KeyboardInterrupt:
        return _failed("Interrupted.", 1)
    return 0


def _run(tokens: list[str]) -> None:
    names: Sequence[str] = COMMANDS
    if tokens and not tokens[0].startswith("-"):
        tokens[0] = choose("command", tokens[0], {name: name for name in COMMANDS})
        names = tokens[:1]
    app = _application(names)
    tokens = attach_negative_values(tokens)
    command, bound, _ = app.parse_args(tokens, print_error=False, exit_on_error=False)
    with keeping_compiled_code(is_one_off=command.__name__ in _ONE_OFF):
        command(*bound.args, **bound.kwargs)


def _application(names: Sequence[str]) -> App:
    app = App(
        name="meshheat",
        help=_ABOUT,
        help_formatter=DefaultFormatter(show_metavar=False),
        version=lambda: meshheat.__version__,
        default_parameter=Parameter(negative=(), json_dict=False, json_list=False),
    )
    for place, name in enumerate(names):
        app.command(getattr(import_module(f"meshheat.cli.{name}"), name), sort_key=place)
    return app


def _failed(sentence: str, status: int) -> int:
    tell(f"Error: {sentence}")
    return status
