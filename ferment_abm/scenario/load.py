"""From a name, a path or a Scenario, with overrides, to a Scenario."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ferment_abm.errors import InputError
from ferment_abm.scenario.bundled import bundled
from ferment_abm.scenario.overrides import overridden
from ferment_abm.scenario.schema import Scenario
from ferment_abm.scenario.toml_file import follow_move, read_settings
from ferment_abm.scenario.validation import validate
from ferment_abm.support import phrases
from ferment_abm.support.paths import misspelt, user_path

Source = Scenario | str | os.PathLike[str] | None
PATH_KEYS = ("file", "attributes")
# As a description, this stays with the scenario through overrides, and is stored with its run.
_FROM_EMPTY = "The defaults, from a scenario file with no settings."


def load_scenario(source: Source = None, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Read a scenario, and change the keys in `overrides`, such as `{"goal.threshold": 0.8}`.

    `source` is a scenario file, the name of a bundled scenario, a network file (default settings
    on that network), a Scenario, or None for the defaults. Paths in a file are relative to that
    file, and paths in `overrides` to the current folder.

    >>> import ferment_abm as fa
    >>> fa.load_scenario("club", {"goal.threshold": 0.8}).goal.threshold
    0.8
    """
    if isinstance(source, Scenario):
        if not overrides:
            return source
        settings, origin = source.model_dump(exclude_unset=True), source.name or "The scenario"
    else:
        settings, origin = ({}, "The scenario") if source is None else _read(source)
    if overrides:
        settings, origin = overridden(settings, overrides), f"{origin}, with its overrides"
    _anchor(settings, Path.cwd())
    return validate(settings, origin)


def load_warnings(scenario: Scenario) -> list[str]:
    """What the user should know of how the scenario was loaded."""
    if scenario.description != _FROM_EMPTY or scenario.given("format_version"):
        return []
    return [
        f'The scenario file "{scenario.name}" is empty, so its keys have their defaults. If it '
        "should hold settings, save it again."
    ]


def locate(source: str | os.PathLike[str]) -> Path:
    """The file that a path, or the name of a bundled scenario, stands for."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"A scenario is a path, a bundled name or a Scenario, not a {type(source).__name__}. "
            "Pass keys as overrides, and a graph or a table as network=."
        )
    path, name = user_path(source), str(source).replace("\\", "/")
    # os.path answers False where a name is too long or holds a NUL; pathlib raises.
    for guess in (path, Path(f"{path}.toml"), bundled().get(name), path / "scenario.toml"):
        if guess is not None and os.path.isfile(guess):  # noqa: PTH113
            return guess
    if os.path.isdir(path):  # noqa: PTH112
        raise InputError(f"{path} is a folder. Name a scenario file or a network file in it.")
    beside = [str(other) for other in path.parent.glob("*") if other.is_file()]
    raise InputError(
        f'There is no file or bundled scenario "{source}".'
        + (
            phrases.nearest(name, [*bundled(), *beside])
            or " `ferment list` shows the bundled ones."
        )
    )


def _read(source: str | os.PathLike[str]) -> tuple[dict[str, Any], str]:
    path = locate(source)
    _as_text(path.name)
    # Notepad adds .txt to a name unless it is told not to.
    if not path.name.lower().endswith((".toml", ".toml.txt")):
        return {"name": path.name, "network": {"file": str(path)}}, str(path)
    settings = {"name": path.stem, **(read_settings(path) or {"description": _FROM_EMPTY})}
    follow_move(settings, path.parent)
    _anchor(settings, path.parent)
    return settings, str(source)


def _anchor(settings: dict[str, Any], folder: Path) -> None:
    """Make the data paths absolute."""
    for name, keys in (("network", PATH_KEYS), ("fit", ("opinions", "result"))):
        section = settings.get(name)
        for key in keys:
            if isinstance(section, dict) and isinstance(section.get(key), str):
                path = user_path(section[key].replace("\\", "/").replace("\0", ""))
                section[key] = Path(_as_text(str((folder / path).resolve())))


def _as_text(path: str) -> str:
    """Refuse a name whose bytes are not text to this system: no scenario file could hold it."""
    try:
        path.encode()
    except UnicodeEncodeError:
        raise misspelt(path) from None
    return path
