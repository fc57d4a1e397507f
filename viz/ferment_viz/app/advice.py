"""Advice, with the files that the page offers."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ferment_abm.facade import (
    PATH_KEYS,
    Run,
    Scenario,
    advise,
    describe,
    label,
    needs_no_campaign,
    printable,
    printable_warnings,
    provisos,
    record_of,
    summary_of,
    to_toml,
    too_few,
)
from ferment_abm.support import phrases
from ferment_abm.support.spreadsheet import write_csv
from ferment_viz.page.document import view
from ferment_viz.report.document import report_html
from ferment_viz.report.key_figures import key_figures

_LISTED = 10  # recruits; the spreadsheet has all
_HEADING = "# Keep this file in one folder with the data that it names. `ferment advise` runs it.\n"
_UNAIDED = "Check the threshold, and the opinion to which people drift when left alone."


def advice(scenario: Scenario, folder: Path) -> dict[str, Any]:
    """Write the files into `folder`, and give what the page shows."""
    run = advise(scenario)
    names = dict(zip(run.people["id"], run.people["label"], strict=True))
    table = run.recruits.copy()
    table.insert(2, "name", table["id"].map(names))
    write_csv(table, folder / "recruits.csv")
    (folder / "scenario.toml").write_bytes(_beside_the_data(run).encode())
    (folder / "report.html").write_bytes(report_html(run).encode())
    (folder / "page.html").write_bytes(view(run).html.encode())
    record, summary = record_of(run), summary_of(run)
    unaided = needs_no_campaign(record, summary)
    verdict, *_ = describe(record, summary)
    notes = summary.notes
    if unaided:
        verdict += f" {_UNAIDED}"
    elif not too_few(summary):  # whose verdict has them
        notes = [*provisos(record, summary, keys=False), *notes]
    return {
        "met": run.goal_met,
        "verdict": printable(verdict),
        "figures": [] if unaided else key_figures(run, None),
        "warnings": printable_warnings(record, summary),
        "notes": [printable(text) for text in notes],
        "count": len(table),
        "recruits": [
            [str(row.rank), label(row.name, 80), f"{row.held:,}", phrases.figure(row.spend)]
            for row in table.head(_LISTED).itertuples()
        ],
    }


def _beside_the_data(run: Run) -> str:
    """The scenario, with the user's own file names in place of the paths of our copies."""
    keys = run.scenario.network
    paths = {key: getattr(keys, key) for key in PATH_KEYS}
    names = {key: Path(path.name) for key, path in paths.items() if path}
    moved = run.scenario.model_copy(update={"network": keys.model_copy(update=names)})
    return _HEADING + to_toml(moved)
