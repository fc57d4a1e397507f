"""The page's Bokeh plots, still empty. The content finds their parts by name."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from bokeh import models
from bokeh.document import Document

from ferment_viz.page.packing import for_script
from ferment_viz.palette import (
    BOTTLENECK,
    CAMPAIGN,
    DISTRUST,
    FONT,
    GRID,
    INK,
    MEDIA,
    MUTED,
    RIVAL,
    TIE,
    WINDOW,
)

# Bokeh's constructors take their properties as keywords, which not all its versions declare.
bk: Any = models
# What changes with the step lies on Bokeh's upper canvas, so a step redraws neither the ties nor
# the charts' curves.
_STEPPING = "overlay"
_SEGMENT = {"x0": "x0", "y0": "y0", "x1": "x1", "y1": "y1"}
_MARK = {"x": "x", "y": "y", "size": "size"}
_CURVES = {"xs": "xs", "ys": "ys"}


def plots_json(charts: Sequence[str]) -> str:
    """The arguments of `Bokeh.embed.embed_items`. Each plot goes to the element `NAME-plot`.

    `charts` are the names of those beside the network, from the top down.
    """
    steps = bk.Range1d(name="steps")
    plots = [_network(), *(_chart(name, steps, charts) for name in charts)]
    document = Document()
    with document.models.freeze():  # or else each new root has all models collected again
        for plot in plots:
            document.add_root(plot)
    roots = {plot.id: f"{plot.name}-plot" for plot in plots}
    item = {"docid": "page", "roots": roots, "root_ids": list(roots)}
    return for_script([{"page": document.to_json(deferred=False)}, [item]])


def _plot(name: str, x_range: Any, zoom: Any, **look: Any) -> Any:
    return bk.Plot(
        name=name,
        x_range=x_range,
        y_range=bk.Range1d(name=f"{name}.y"),
        toolbar=bk.Toolbar(tools=[zoom], active_scroll=zoom),
        toolbar_location=None,
        sizing_mode="stretch_both",
        outline_line_color=None,
        title=None,
        **look,
    )


def _layer(plot: Any, name: str, glyph: Any, level: str = "glyph") -> None:
    """Add a glyph, with a source `PLOT.NAME` that has the columns which the glyph reads."""
    values = glyph.properties_with_values(include_defaults=False).values()
    fields = [getattr(value, "field", None) for value in values]
    columns: dict[str, list[Any]] = {field: [] for field in fields if field}
    source = bk.ColumnDataSource(columns, name=f"{plot.name}.{name}", syncable=False)
    plot.renderers.append(
        bk.GlyphRenderer(
            data_source=source,
            glyph=glyph,
            selection_glyph=None,
            nonselection_glyph=None,
            level=level,
        )
    )


def _network() -> Any:
    plot = _plot("network", bk.Range1d(name="network.x"), bk.WheelZoomTool(), min_border=0)
    plot.add_tools(bk.PanTool())
    ties = bk.Segment(**_SEGMENT, line_color=TIE, line_width="width", name="network.tie")
    _layer(plot, "ties", ties)
    doubt = {"line_color": DISTRUST, "line_dash": [5, 3]}
    _layer(
        plot, "distrust", bk.Segment(**_SEGMENT, **doubt, line_width="width", name="network.doubt")
    )
    arrow = {"marker": "triangle", "angle": "angle", "line_color": None, "fill_color": "colour"}
    _layer(plot, "arrows", bk.Scatter(**_MARK, **arrow))
    ring = {**_MARK, "fill_color": None, "line_width": 2}
    stepping = {
        "heard": bk.Segment(**_SEGMENT, line_color=INK, line_width=1.3, line_alpha="alpha"),
        "opposed": bk.Segment(**_SEGMENT, **doubt, line_width=2, line_alpha="alpha"),
        "leads": bk.Ray(
            x="x", y="y", angle="angle", length="lead", length_units="screen", line_color="colour"
        ),
        "people": bk.Scatter(
            **_MARK,
            fill_color="colour",
            line_color=MUTED,
            line_width=0.8,
            name="network.person",
        ),
        "short": bk.Scatter(**_MARK, marker="x", line_color="colour", line_width=1.2),
        "fixed": bk.Scatter(
            **_MARK, marker="square", angle=math.pi / 4, fill_color=None, line_color=INK
        ),
        "controlled": bk.Scatter(**ring, line_color=CAMPAIGN, name="network.ring"),
        "rivals": bk.Scatter(**ring, line_color=RIVAL, marker="square"),
        "bottlenecks": bk.Scatter(**ring, line_color=BOTTLENECK, line_dash=[4, 2]),
        "labels": bk.Text(
            x="x",
            y="y",
            text="text",
            x_offset="dx",
            y_offset="dy",
            text_color="colour",
            text_font={"value": FONT},
            text_align={"field": "align"},
            text_baseline="middle",
            background_fill_color="white",
            background_fill_alpha=0.82,
            border_radius=3,
            padding=(0, 2),
            name="network.label",
        ),
        "chosen": bk.Scatter(**ring, line_color=INK),
    }
    for name, glyph in stepping.items():
        _layer(plot, name, glyph, _STEPPING)
    return plot


def _chart(name: str, steps: Any, charts: Sequence[str]) -> Any:
    # The spending's chart is the last while that of the measures is closed.
    last = name in (charts[-1], "spend")
    plot = _plot(
        name,
        steps,
        bk.WheelZoomTool(dimensions="width", maintain_focus=False, zoom_on_axis=False),
        min_border_left=52,
        min_border_right=14,
        min_border_top=6,
        min_border_bottom=6,
        lod_threshold=None,
    )
    look = {
        "axis_line_color": None,
        "major_tick_line_color": None,
        "minor_tick_line_color": None,
        "major_tick_out": 0,
        "major_label_text_color": MUTED,
        "major_label_text_font": FONT,
    }
    ticks = bk.FixedTicker(name=f"{name}.ticks")
    labels = bk.CustomJSTickFormatter(
        name=f"{name}.labels",
        args={"heights": [], "labels": []},
        code="return labels[heights.indexOf(tick)] ?? ''",
    )
    plot.add_layout(bk.LinearAxis(ticker=ticks, formatter=labels, **look), "left")
    plot.add_layout(bk.Grid(dimension=1, ticker=ticks, grid_line_color=GRID))
    if last or name == charts[0]:
        whole = bk.BasicTicker(min_interval=1)
        written = bk.CustomJSTickFormatter(code="return tick ? commas(tick) : 'step 0'")
        plot.add_layout(bk.LinearAxis(ticker=whole, formatter=written, **look), "below")
    window = bk.VStrip(x0="x0", x1="x1", fill_color=WINDOW, line_color=None)
    _layer(plot, "window", window, "image")
    if name == charts[0]:
        _layer(
            plot, "density", bk.ImageRGBA(image="image", x="x", y="y", dw="dw", dh="dh"), "image"
        )
    areas = bk.Patches(**_CURVES, fill_color="colour", fill_alpha="alpha", line_color=None)
    _layer(plot, "areas", areas)
    lines = bk.MultiLine(**_CURVES, line_color="colour", line_alpha="alpha", line_width="width")
    _layer(plot, "lines", lines)
    shapes = {"marker": "shape", "line_color": "colour", "fill_color": "fill", "line_width": 1.2}
    _layer(plot, "shapes", bk.Scatter(x="x", y="y", size=6, **shapes))
    _layer(plot, "limits", bk.HSpan(y="y", line_color=INK, line_dash={"field": "dash"}))
    if name == charts[0]:
        media = bk.Segment(**_SEGMENT, line_color=MEDIA, line_width=2, line_dash=[8, 3, 2, 3])
        _layer(plot, "media", media)
        _layer(plot, "events", bk.VSpan(x="x", line_color=INK, line_width=1.3, line_dash=[2, 3]))
    if name in charts[:2]:
        marks = bk.Scatter(x="x", y="y", size=7, marker="diamond", fill_color=INK, line_color=None)
        _layer(plot, "equilibrium", marks)
        _layer(plot, "chosen", bk.Line(x="x", y="y", line_color=INK, line_width=2.2))
    _layer(plot, "cursor", bk.VSpan(x="x", line_color=INK, line_width=1.5), _STEPPING)
    return plot
