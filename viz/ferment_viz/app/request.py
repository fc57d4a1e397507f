"""The scenario that a request of the page describes."""

from __future__ import annotations

import filecmp
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ferment_abm.errors import InputError
from ferment_abm.facade import PATH_KEYS, Scenario, overridden, parse_assignments, validate

# Listed by what is allowed, so that a path in a section that is added later stays out.
_OPEN = {
    *("name", "description", "seed", "steps"),
    *("network", "agents", "goal", "control", "rival", "disturbance"),
}


def scenario_of(request: Mapping[str, Any]) -> Scenario:
    """`ties` and `people` are the server's own paths. `keys` come from the form, and the `lines`
    that the user typed overrule them. Neither may name a file.
    """
    settings = overridden(overridden({}, request["keys"]), _typed(request["lines"]))
    network = settings.setdefault("network", {})
    closed = [key for key in settings if key not in _OPEN]
    if closed:
        raise InputError(
            f"{closed[0]} is not a setting of the app. Write the whole key, as in goal.from_step."
        )
    if not isinstance(network, dict) or network.keys() & {*PATH_KEYS, "family"}:
        raise InputError("The app reads only the files that you chose in step 1. Remove that key.")
    network["file"] = ties = Path(request["ties"])
    if request["people"] is not None:
        network["attributes"] = people = Path(request["people"])
        if people.name.casefold() == ties.name.casefold() and not filecmp.cmp(people, ties, False):
            raise InputError(
                f"Both files are called {ties.name}, so they could not lie beside one scenario. "
                "Rename one, and choose it again."
            )
    return validate({"name": ties.name, **settings}, "The settings")


def _typed(text: str) -> dict[str, Any]:
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    for line in lines:
        if "=" not in line[1:]:
            raise InputError(f'"{line}" is no setting. Write one a line, as in goal.from_step = 20')
    return parse_assignments(lines)
