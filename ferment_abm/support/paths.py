"""Paths as users give them, and folders without what file managers leave in them."""

from __future__ import annotations

import os
import sys
from pathlib import Path

from ferment_abm.errors import InputError

# What Finder, Explorer and Dolphin leave in a folder that was only looked at.
_CLUTTER = (".ds_store", ".localized", "thumbs.db", "ehthumbs.db", "desktop.ini", ".directory")


def user_path(path: str | os.PathLike[str]) -> Path:
    """With `~` as the home folder: no shell expands it in quotes, after `=` or in Python."""
    # pathlib raises where `~name` is no user, and `~$ties.xlsx` is a file's name.
    text = os.path.expanduser(path)  # noqa: PTH111
    try:
        os.fsencode(text)
    except UnicodeEncodeError:
        raise misspelt(text) from None
    return Path(text)


def misspelt(path: str) -> InputError:
    """The refusal of a name that is not text in the system's encoding."""
    encoding = sys.getfilesystemencoding()
    cure = "Give the file or folder a name in plain letters"
    if encoding != "utf-8":
        cure += ", or start Python with the environment variable PYTHONUTF8=1"
    return InputError(
        f"{path!a} has a letter that this system's encoding for names ({encoding}) lacks. {cure}."
    )


def contents(folder: Path) -> list[Path]:
    """What a folder holds, but for the files that a file manager leaves there."""
    return [
        path
        for path in folder.iterdir()
        if path.name.lower() not in _CLUTTER and not path.name.startswith("._")
    ]
