"""The figure of the network at chosen steps."""

from __future__ import annotations

import math
from collections.abc import Iterable
from numbers import Integral

from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.path import Path

from ferment_abm.errors import InputError
from ferment_abm.facade import Record, label, record_of
from ferment_viz.figures.curves import MARKERS
from ferment_viz.figures.panel import NetworkPanel
from ferment_viz.given import RunOrFolder, as_run
from ferment_viz.graph.labels import FONT_SIZE
from ferment_viz.graph.picture import BOX, MARGIN, MOST_INPUTS, Picture
from ferment_viz.palette import BOTTLENECK, CAMPAIGN, DISTRUST, INK, MUTED, RIVAL
from ferment_viz.style import DASHED, WIDTH, name_entries, new_figure, styled

MOST_PANELS = 12
_FRAME = (BOX[0] + 2 * MARGIN, BOX[1] + 2 * MARGIN)
_BROKEN_RING = Path.make_compound_path(*(Path.arc(at, at + 32) for at in range(0, 360, 60)))
_SMALLEST_TEXT = 6.0  # points
_TITLE, _KEY_ROW, _GUTTER = 0.25, 0.17, 0.2  # inches


@styled()
def plot_network(run: RunOrFolder, steps: int | Iterable[int] | None = None) -> Figure:
    """The network, coloured by opinion, with a panel for each of some steps.

    - `run`: a Run, or the path of a run folder.
    - `steps`: up to 12 steps, or one. The default is the start, the opening of the goal's window,
      its middle and the end; with no goal, four steps from the start to the end.

    >>> import ferment_abm as fa
    >>> import ferment_viz as fv
    >>> run = fa.run("karate", {"steps": 12, "control.count": 3})
    >>> fv.plot_network(run, steps=[0, 12]).savefig("network.png")
    """
    run = as_run(run)
    chosen = _checked(record_of(run), steps)
    figure, panels = network_figure(Picture(run), len(chosen))
    for panel, step in zip(panels, chosen, strict=True):
        panel.show(step)
    return figure


def network_figure(picture: Picture, count: int) -> tuple[Figure, list[NetworkPanel]]:
    """A figure with its key, and `count` panels that are yet to be shown a step."""
    columns = 1 if count == 1 else 2 if count <= 6 else 3
    rows, width = math.ceil(count / columns), (WIDTH - _GUTTER * (columns - 1)) / columns
    entries = _key_entries(picture)
    key = _KEY_ROW * (max(math.ceil(len(entries) / 2), 3) + len(picture.omissions) + 1)
    tall = width * _FRAME[1] / _FRAME[0]
    height = rows * (tall + _TITLE) + key
    figure = new_figure(WIDTH, height)
    figure.set_layout_engine("none")  # marks and labels are sized for panels of a known width
    points = 72 * width / _FRAME[0]
    magnified = max(_SMALLEST_TEXT / (FONT_SIZE * points), 1)
    labels, panels = picture.labels(magnified), []
    for row, column in (divmod(place, columns) for place in range(count)):
        bottom = 1 - (row + 1) * (tall + _TITLE) / height
        left = column * (width + _GUTTER) / WIDTH
        axes = figure.add_axes((left, bottom, width / WIDTH, tall / height))
        panels.append(NetworkPanel(axes, picture, points, labels, points * magnified))
    _draw_key(figure, picture, entries, key / height)
    return figure, panels


def _checked(record: Record, steps: int | Iterable[int] | None) -> list[int]:
    first, last = record.problem.from_step, record.problem.steps
    if steps is None and record.study.goal.asks_nothing:
        # Opinions move most at the start.
        return sorted({0, math.ceil(last / 10), math.ceil(last / 3), last})
    if steps is None:
        return sorted({0, first, (first + last) // 2, last})
    chosen = list(steps) if isinstance(steps, Iterable) else [steps]
    for step in chosen:
        if not isinstance(step, Integral) or not 0 <= int(step) <= last:
            raise InputError(f"There is no step {step}: this run has steps 0 to {last}.")
    if not 1 <= len(chosen) <= MOST_PANELS:
        raise InputError(f"Choose 1 to {MOST_PANELS} steps for the network, not {len(chosen)}.")
    return chosen


def _key_entries(picture: Picture) -> list[tuple[Line2D, str]]:
    def mark(marker: str | Path = "o", size: float = 6, edge: str = MUTED) -> Line2D:
        fill = "#d9dee4" if edge == MUTED else "none"
        return Line2D([], [], ls="", marker=marker, ms=size, mec=edge, mfc=fill, mew=0.8)

    entries, few = [], len(picture.controlled) <= MOST_INPUTS
    if len(picture.controlled):
        entries.append((mark(size=7, edge=CAMPAIGN), "recruit, with input" if few else "recruit"))
    if len(picture.bottlenecks):
        entries.append((mark(_BROKEN_RING, 7, BOTTLENECK), "bottleneck"))
    if len(picture.rivals):
        entries.append((mark("s", 7, RIVAL), "the rival's"))
    if len(picture.fixed):
        entries.append((mark("D", 6, INK), "fixed opinion"))
    if picture.outlined and picture.has_goal:
        entries.append((mark("x", 4, INK), f"{picture.record.study.direction.other} the threshold"))
    if len(picture.size_ends) > 1:
        for size, value in zip((4, 7), picture.size_ends, strict=True):
            entries.append((mark(size=size), f"{picture.size_means} {value}"))
    if len(picture.crowds) > 1:
        entries += [(mark(MARKERS[one.shape]), label(one.name, 24)) for one in picture.crowds]
    if picture.record.study.network.signed:
        entries.append((Line2D([], [], color=DISTRUST, linestyle=DASHED, linewidth=1), "distrust"))
    if picture.one_way:
        entries.append((mark(">", 4), "one-way influence"))
    return entries


def _draw_key(
    figure: Figure, picture: Picture, entries: list[tuple[Line2D, str]], top: float
) -> None:
    row = _KEY_ROW / figure.get_figheight()
    bar = figure.colorbar(
        ScalarMappable(Normalize(-1, 1), ListedColormap(picture.colours)),
        cax=figure.add_axes((0.06, top - 1.9 * row, 0.28, 0.55 * row)),
        orientation="horizontal",
    )
    low, middle, high = picture.shades.ticks
    if picture.has_goal:
        middle += "\nthreshold"
    bar.set_ticks([-1, 0, 1], labels=[low, middle, high], size=7, linespacing=1)
    bar.ax.set_title(picture.shades.title, size=8, pad=3)
    bar.ax.spines["outline"].set_visible(False)
    if entries:
        box = figure.legend(
            [handle for handle, _ in entries],
            ["name"] * len(entries),
            loc="upper left",
            bbox_to_anchor=(0.4, top),
            ncols=2,
            handletextpad=0.2,
            columnspacing=1,
        )
        name_entries(box, [name for _, name in entries])
    figure.text(0.02, 0.2 * row, "\n".join(picture.omissions), size=7, color=MUTED, va="bottom")
