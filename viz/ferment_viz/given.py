"""What the public functions take as a run."""

from __future__ import annotations

import os

from ferment_abm.errors import InputError
from ferment_abm.facade import Run, load_run, record_of

RunOrFolder = Run | str | os.PathLike[str]


def with_goal(run: RunOrFolder, figure: str) -> Run:
    """The Run, for a figure that means nothing without a goal."""
    run = as_run(run)
    if record_of(run).study.goal.asks_nothing:
        raise InputError(
            f'{figure} needs a goal, and this run has goal.kind = "none". Draw it with '
            "plot_opinions or plot_network, or run it again with a goal."
        )
    return run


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
