"""The keywords that a study passes on to `solve`, checked before any work starts."""

import inspect
from collections.abc import Mapping
from typing import Any

from meshheat.choices import Models, choose_models, choose_reference
from meshheat.inputs.errors import choose
from meshheat.inviscid.forces import ForceReference
from meshheat.pipeline import solve


def read_keywords(keywords: Mapping[str, Any]) -> tuple[Models, ForceReference]:
    """What `solve` makes of these keywords, with its defaults for the rest."""
    given = {name: each.default for name, each in inspect.signature(solve).parameters.items()}
    del given["surface"], given["flow"]
    given |= {choose("keyword", name, {key: key for key in given}): value for name, value in keywords.items()}
    reference = choose_reference(*map(given.pop, ("reference_area", "reference_length", "moment_centre")))
    return choose_models(**given), reference
