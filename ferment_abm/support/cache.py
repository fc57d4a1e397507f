"""Texts that are slow to make and the same every time, kept in the user's cache folder."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable
from contextlib import suppress

from platformdirs import user_cache_path

from ferment_abm.errors import InputError
from ferment_abm.support.output import whole_file


def remembered(name: str, sources: Iterable[bytes], make: Callable[[], str]) -> str:
    """What `make` gives, or gave when all that it depends on, the `sources`, was last the same.

    A copy that is damaged or cannot be kept is simply made again.
    """
    key = _digest(b"\0".join(sources))
    path = user_cache_path("ferment", appauthor=False) / f"{name}-{key[:16].decode()}"
    with suppress(OSError):
        digest, _, kept = path.read_bytes().partition(b"\n")
        if digest == _digest(key + kept):
            return kept.decode()
    text = make()
    with suppress(InputError, OSError), whole_file(path, force=True) as scratch:
        scratch.write_bytes(_digest(key + text.encode()) + b"\n" + text.encode())
    return text


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()
