"""The bytes of a file, unpacked if it is compressed, within the limit on size."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ferment_abm.errors import InputError
from ferment_abm.network import limits
from ferment_abm.support import phrases
from ferment_abm.support.paths import user_path

_PACKINGS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_PIECE = 2**24


def read_bytes(path: Path) -> bytes:
    """The file as it is on disk."""
    path = user_path(path)
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        limits.check_bytes(path.name, path.stat().st_size)
        return path.read_bytes()
    except FileNotFoundError:
        beside = [other.name for other in path.parent.glob("*")]
        hint = phrases.nearest(path.name, beside) or " Check its name and its folder."
        raise InputError(f"There is no file {path}.{hint}") from None
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror}. If another program has it open, close it there."
        ) from None


def unpacked(name: str, data: bytes) -> bytes:
    """What a gzip, bzip2 or xz file holds; any other file as it is."""
    opener = next((op for magic, op in _PACKINGS.items() if re.match(magic, data)), None)
    if opener is None:
        return data
    try:
        with opener(io.BytesIO(data)) as stream:
            # Measured piece by piece first, so that a file past the limit never fills memory.
            # The size that gzip declares is no help: in a file cut short it is any number.
            while stream.read(_PIECE):
                limits.check_bytes(name, stream.tell(), unpacked=True)
            stream.seek(0)
            return bytes(stream.read())
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(
            f"{name} cannot be unpacked, being cut short or damaged ({error}). Copy or download "
            "it again."
        ) from None
