"""The network at one step, on one pair of axes."""

from __future__ import annotations

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import ListedColormap
from matplotlib.text import Annotation

from ferment_abm.support.arrays import Ints
from ferment_viz.figures.curves import MARKERS
from ferment_viz.graph.labels import FONT_SIZE, Label
from ferment_viz.graph.picture import BOX, MARGIN, MOST_INPUTS, Picture
from ferment_viz.graph.shades import DARK
from ferment_viz.graph.ties import DrawnTies
from ferment_viz.palette import BOTTLENECK, CAMPAIGN, DISTRUST, INK, MUTED, RIVAL, TIE
from ferment_viz.traces import SHAPES

_ARROWHEAD = np.array([4, -3 + 2.4j, -3 - 2.4j])  # its corners as x + iy, pointing right
_VECTOR_MARKS = 5000  # more than this become pixels, even in a PDF or an SVG


class NetworkPanel:
    """A unit of the picture is `points` long, and one of the `labels` is `text_points` long."""

    def __init__(
        self, axes: Axes, picture: Picture, points: float, labels: list[Label], text_points: float
    ) -> None:
        self._axes, self._picture, self._points = axes, picture, points
        axes.set(xlim=(-MARGIN, BOX[0] + MARGIN), ylim=(-MARGIN, BOX[1] + MARGIN))
        axes.set_axis_off()
        self._ties = (
            LineCollection([]),
            LineCollection([], linestyles=[(0, (4, 2.5))]),
            PolyCollection([], lw=0),
        )
        for artist in self._ties:
            axes.add_collection(artist, autolim=False).set_zorder(1)
        if not picture.changing:
            self._draw_ties(picture.ties)
        self._people = []
        for shape in np.unique(picture.shapes):
            people = np.flatnonzero(picture.shapes == shape)
            marks = axes.scatter(
                picture.places[people, 0],
                picture.places[people, 1],
                s=(picture.diameters[people] * points) ** 2,
                marker=MARKERS[SHAPES[shape]],
                edgecolors=MUTED,
                linewidths=0.04 * picture.usual_diameter * points,
                rasterized=len(picture.people) > _VECTOR_MARKS,
                zorder=2,
            )
            marks.set(cmap=ListedColormap(picture.colours), clim=(-1, 1))
            self._people.append((people, marks))
        self._crosses = axes.scatter([], [], marker="x", linewidths=1.1 * points, zorder=3)
        rings = [
            self._ring(picture.controlled, CAMPAIGN, picture.ring_width),
            self._ring(picture.rivals, RIVAL, 2),
            self._ring(picture.bottlenecks, BOTTLENECK, 2),
            self._frame_fixed(),
        ]
        self._texts = {one.person: self._write(one, text_points) for one in labels}
        self._title = axes.set_title("", x=0.02, y=1, pad=2)
        marks_of_people = [marks for _, marks in self._people]
        self.foreground: list[Artist] = [
            *self._ties * picture.changing,
            *marks_of_people,
            self._crosses,
            *rings,
            *self._texts.values(),
            self._title,
        ]

    def show(self, step: int) -> None:
        """Colour the people, and write the inputs, as they are at this step."""
        picture, record = self._picture, self._picture.record
        shades = picture.shades.of(record.opinions[step, picture.people] - picture.threshold)
        for people, marks in self._people:
            marks.set_array(shades[people])
        crossed = picture.outlined and picture.has_goal
        short = np.flatnonzero((picture.shades.sign * shades < 0) & picture.audience & crossed)
        inks = np.where(np.abs(shades[short]) > DARK, "white", INK).tolist()
        sizes = (0.36 * picture.diameters[short] * self._points) ** 2
        self._crosses.set(offsets=picture.places[short], sizes=sizes, facecolor=inks)
        for place, person in zip(picture.inputs, picture.controlled, strict=True):
            if person in self._texts and len(picture.controlled) <= MOST_INPUTS:
                given = f": {record.inputs[step, place]:+.3g}" if step < len(record.inputs) else ""
                self._texts[person].set_text(picture.short_name(person) + given)
        period = picture.period_of(step)
        if picture.changing:
            self._draw_ties(picture.ties_in(period))
        self._title.set_text(
            ", ".join(filter(None, [f"Step {step:,}", picture.period_name(period)]))
        )

    def _draw_ties(self, ties: DrawnTies) -> None:
        places = self._picture.places
        ends = np.stack([places[ties.source], places[ties.target]], axis=1)
        trust, distrust, heads = self._ties
        for lines, some in ((trust, ~ties.distrust), (distrust, ties.distrust)):
            lines.set(segments=list(ends[some]), rasterized=len(ends) > _VECTOR_MARKS)
            lines.set(linewidths=np.append(ties.width[some], 1) * self._points)
        trust.set(color=ties.colour, alpha=ties.alpha)
        distrust.set(color=DISTRUST, alpha=min(1.5 * ties.alpha, 0.6))
        start, run = (ends[ties.arrow] @ [1, 1j] @ [[1, -1], [0, 1]]).T
        corners = (start + 0.6 * run)[:, None] + np.exp(1j * np.angle(run))[:, None] * _ARROWHEAD
        heads.set(
            verts=np.stack([corners.real, corners.imag], axis=2), alpha=min(2 * ties.alpha, 1)
        )
        heads.set(facecolor=np.where(ties.distrust[ties.arrow], DISTRUST, TIE).tolist())

    def _ring(self, people: Ints, colour: str, width: float) -> Artist:
        return self._axes.scatter(
            self._picture.places[people, 0],
            self._picture.places[people, 1],
            s=((self._picture.rings[people] + 4 * (colour == RIVAL)) * self._points) ** 2,
            marker="s" if colour == RIVAL else "o",
            facecolors="none",
            edgecolors=colour,
            linewidths=width * self._points,
            linestyles=[(0, (1.6, 1))] if colour == BOTTLENECK else "solid",
            zorder=3,
        )

    def _frame_fixed(self) -> Artist:
        picture = self._picture
        # matplotlib sizes a diamond by its side.
        sides = picture.frames * self._points / np.sqrt(2)
        return self._axes.scatter(
            picture.places[picture.fixed, 0],
            picture.places[picture.fixed, 1],
            s=sides**2,
            marker="D",
            facecolors="none",
            edgecolors=INK,
            linewidths=(1.3 if picture.outlined else 0.7) * self._points,
            zorder=3,
        )

    def _write(self, spot: Label, points: float) -> Annotation:
        picture, person = self._picture, spot.person
        inks = {
            CAMPAIGN: picture.controlled,
            RIVAL: picture.rivals,
            BOTTLENECK: picture.bottlenecks,
        }
        colour = next((ink for ink, people in inks.items() if person in people), INK)
        line = {"arrowstyle": "-", "color": colour, "linewidth": 0.4, "shrinkA": 0}
        return self._axes.annotate(
            picture.short_name(person),
            tuple(picture.places[person]),
            (spot.dx * points, spot.dy * points),
            textcoords="offset points",
            ha=spot.align,
            va="center",
            size=0.9 * FONT_SIZE * points,  # DejaVu Sans runs wider than the page's font
            color=colour,
            bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.6},
            arrowprops=line if spot.lead else None,
            zorder=4,
        )
