"""Bokeh's part of every page. Importing Bokeh takes longer than a small run, so it is kept."""

from __future__ import annotations

from functools import cache
from importlib import metadata
from importlib.resources import files

from ferment_abm.support.cache import remembered

CHARTS = ("opinions", "inputs", "goal", "spend")
# The kept plots are built again when one of these files changes.
SOURCES = ("page/plots.py", "page/packing.py", "page/library.py", "palette.py")


@cache
def script() -> str:
    """BokehJS."""

    def inline() -> str:
        from bokeh.resources import Resources

        found = Resources(
            "inline", components=["bokeh"], minified=True, dev=False, log_level="warn"
        )
        return "\n".join(found.js_raw)

    return remembered("bokeh", [_version(), _source("page/library.py")], inline)


@cache
def empty_plots() -> str:
    """The plots, as `plots_json` gives them."""

    def build() -> str:
        from ferment_viz.page.plots import plots_json

        return plots_json((*CHARTS, "measure"))

    return remembered("plots", [_version(), *map(_source, SOURCES)], build)


def _version() -> bytes:
    return metadata.version("bokeh").encode()


def _source(name: str) -> bytes:
    return (files("ferment_viz") / name).read_bytes()
