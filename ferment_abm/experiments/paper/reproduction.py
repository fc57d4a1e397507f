"""A reproduction's folder: a sweep folder for each experiment, and the report of them all."""

from __future__ import annotations

import html
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from itertools import groupby
from pathlib import Path
from typing import Any

from ferment_abm.errors import InputError
from ferment_abm.experiments.paper.catalogue import EXPERIMENTS, Finding, finding
from ferment_abm.experiments.paper.values import Value, tally
from ferment_abm.experiments.sweeps.request import SweepRequest, prepare
from ferment_abm.experiments.sweeps.result import Sweep, design_of, load_sweep
from ferment_abm.experiments.sweeps.store.folder import MANIFEST
from ferment_abm.experiments.sweeps.tables import records
from ferment_abm.scenario.bundled import bundled
from ferment_abm.scenario.load import load_scenario
from ferment_abm.support import phrases
from ferment_abm.support.output import explained, is_leftover, whole_file
from ferment_abm.support.paths import contents
from ferment_abm.support.spreadsheet import write_csv

QUICK_GRAPHS = 6
PAGE, MARKDOWN, VALUES, IMAGES = "report.html", "report.md", "values.csv", "images"

TITLE = "The paper, reproduced"
_KEY = (
    'The paper is Goyal, Karamchandani, Chatterjee and Manjunath, "Maintaining Ferment: On Opinion '
    'Control Over Social Networks". BA and ER are Barabási–Albert and Erdős–Rényi graphs.',
    "An entry is our mean ± half its 95% interval, then the published value in brackets. The sign "
    "≠ marks two means that differ by more than the sampling error of both allows, as one in "
    "twenty would by chance. The entries of a table share their graphs, and so tend to differ "
    "together.",
    "A claim is split into comparisons, each judged by a paired 95% interval. It holds if all are "
    "for it, holds in part if some are for and some against, fails if some are against and none "
    "for, and is otherwise undecided. What stands in brackets in a claim is our reading of the "
    "paper's words.",
)
_STYLE = (
    "body{font:16px/1.5 system-ui,sans-serif;color:#1f2933;max-width:70rem;margin:2rem auto;"
    "padding:0 1rem}img{max-width:100%;max-height:30rem}table{border-collapse:collapse;"
    "margin:1rem 0;font-size:.9rem}td,th{border-bottom:1px solid #e4e7eb;padding:.3rem .7rem;"
    "text-align:left;vertical-align:top}h2{margin-top:3rem}"
)


def request_for(name: str, graphs: int | None) -> SweepRequest:
    """The experiment's sweep, with this many graphs a cell if it draws any."""
    path = bundled()[f"paper/{name}"]
    drawn = graphs is not None and load_scenario(path).sweep is not None
    return prepare(path, {"sweep.replicates": graphs} if drawn else {})


def require_ours(folder: Path) -> None:
    """Refuse a folder that holds something, but no reproduction."""
    with explained(folder):
        if not folder.exists() or any((folder / name / MANIFEST).is_file() for name in EXPERIMENTS):
            return
        if not folder.is_dir() or any(
            path.name not in EXPERIMENTS and not is_leftover(path) for path in contents(folder)
        ):
            raise InputError(f"{folder} already holds something else. Choose another name.")


def findings_in(folder: Path, done: Mapping[str, Sweep]) -> list[Finding]:
    """Those of the sweeps just done, and of any others that the folder holds finished."""
    found = []
    for name in EXPERIMENTS:
        if name in done:
            found.append(finding(name, done[name]))
        elif (folder / name / MANIFEST).is_file() and _is_whole(name, load_sweep(folder / name)):
            found.append(finding(name, load_sweep(folder / name)))
    return found


def _is_whole(name: str, sweep: Sweep) -> bool:
    """Whether it is finished, and still the paper's: `ferment sweep` can change the folder."""
    stored, ours = design_of(sweep), request_for(name, None).design
    table = sweep.summary
    return stored.cells == ours.cells and not table["pending"].any()


def write_report(
    folder: Path, findings: Sequence[Finding], images: Mapping[str, Sequence[str]]
) -> None:
    """The page, its Markdown twin, and every entry of their tables as CSV."""
    for name, render in ((PAGE, _page), (MARKDOWN, _markdown)):
        with whole_file(folder / name, force=True) as scratch:
            scratch.write_text(render(findings, images), "utf-8")
    with whole_file(folder / VALUES, force=True) as scratch:
        write_csv(_values(findings), scratch)


def as_json(findings: Sequence[Finding]) -> dict[str, Any]:
    """The same content, in JSON's own types."""
    return {
        "experiments": [
            {
                "name": found.name,
                "replicates": found.sweep.replicates,
                **_run_counts(found.sweep.summary),
                "computed": found.sweep.computed,
                "warnings": found.sweep.warnings,
            }
            for found in findings
        ],
        "claims": [{"experiment": f.name, **asdict(c)} for f in findings for c in f.claims],
        "values": records(_values(findings)),
    }


