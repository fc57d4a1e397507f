"""The report as one HTML file."""

from __future__ import annotations

import io
import os
import re
import warnings
from functools import cache

import jinja2
import numpy as np
from matplotlib.figure import Figure

from ferment_abm.facade import (
    Record,
    Stress,
    Team,
    answer,
    assumed,
    fit_warnings,
    label,
    printable,
    printable_warnings,
    record_of,
    size_of,
    summary_of,
)
from ferment_abm.support import progress
from ferment_abm.support.paths import user_path
from ferment_abm.support.threads import one_thread
from ferment_viz.figures.charts import draw_opinions
from ferment_viz.figures.held import draw_held
from ferment_viz.figures.spread import spread_figure
from ferment_viz.given import RunOrFolder, as_run
from ferment_viz.report import no_goal
from ferment_viz.report.assumptions import assumptions
from ferment_viz.report.certainty import findings_of, noise_section, stress_in, stress_section
from ferment_viz.report.fit import fit_section
from ferment_viz.report.key_figures import key_figures
from ferment_viz.report.methods import methods, references
from ferment_viz.report.people import first_recruits, not_held, rival
from ferment_viz.spread import has_names
from ferment_viz.style import legend, new_figure, styled

_FIGURE = (3.6, 2.75)  # inches: half of a printed page, and all of a phone
_WIDE_FIGURE = 7.5  # inches: all of a printed page
_MOST_NOTES = 4


def report_html(run: RunOrFolder, stress: Stress | None = None) -> str:
    """The report of a run: the text of one HTML file that needs no other.

    - `run`: a Run, or the path of a run folder.
    - `stress`: a stress test of that run. By default it is the one in the run folder, if any.

    >>> import ferment_abm as fa
    >>> import ferment_viz as fv
    >>> run = fa.run("karate", {"steps": 12, "control.count": 3})
    >>> "With 3 recruits" in fv.report_html(run)
    True
    """
    folder, run = user_path(run) if isinstance(run, str | os.PathLike) else None, as_run(run)
    findings, notes = findings_of(run, stress or stress_in(folder)), summary_of(run).notes
    with progress.task("Writing the report"), one_thread():
        team, fit = Team(run), record_of(run).fit
        has_goal = not team.record.study.goal.asks_nothing
        if has_goal:
            sections = [
                first_recruits(team) if team.size else None,
                not_held(run),
                rival(run),
                noise_section(run),
                stress_section(run, findings) if findings else None,
            ]
        else:
            sections = [no_goal.measures_section(run), rival(run)]
            notes = no_goal.notes(run)
        if fit:
            sections.append(fit_section(fit))
        # An earlier release did not store the fit's warnings in a run's summary.
        doubts = [printable(text) for text in fit_warnings(fit, summary_of(run).warnings)]
        return _template().render(
            title=label(run.scenario.name, 120) or "Ferment",
            description=label(run.scenario.description, 300),
            network=size_of(team.record),
            answer=[printable(sentence) for sentence in answer(run, team)],
            provisos=assumed(run),
            warnings=[*printable_warnings(record_of(run), summary_of(run)), *doubts],
            has_goal=has_goal,
            key_figures=key_figures(run, findings) if has_goal else no_goal.key_figures(run),
            figures=_figures(team) if has_goal else _figure_of_spread(team.record),
            sections=filter(None, sections),
            assumptions=assumptions(run, fitted=fit is not None),
            notes=[label(note, 300) for note in notes[:_MOST_NOTES]],
            further_notes=len(notes[_MOST_NOTES:]),
            methods=methods(run, fit, findings),
            references=references(run),
        )


@cache
def _template() -> jinja2.Template:
    loader = jinja2.PackageLoader("ferment_viz.report", "assets")
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    return environment.get_template("report.html")


@styled()
def _figures(team: Team) -> list[tuple[str, str, str]]:
    """Each one's title, caption and SVG."""
    found = []
    if team.size and team.known:
        figure = new_figure(*_FIGURE)
        axes = figure.subplots()
        legend(axes, draw_held(axes, team), below=True)
        most = "The most that" if team.utmost else "How many"
        caption = f"{most} each team could hold, {team.conditions}."
        if not team.utmost:
            caption += " Another plan may hold more."
        if team.draws > 1:
            caption += f" Random teams are the mean of {team.draws}."
        theirs = team.best_connected
        if (np.interp(theirs.counts, team.curve.counts, team.curve.held) < theirs.held)[:-1].any():
            caption += " Ours was chosen as a whole; for fewer, choose afresh."
        found.append(("What more recruits buy", caption, _svg(figure)))
    figure = new_figure(*_FIGURE)
    axes = figure.subplots()
    legend(axes, draw_opinions(axes, team.record, detailed=False), below=True)
    caption = "Opinions at each step of the simulation. The goal applies in the shaded window."
    return [*found, ("What happens", caption, _svg(figure))]


@styled()
def _figure_of_spread(record: Record) -> list[tuple[str, str, str]]:
    caption = "How opinions were spread at each step. The darker the shade, the more people."
    if has_names(record):
        caption = "Each person's opinion at each step of the simulation."
    return [("What happens", caption, _svg(spread_figure(record, _WIDE_FIGURE)))]


def _svg(figure: Figure) -> str:
    """matplotlib escapes the text in it, and the browser sets that in its own fonts."""
    text = io.StringIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph ")
        figure.savefig(
            text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
        )
    # Both figures would have groups with the same ids, which one HTML file must not.
    return re.sub(r'<g id="\w+"', "<g", "<svg" + text.getvalue().partition("<svg")[2])
