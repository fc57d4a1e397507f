"""The page as one HTML file."""

from __future__ import annotations

import html
import os
import re
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path

from ferment_abm.facade import printable
from ferment_abm.support import progress
from ferment_abm.support.output import whole_file
from ferment_viz import palette
from ferment_viz.given import RunOrFolder, as_run
from ferment_viz.graph.picture import Picture
from ferment_viz.page import library
from ferment_viz.page.content import BOX, content
from ferment_viz.page.packing import for_script, pack

_SCRIPTS = (
    *("unpack", "text"),
    *("network", "ties", "labels", "zoom", "pointer"),
    *("charts", "density", "measures", "why", "recruits", "ranks", "player", "main"),
)
_STYLES = ("layout", "controls", "keys", "side", "recruits")
_COLOURS = ("INK", "MUTED", "GRID", "CAMPAIGN", "RIVAL", "BOTTLENECK")


class Page:
    """The step-through page of a run. Get one from `view`; in Jupyter it shows itself.

    `html` is the whole file, which needs no server and no network.

    >>> import ferment_abm as fa
    >>> import ferment_viz as fv
    >>> run = fa.run("karate", {"steps": 12, "control.count": 3})
    >>> "</html>" in fv.view(run).html
    True
    """

    def __init__(self, html: str) -> None:
        self.html = html

    def save(self, path: str | os.PathLike[str], force: bool = False) -> Path:
        """Write the page to a file, and return its path.

        - `path`: the file to write.
        - `force`: whether to replace one that exists.

        >>> import ferment_abm as fa
        >>> import ferment_viz as fv
        >>> run = fa.run("karate", {"steps": 12, "control.count": 3})
        >>> fv.view(run).save("karate.html").name
        'karate.html'
        """
        with whole_file(Path(path), force) as scratch:
            scratch.write_bytes(self.html.encode())
        return Path(path)

    def __repr__(self) -> str:
        return f"<Page of {len(self.html) / 1e6:.1f} MB; write it to a file with .save(path)>"

    def _repr_html_(self) -> str:
        # In a frame, the page's styles, keys and Bokeh stay apart from the notebook's.
        return (
            f'<iframe title="Ferment" srcdoc="{html.escape(self.html)}" '
            'style="width: 100%; height: 720px; border: 0"></iframe>'
        )


def view(run: RunOrFolder) -> Page:
    """The step-through page of a run.

    - `run`: a Run, or the path of a run folder.

    >>> import ferment_abm as fa
    >>> import ferment_viz as fv
    >>> run = fa.run("karate", {"steps": 12, "control.count": 3})
    >>> fv.view(run)
    <Page of ... MB; write it to a file with .save(path)>
    """
    run = as_run(run)
    with progress.task("Drawing the page"):
        packed = pack(content(run, Picture(run, BOX)))
    return Page(page_html(run.scenario.name, packed))


def page_html(title: str, packed: Mapping[str, str], live: Mapping[str, str] | None = None) -> str:
    """The file. `live` fills the places `form` and `connection`, which are otherwise empty."""
    styles, scripts = ((*names, "live") if live else names for names in (_STYLES, _SCRIPTS))
    places = {
        "title": html.escape(printable(title) or "Ferment"),
        "styles": root_style() + "".join(asset(f"{name}.css") for name in styles),
        "bokeh": library.script(),
        "plots": library.empty_plots(),
        "content": for_script(packed),
        "scripts": "".join(asset(f"{name}.js") for name in scripts),
        **(live or {"form": "", "connection": ""}),
    }
    return filled(asset("page.html"), places)


def root_style(*more_colours: str) -> str:
    """The palette's font and colours, with any more of them by name, as CSS variables."""
    names = (*_COLOURS, *more_colours)
    colours = "".join(f"--{name.lower()}: {getattr(palette, name)}; " for name in names)
    return f":root {{ {colours}--font: {palette.FONT}; }}\n"


def filled(template: str, places: Mapping[str, str]) -> str:
    """In one pass, so that braces in users' text are never taken for a place."""
    return re.sub(r"\{\{(\w+)\}\}", lambda place: places[place[1]], template)


def asset(name: str) -> str:
    """One of the page's own files."""
    return (files("ferment_viz.page") / "assets" / name).read_text("utf-8")
