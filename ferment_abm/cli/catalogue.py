"""`ferment list` and `ferment new`."""

from __future__ import annotations

import tomllib
from pathlib import Path
from typing import Annotated

import typer

from ferment_abm.cli import terminal
from ferment_abm.cli.options import AsJson, Force, Out
from ferment_abm.errors import InputError
from ferment_abm.scenario.bundled import bundled
from ferment_abm.support import phrases
from ferment_abm.support.output import whole_file
from ferment_abm.support.paths import user_path

_STARTER = "starter"


def list_command(as_json: AsJson = False) -> None:
    """Show the bundled scenarios."""
    rows = [
        {"name": name, "description": tomllib.loads(path.read_text("utf-8")).get("description", "")}
        for name, path in bundled().items()
    ]
    if as_json:
        terminal.say_json({"scenarios": rows})
        return
    terminal.say_table(["scenario", "shows"], [[row["name"], row["description"]] for row in rows])
    terminal.say(
        "\nStart with `ferment advise club`. Run another with `ferment run NAME`, or copy it to "
        "edit with `ferment new NAME`."
    )


def new_command(
    name: Annotated[
        str, typer.Argument(help="A bundled scenario to copy, or a name for a new one of your own.")
    ],
    out: Out = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Write a commented scenario file to edit."""
    known, name = bundled(), name.removesuffix(".toml")
    if not Path(name).name:
        raise InputError("Give the new scenario a name, as in: ferment new my-study")
    original = name if name in known else _STARTER
    filename = f"{Path(name).name}.toml"
    path = out or user_path(filename if name in known else f"{name}.toml")
    path = path / filename if path.is_dir() else path
    path = path if path.suffix.lower() == ".toml" else Path(f"{path}.toml")
    with whole_file(path, force) as scratch:
        scratch.write_bytes(known[original].read_bytes())
    hint = phrases.nearest(name, known) if name != original else ""
    if hint:
        terminal.notes([f'No bundled scenario is called "{name}".{hint}'])
    if as_json:
        terminal.say_json({"file": str(path), "copied_from": original})
    else:
        terminal.say(
            f"Wrote {path}, a copy of {original}. Edit it, then run it with `ferment run`."
        )
