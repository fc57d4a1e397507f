"""The figure of opinions where there is no goal, and the marks of media and events on any."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from ferment_abm.facade import Record, label
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Ints
from ferment_viz.figures.curves import Entries, draw_sketch
from ferment_viz.palette import DENSITY, INK, MEAN, MEDIA
from ferment_viz.schedule import drawn_sources
from ferment_viz.spread import Density, extent, has_names, ink_of, mean_lines, named_lines
from ferment_viz.style import legend, name_entries, new_figure, whole_numbers
from ferment_viz.timeline import telling_steps

_SHARES = (0.01, 0.03, 0.1, 0.3, 1.0)  # that the density's key names
_EVERYONE = slice(None)
_ROW, _AROUND = 1.75, 1.3  # inches: a row of panels, and all that is above and below them


def spread_figure(record: Record, width: float, title: str = "") -> Figure:
    """Named lines for a few people, and otherwise a panel of density for each group."""
    figure = _lines(record, width) if has_names(record) else _densities(record, width)
    if title:
        figure.suptitle(title, x=0.01, ha="left", size=10.5)
    return figure


def draw_schedule(axes: Axes, record: Record, people: Ints | slice = _EVERYONE) -> Entries:
    """Each source at its position while it is heard, and a line at the step of each event.

    Those that reach none of the `people` are left out.
    """
    scenario, listening = record.study.scenario, record.study.listening
    entries: Entries = []
    halo = [withStroke(linewidth=3.2, foreground="white")]
    for source, heard in zip(drawn_sources(scenario), listening.media, strict=True):
        if not heard.attention[people].any():
            continue
        span, height = [source.start, source.end], [source.position] * 2
        (line,) = axes.plot(span, height, color=MEDIA, ls=(0, (5, 1.5, 1, 1.5)), lw=1.5, zorder=5)
        line.set(path_effects=halo)
        entries.append((line, source.caption))
    steps = {event.step for event in listening.events if event.people[people].any()}
    events = [axes.axvline(t, color=INK, ls=":", lw=1.1, zorder=5) for t in sorted(steps)]
    return [*entries, *((line, "event") for line in events[:1])]


def _lines(record: Record, width: float) -> Figure:
    figure = new_figure(width)
    axes = figure.subplots()
    entries = draw_sketch(axes, named_lines(record, telling_steps(record)))
    entries += draw_schedule(axes, record)
    _frame(axes, record)
    axes.set(xlabel="Step", ylabel="Opinion")
    legend(axes, entries)
    return figure


def _densities(record: Record, width: float) -> Figure:
    density, steps = Density(record), telling_steps(record)
    count = len(density.crowds)
    columns = 2 if count in (2, 4) else min(count, 3)
    rows = math.ceil(count / columns)
    figure = new_figure(width, max(_AROUND + _ROW * rows, 3.4))
    grid = figure.subplots(rows, columns, sharey=True, squeeze=False)
    box = (density.left, density.right, density.bottom, density.top)
    inks = LinearSegmentedColormap.from_list("density", DENSITY)
    means = mean_lines(record, steps).lines
    marks: dict[str, Artist] = {}
    for axes, shares, mean in zip(grid.flat, density.shares, means, strict=False):
        ink = np.ma.masked_equal(ink_of(shares), 0)
        image = axes.imshow(ink, inks, vmin=0, vmax=1, origin="lower", extent=box, aspect="auto")
        image.set_interpolation("nearest")
        (line,) = axes.plot(mean.x, mean.y, color=MEAN, linewidth=1.1)
        marks["mean"] = line
        marks |= {name: mark for mark, name in draw_schedule(axes, record, mean.crowd.people)}
        _frame(axes, record)
        name = label(mean.crowd.name, 66 // columns)
        axes.set_title(f"{name}\n{_size(record, mean.crowd.people)}", size=8.5)
    for axes in grid.flat[count:]:
        axes.remove()
    for axes in grid.flat[max(count - columns, 0) : count]:
        axes.set_xlabel("Step")
    for axes in grid[:, 0]:
        axes.set_ylabel("Opinion")
    bar = figure.colorbar(image, ax=list(grid.flat[:count]), aspect=18 * rows, pad=0.02)
    bar.set_ticks(ink_of(np.array(_SHARES)).tolist(), labels=[f"{one:.0%}" for one in _SHARES])
    bar.set_label("Share of the group" if count > 1 else "Share of the people", size=8)
    bar.ax.spines["outline"].set_visible(False)
    handles = list(marks.values())
    key = figure.legend(
        handles,
        ["name"] * len(handles),
        loc="outside lower center",
        ncols=2 if len(handles) > 3 else 3,
    )
    name_entries(key, list(marks))
    return figure


def _size(record: Record, people: Ints) -> str:
    fixed = int(record.study.listening.fixed[people].sum())
    if not fixed:
        return phrases.people(len(people))
    return f"{phrases.people(len(people))}, " + (
        "fixed" if fixed == len(people) else f"{fixed:,} fixed"
    )


def _frame(axes: Axes, record: Record) -> None:
    """The whole scale, so that a small difference looks small."""
    heights = [*extent(record), *(one.position for one in drawn_sources(record.study.scenario))]
    margin = 0.04 * (max(heights) - min(heights))
    axes.set(xlim=(0, record.problem.steps), ylim=(min(heights) - margin, max(heights) + margin))
    whole_numbers(axes)
