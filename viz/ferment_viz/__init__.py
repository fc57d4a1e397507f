"""Pages and figures of Ferment's results. Every `plot_` function returns a matplotlib Figure."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ferment_viz.compare.figure import plot_comparison
    from ferment_viz.compare.page import view_comparison
    from ferment_viz.figures.animation import animate
    from ferment_viz.figures.charts import plot_inputs, plot_opinions, plot_overview, plot_turnpike
    from ferment_viz.figures.held import plot_held
    from ferment_viz.figures.network import plot_network
    from ferment_viz.fit import plot_fit
    from ferment_viz.live.server import serve
    from ferment_viz.page.document import Page, view
    from ferment_viz.report.document import report_html
    from ferment_viz.selection import plot_selection
    from ferment_viz.stress import plot_stress
    from ferment_viz.sweep import plot_sweep

__all__ = [
    "Page",
    "animate",
    "plot_comparison",
    "plot_fit",
    "plot_held",
    "plot_inputs",
    "plot_network",
    "plot_opinions",
    "plot_overview",
    "plot_selection",
    "plot_stress",
    "plot_sweep",
    "plot_turnpike",
    "report_html",
    "serve",
    "view",
    "view_comparison",
]

# Imported on first use: a page needs no matplotlib, and a figure no Bokeh.
_MODULES = {
    "page.document": ("Page", "view"),
    "live.server": ("serve",),
    "figures.animation": ("animate",),
    "figures.charts": ("plot_inputs", "plot_opinions", "plot_overview", "plot_turnpike"),
    "figures.network": ("plot_network",),
    "figures.held": ("plot_held",),
    "report.document": ("report_html",),
    "compare.figure": ("plot_comparison",),
    "compare.page": ("view_comparison",),
    "fit": ("plot_fit",),
    "selection": ("plot_selection",),
    "stress": ("plot_stress",),
    "sweep": ("plot_sweep",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(importlib.import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
