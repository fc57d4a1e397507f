"""The app's copies of the user's files, and what it made of them."""

from __future__ import annotations

import secrets
import shutil
import tempfile
from pathlib import Path

from ferment_abm.errors import InputError
from ferment_abm.facade import label, printable

MOST_BYTES = 200 * 2**20
TOO_LARGE = (
    f"is more than the app's limit of {MOST_BYTES // 2**20} MB. Leave out the columns that the "
    "study does not need, or use `ferment advise`, which reads larger files."
)


class Store:
    """A private temporary folder. Requests know what is in it by random keys, never by paths."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="ferment-app-")).resolve()
        self.uploads: dict[str, Path] = {}
        self.results: dict[str, Path] = {}

    def new_folder(self) -> Path:
        """An empty folder, whose name is a key."""
        folder = self.folder / secrets.token_hex(8)
        folder.mkdir()
        return folder

    def place_for(self, name: str) -> Path:
        """Where to keep an upload. It keeps its name, which messages and the scenario give."""
        shown = label(name, 80)
        # A scenario would take \ for a folder, and ~ for a home folder.
        plain = name.strip(". ") and printable(name) == name and not name.startswith("~")
        if not plain or {*name} & {*"/\\"} or Path(name).name != name:
            raise InputError(f'"{shown}" is not a plain file name. Rename the file.')
        if name.lower().endswith((".toml", ".toml.txt")):
            raise InputError(
                f"{shown} is a scenario, which `ferment advise` runs. Here, choose the file of "
                "ties that it names."
            )
        return self.new_folder() / name

    def upload(self, key: object) -> Path:
        """The file that was uploaded under this key."""
        if not isinstance(key, str) or key not in self.uploads:
            raise InputError("The app does not have that file. Choose it again.")
        return self.uploads[key]

    def discard(self, folder: Path) -> None:
        """Delete one of the folders that were made here."""
        self.uploads.pop(folder.name, None)
        shutil.rmtree(folder, ignore_errors=True)
