"""What the public functions take as a run."""

from __future__ import annotations

import os

from ferment_abm.errors import InputError
from ferment_abm.facade import Run, load_run

RunOrFolder = Run | str | os.PathLike[str]


def as_run(run: RunOrFolder) -> Run:
    """The Run itself, or the one saved in a folder."""
    if isinstance(run, Run):
        return run
    if isinstance(run, str | os.PathLike):
        return load_run(run)
    raise InputError(
        f"A {type(run).__name__} cannot be drawn. Give what ferment_abm.run returns, or the path "
        "of a run folder."
    )
