"""The page of a comparison, as one HTML file.

It draws on plain canvases. For "why" it runs the scripts and the markup of a run's own page, once
for each case, so that both pages explain a move in the same way.
"""

from __future__ import annotations

import html
from importlib.resources import files

from ferment_abm.facade import Comparison, label
from ferment_abm.support import progress
from ferment_viz.compare.content import content
from ferment_viz.compare.given import as_compared
from ferment_viz.page.document import Page, asset, filled, root_style
from ferment_viz.page.packing import for_script, pack

_SCRIPTS = ("colours", "panel", "chart", "main")


def view_comparison(comparison: Comparison) -> Page:
    """The page that steps through the first four cases side by side.

    - `comparison`: what `ferment_abm.compare` returns.

    >>> import ferment_abm as fa
    >>> import ferment_viz as fv
    >>> result = fa.compare("karate", "karate", overrides={"steps": 12, "control.count": 3})
    >>> fv.view_comparison(result).save("compare.html").name
    'compare.html'
    """
    found = as_compared(comparison)
    with progress.task("Drawing the page"):
        packed = pack(content(found))
    shared_styles = asset("layout.css") + asset("controls.css")
    run_page = asset("page.html")
    places = {
        "title": html.escape(label(" | ".join(found.names), 120)),
        "styles": root_style("DISTRUST") + shared_styles + _own("compare.css"),
        "why_styles": shared_styles + asset("side.css") + _own("why.css"),
        "why_markup": run_page[run_page.index("<aside") : run_page.index("</aside>")] + "</aside>",
        "why_scripts": asset("text.js") + asset("ties.js") + asset("why.js"),
        "content": for_script(packed),
        "scripts": asset("unpack.js")
        + asset("text.js")
        + asset("player.js")
        + "".join(_own(f"{name}.js") for name in _SCRIPTS),
    }
    return Page(filled(_own("compare.html"), places))


def _own(name: str) -> str:
    return (files("ferment_viz.compare") / "assets" / name).read_text("utf-8")
