"""The network, step by step, as a GIF."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from ferment_abm.errors import InputError
from ferment_abm.facade import record_of
from ferment_abm.support import progress
from ferment_abm.support.arrays import Ints
from ferment_abm.support.output import whole_file
from ferment_viz.figures.network import network_figure
from ferment_viz.fonts import lend_fonts
from ferment_viz.given import RunOrFolder, as_run
from ferment_viz.graph.picture import Picture
from ferment_viz.style import styled
from ferment_viz.timeline import telling_steps

_MOST_FRAMES = 151
_DPI = 120
_FRAME_MS, _LAST_FRAME_MS = 160, 1500


@styled()
def animate(run: RunOrFolder, path: str | os.PathLike[str], force: bool = False) -> Path:
    """Write a GIF of the network with a frame for each step, or for up to 151 of a longer run.

    - `run`: a Run, or the path of a run folder.
    - `path`: the file to write.
    - `force`: whether to replace a file that exists.

    >>> import ferment_abm as fa
    >>> import ferment_viz as fv
    >>> run = fa.run("karate", {"steps": 3, "goal.from_step": 3, "control.policy": "none"})
    >>> fv.animate(run, "karate.gif").name
    'karate.gif'
    """
    run, path = as_run(run), Path(path)
    if path.suffix.lower() != ".gif":
        raise InputError(f"{path}: an animation is a GIF. Give it a name that ends in .gif.")
    steps = telling_steps(record_of(run), _MOST_FRAMES)
    with whole_file(path, force) as scratch:
        first, *rest = _frames(Picture(run), steps)
        durations = [_FRAME_MS] * len(rest) + [_LAST_FRAME_MS]
        first.save(scratch, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)
    return path


def _frames(picture: Picture, steps: Ints) -> Iterator[Image.Image]:
    """The ties and the key are drawn once, and the people over them for each frame."""
    figure, (panel,) = network_figure(picture, 1)
    figure.set_dpi(_DPI)
    lend_fonts(figure)
    canvas = FigureCanvasAgg(figure)
    for artist in panel.foreground:
        artist.set_animated(True)
    canvas.draw()  # type: ignore[no-untyped-call]
    background = canvas.copy_from_bbox(figure.bbox)  # type: ignore[no-untyped-call]
    palette = None  # the first frame's, whose key has every colour; one a frame would flicker
    with progress.task("Drawing the frames", len(steps)) as advance:
        for step in steps.tolist():
            canvas.restore_region(background)  # type: ignore[no-untyped-call]
            panel.show(step)
            for artist in panel.foreground:
                figure.draw_artist(artist)
            pixels = np.asarray(canvas.buffer_rgba())  # type: ignore[no-untyped-call]
            frame = Image.fromarray(pixels).convert("RGB")
            palette = palette or frame.quantize(method=Image.Quantize.MAXCOVERAGE)
            yield frame.quantize(palette=palette, dither=Image.Dither.NONE)
            advance()
