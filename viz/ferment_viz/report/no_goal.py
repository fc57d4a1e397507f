"""The parts of the report that say what happened to opinions, where there is no goal."""

from __future__ import annotations

import math

from ferment_abm.facade import Run, label, record_of, summary_of, without_rounding
from ferment_abm.support import phrases
from ferment_viz.measured import Measured, MeasureSeries
from ferment_viz.report.key_figures import KeyFigure
from ferment_viz.report.section import ReportTable, Section

_ROUNDING = 1e-12  # a measure of less than this is 0 but for rounding


def key_figures(run: Run) -> list[KeyFigure]:
    """Where opinions ended, each against where they began."""
    record, agreed = record_of(run), summary_of(run).consensus_step
    first, last, free = record.opinions[0], record.opinions[-1], ~record.study.listening.fixed
    low, high = record.study.scale

    def written(opinion: float) -> str:
        return _number(without_rounding(record, float(opinion)))

    spread = "standard deviation"
    if free.any() and not free.all():
        spread += f" ({written(last[free].std())} without the fixed people)"
    spread += f"; {written(first.std())} at the start"
    consensus = KeyFigure("Consensus", "None", "opinions end over 1% of the scale apart")
    if agreed is not None:
        consensus = KeyFigure(
            "Consensus", f"Step {agreed:,}", "from then on within 1% of the scale"
        )
    ends = f"from {written(last.min())} to {written(last.max())}"
    return [
        KeyFigure("Mean opinion", written(last.mean()), f"{written(first.mean())} at the start"),
        KeyFigure("Spread", written(last.std()), spread),
        KeyFigure(
            "Range",
            written(last.max() - last.min()),
            f"{ends}, on a scale of {_number(low)} to {_number(high)}",
        ),
        consensus,
    ]


def measures_section(run: Run) -> Section:
    """A row for each measure: everyone at the start, then everyone and each group at the end."""
    measured = Measured(run)
    groups = [f"{label(one.name, 30)} ({len(one.people):,})" for one in measured.populations[1:]]
    headings = ["Measure", "At the start", "At the end", *groups]
    rows = [
        [series.title, *map(_number, [series.values[0, 0], *series.values[:, -1]])]
        for series in measured.series
    ]
    told = f"Everyone at the start; then everyone and each group at step {run.scenario.steps:,}."
    if measured.left_out:
        told += " The run's tables also have the smaller groups."
    meanings = [
        f"{series.title}: {series.meaning}"
        for series in measured.series
        if not _speaks_for_itself(series)
    ]
    remark = " ".join(["A dash marks a measure that is undefined.", *meanings])
    return Section("Measures", [told], ReportTable(headings, rows, ["Measure"]), remark)


def notes(run: Run) -> list[str]:
    """The run's. Those on ignored keys, which are mostly a campaign's, are only counted."""
    told = summary_of(run).notes
    kept = [note for note in told if not note.endswith("and is ignored.")]
    if len(kept) == len(told):
        return kept
    ignored = phrases.counted(len(told) - len(kept), "setting")
    return [f"The run's summary names {ignored} that had no effect.", *kept]


def _speaks_for_itself(series: MeasureSeries) -> bool:
    return series.meaning in (
        f"the {series.title.lower()}{end}." for end in ("", " of the opinions")
    )


def _number(value: float) -> str:
    if not math.isfinite(value):
        return "–"
    if abs(value) < _ROUNDING:
        return "0"
    text = phrases.figure(value if abs(value) >= 1000 else float(f"{value:.3g}"))
    return "−" + text[1:] if text.startswith("-") else text
