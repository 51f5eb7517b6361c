"""The shape of a command line: negative values, and each mistake as one sentence."""

import difflib
import re

import cyclopts

_LONG_OPTION = re.compile(r"--[\w-]+")
_NEGATIVE = re.compile(r"-([\d.].*|[xyzXYZ])")


def attach_negative_values(tokens: list[str]) -> list[str]:
    """Turn `--nose -y` into `--nose=-y`, so that the value is not taken for an option."""
    joined: list[str] = []
    for token in tokens:
        if joined and _LONG_OPTION.fullmatch(joined[-1]) and _NEGATIVE.fullmatch(token):
            joined[-1] += f"={token}"
        else:
            joined.append(token)
    return joined


def usage_sentence(error: cyclopts.CycloptsError) -> str:
    see = f"see '{' '.join(['meshheat', *(error.command_chain or ())])} --help'."
    name = error.argument.name if error.argument else ""
    if isinstance(error, cyclopts.UnknownOptionError):
        typed = (error.token.keyword or error.token.value).partition("=")[0]
        known = [name for argument in error.argument_collection for name in argument.names]
        nearest = difflib.get_close_matches(typed, known, n=1, cutoff=0.7)
        return f"There is no option {typed}; {f'did you mean {nearest[0]}?' if nearest else see}"
    if isinstance(error, cyclopts.UnknownCommandError):
        return f"Name the command first; {see}"
    if isinstance(error, cyclopts.MissingArgumentError):
        return (
            f"{name} needs a value after it; {see}" if name.startswith("-") else f"{name} is missing; {see}"
        )
    if isinstance(error, cyclopts.RepeatArgumentError):
        return f"{error.token.keyword or name} is given twice; give it once."
    if isinstance(error, cyclopts.UnusedCliTokensError):
        extra = " ".join(error.unused_tokens or ())
        return f"'{extra}' belongs to no option; write a unit straight after its number, as in 60km, or {see}"
    return f"{' '.join(str(error).split()).rstrip('.')}; {see}"
