"""A sweep's own copies of its data files.

Runs read the copies, so a file that is edited while the sweep runs changes nothing, and any row can
be run again when the originals are gone. A copy keeps its name, from which its format is told.
"""

from __future__ import annotations

import hashlib
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from ferment_abm.errors import InputError
from ferment_abm.network.files import read_bytes
from ferment_abm.support.output import whole_file
from ferment_abm.support.paths import contents

DATA = "data"
_CHECKSUM = "[0-9a-f]" * 16


class DataFiles:
    """The files that a sweep's cells name."""

    def __init__(self) -> None:
        self._places: dict[Path, str] = {}

    def place_of(self, original: Path) -> str:
        """Where its copy belongs within a sweep folder: `data/CHECKSUM/NAME`."""
        if original not in self._places:
            self._places[original] = _place(original.name, read_bytes(original))
        return self._places[original]

    def copy_into(self, folder: Path) -> None:
        """Make the copies that are missing or damaged, and drop those of other files."""
        for original, place in self._places.items():
            copy = folder / place
            if copy.is_file() and _place(original.name, copy.read_bytes()) == place:
                continue
            content = read_bytes(original)
            if _place(original.name, content) != place:
                raise InputError(f"{original} changed while it was being read. Start again.")
            with whole_file(copy, force=True) as scratch:
                scratch.write_bytes(content)
        drop_copies(folder, keep=self._places.values())


def drop_copies(folder: Path, keep: Collection[str] = ()) -> None:
    """Delete the copies, except those to `keep`.

    A file whose checksum is not its folder's name was not put there by us, and stays.
    """
    for copy in list(folder.glob(f"{DATA}/{_CHECKSUM}/*")):
        place = copy.relative_to(folder).as_posix()
        with suppress(OSError):  # the folders go only once they are empty
            if place not in keep and _place(copy.name, copy.read_bytes()) == place:
                copy.unlink()
                copy.parent.rmdir()
                (folder / DATA).rmdir()


def copies_in(folder: Path) -> dict[str, bytes]:
    """The content of each copy, by its place."""
    homes = (home for home in folder.glob(f"{DATA}/{_CHECKSUM}") if home.is_dir())
    copies = (path for home in homes for path in contents(home) if path.is_file())
    return {copy.relative_to(folder).as_posix(): read_bytes(copy) for copy in copies}


def require_intact(folder: Path, place: str) -> None:
    """Refuse a copy that is no longer what the sweep ran on."""
    copy = folder / place
    if _place(copy.name, read_bytes(copy)) != place:
        raise InputError(f"{copy} has changed since the sweep ran. Put the original in its place.")


def _place(name: str, content: bytes) -> str:
    return f"{DATA}/{hashlib.sha256(content).hexdigest()[:16]}/{name}"