def _run_counts(cells: Any) -> dict[str, int]:
    return {column: int(cells[column].sum()) for column in ("runs", "ok")}


def _values(findings: Sequence[Finding]) -> Any:
    import pandas as pd

    rows = [{"experiment": f.name, **asdict(value)} for f in findings for value in f.values]
    columns = ["experiment", *(field.name for field in fields(Value))]
    return pd.DataFrame(rows, columns=columns).astype({"published": float, "agrees": "boolean"})


@dataclass(frozen=True)
class _Block:
    """A heading (`h1` to `h3`), a paragraph (`p`), an image's path (`img`), or a `table`."""

    kind: str
    text: str = ""
    rows: Sequence[Sequence[str]] = ()


def _markdown(findings: Sequence[Finding], images: Mapping[str, Sequence[str]]) -> str:
    """`images` has the paths of each experiment's figures."""
    return "\n\n".join(map(_as_markdown, _blocks(findings, images))) + "\n"


def _page(findings: Sequence[Finding], images: Mapping[str, Sequence[str]]) -> str:
    """The same, for a browser."""
    body = "\n".join(map(_as_html, _blocks(findings, images)))
    head = f'<meta charset="utf-8"><title>{TITLE}</title><style>{_STYLE}</style>'
    return f'<!doctype html>\n<html lang="en"><head>{head}</head><body>\n{body}\n</body></html>\n'


def _blocks(findings: Sequence[Finding], images: Mapping[str, Sequence[str]]) -> Iterator[_Block]:
    yield _Block("h1", TITLE)
    yield from (_Block("p", text) for text in _KEY)
    for found in findings:
        sweep = found.sweep
        yield _Block("h2", sweep.name)
        graphs = f", {phrases.counted(sweep.replicates, 'graph')} a cell" if sweep.axes else ""
        yield _Block("p", f"Scenario paper/{found.name}{graphs}. {tally(found.values)}".strip())
        yield from (_Block("p", f"Warning: {warning}") for warning in sweep.warnings)
        yield from (_Block("img", path) for path in images[found.name])
        verdicts = [(claim.claim, claim.verdict, claim.evidence) for claim in found.claims]
        yield _Block("table", rows=[("claim", "verdict", "evidence"), *verdicts])
        for title, values in groupby(found.values, lambda value: value.table):
            yield _Block("h3", title)
            yield _table(list(values), sweep.replicates)


def _table(values: Sequence[Value], graphs: int) -> _Block:
    rows = [["", *dict.fromkeys(value.column for value in values)]]
    for name, row in groupby(values, lambda value: value.row):
        rows.append([name, *(_entry(value, graphs) for value in row)])
    return _Block("table", rows=rows)


def _entry(value: Value, graphs: int) -> str:
    half = value.high - value.mean
    if not value.n:
        text = "no result"
    elif math.isnan(half):
        text = f"{value.mean:.3g}"
    else:
        decimals = _decimals(value.mean, half)
        text = f"{value.mean:,.{decimals}f} ± {half:,.{decimals}f}"
    if 0 < value.n < graphs:
        text += f", n = {value.n}"
    if value.published is not None:
        text += f" ({'≠' if value.agrees is False else ''}{value.published:,g})"
    return text


def _decimals(mean: float, half: float) -> int:
    """Fewer for a large mean, unless its interval is so narrow that it would round to nothing."""
    if mean < 100 or half < 0.1:
        return 2
    if mean < 1000 or half < 1:
        return 1
    return 0


def _as_markdown(block: _Block) -> str:
    if block.kind == "table":
        header, *rows = (f"| {' | '.join(row)} |" for row in block.rows)
        return "\n".join([header, "|---" * len(block.rows[0]) + "|", *rows])
    if block.kind == "img":
        return f"![{_named(block.text)}]({block.text})"
    return block.text if block.kind == "p" else f"{'#' * int(block.kind[1])} {block.text}"


def _as_html(block: _Block) -> str:
    if block.kind == "table":
        header, *rows = block.rows
        lines = [_row("th", header), *(_row("td", row) for row in rows)]
        return f"<table>{''.join(lines)}</table>"
    text = html.escape(block.text)
    if block.kind == "img":
        return f'<p><img src="{text}" alt="{_named(text)}"></p>'
    return f"<{block.kind}>{text}</{block.kind}>"


def _row(tag: str, cells: Sequence[str]) -> str:
    return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"


def _named(path: str) -> str:
    return f"Figure: {path.rpartition('/')[2].removesuffix('.png').replace('_', ' ')}"
