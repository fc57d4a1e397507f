"""`ferment inspect`."""

from __future__ import annotations

from collections import Counter
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ferment_abm.cli import terminal
from ferment_abm.cli.options import AsJson, Assignments, scenario_from
from ferment_abm.cli.run import advise_line
from ferment_abm.errors import InputError
from ferment_abm.support import phrases

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from ferment_abm.network.connectivity import Connectivity
    from ferment_abm.network.network import Network

File = Annotated[
    str, typer.Argument(metavar="FILE", help="A network file, or a scenario that names one.")
]
_FEW = 5  # recruits, as in a scenario's defaults
_MANY = 50  # past this many, a study of one component is the better start
_MOST_COLUMNS = 30
_MOST_VALUES = 8  # of a column, to be shown one by one


def command(file: File, assignments: Assignments = None, as_json: AsJson = False) -> None:
    """Say how a network file was read, and who can be reached."""
    keys = scenario_from(file, assignments).network
    if keys.file is None:
        raise InputError(f"{file} draws a graph family and reads no file. Name a network file.")

    from ferment_abm.network.connectivity import connectivity_of
    from ferment_abm.network.options import ReadOptions
    from ferment_abm.network.read import read_file

    reading = read_file(keys.file, keys)
    network = reading.network.component(keys.component)
    connectivity = connectivity_of(network)
    given = {
        key: getattr(keys, key)
        for key in keys.given("file", "steps_per_period", *ReadOptions.model_fields)
    }
    facts = {
        "file": keys.file.name,
        "format": reading.format,
        "encoding": reading.encoding,
        **_counts(network, connectivity),
        "notes": [*network.notes, *network.warnings],
        "warnings": list(network.warnings),
        "scenario": _starter(network, connectivity, {**given, "component": keys.component}),
    }
    if as_json:
        terminal.say_json(facts)
    else:
        _describe(facts, network, connectivity, advise_line(file, assignments))


def _counts(network: Network, connectivity: Connectivity) -> dict[str, Any]:
    periods, period_ties = network.periods, None
    if periods is not None:
        period_ties = periods.tie_counts(directed=network.directed).tolist()
    return {
        "nodes": network.size,
        "ties": network.tie_count,
        "self_ties": int((network.weights.diagonal() != 0).sum()),
        "directed": network.directed,
        "weighted": network.weighted,
        "negative_ties": _negative_ties(network),
        "periods": None if periods is None else len(periods),
        "period_labels": None if periods is None else list(periods.labels),
        "period_ties": period_ties,
        "columns": list(network.columns),
        "components": len(connectivity.components),
        "largest_component": int(connectivity.components[0]),
        "strong_components": len(connectivity.strong_components),
        "largest_strong_component": int(connectivity.strong_components[0]),
        "uninfluenced": len(connectivity.uninfluenced),
        "fewest_controlled": len(connectivity.roots),
    }


def _negative_ties(network: Network) -> int:
    """How many of the ties between people are negative, in at least one period."""
    periods, between = network.periods, network.between
    count = int((between.data < 0).sum())
    if periods is not None:
        against = (periods.values < 0) & (periods.sources != periods.targets)
        pairs = zip(
            periods.sources[against].tolist(), periods.targets[against].tolist(), strict=True
        )
        count = len(set(pairs))
    return count // (1 if network.directed else 2)


def _periods(labels: list[str], ties: list[int]) -> str:
    span = labels[0] if len(labels) == 1 else f"{labels[0]} to {labels[-1]}"
    sizes = phrases.counted(max(ties), "tie")
    if min(ties) < max(ties):
        sizes = f"{min(ties):,} to {sizes}"
    empty = f"; {ties.count(0):,} without ties" if 0 in ties else ""
    return f"{len(labels):,} ({span}), each with {sizes}{empty}"


def _describe(
    facts: dict[str, Any], network: Network, connectivity: Connectivity, advise: str
) -> None:
    def some(people: Any) -> str:
        names = phrases.listed([network.names[i] for i in people.tolist()])
        return f"{len(people):,} ({names})" if names else "0"

    def parts(sizes: Any) -> str:
        return f"{len(sizes):,} (the largest has {phrases.people(int(sizes[0]))})"

    ties = [
        f"{network.tie_count:,}",
        "directed" if network.directed else "undirected",
        "weighted" if network.weighted else "unweighted",
    ]
    if facts["negative_ties"]:
        ties.append(f"{facts['negative_ties']:,} of them negative")
    if facts["self_ties"]:
        ties.append(f"and {phrases.counted(facts['self_ties'], 'self-tie')}")
    lines = {
        "File": ", ".join(filter(None, (facts["file"], facts["format"], facts["encoding"]))),
        "People": f"{network.size:,}",
        "Ties": ", ".join(ties),
        "Periods": facts["periods"] and _periods(facts["period_labels"], facts["period_ties"]),
        "Components": parts(connectivity.components),
        "Strong components": parts(connectivity.strong_components) if network.directed else "",
        "People whom nobody influences": some(connectivity.uninfluenced),
        "Recruits needed just to reach everyone": some(connectivity.roots),
    }
    for label, text in lines.items():
        if text:
            terminal.say(f"{label}: {text}")
    terminal.say("Columns:" if network.columns else "Columns: none")
    for name, values in islice(network.columns.items(), _MOST_COLUMNS):
        terminal.say(f"  {name}: {_contents(values)}")
    if len(network.columns) > _MOST_COLUMNS:
        terminal.say(f"  and {len(network.columns) - _MOST_COLUMNS:,} more, which --json lists")
    terminal.say()
    for label, texts in (("Note", network.notes), ("Warning", network.warnings)):
        for text in texts:
            terminal.say(f"{label}: {text}")
    terminal.say("\nTo hold people takes more recruits than to reach them. For whom and how many:")
    terminal.say(f"  {advise}", wrap=False)
    terminal.say("\nFor a scenario to edit, save this here as study.toml:\n")
    terminal.say(facts["scenario"].rstrip(), wrap=False)


def _contents(values: NDArray[Any]) -> str:
    """`"design" (5) and "sales" (4)`, or `1 to 71`: what `where` and `rescale` need to know."""
    from ferment_abm.network.columns import spelt
    from ferment_abm.network.places import excerpt

    tally = Counter(map(spelt, values.tolist()))
    gaps = tally.pop("", 0)
    numeric = values.dtype.kind == "f"
    known = sorted(tally, key=float if numeric else str)
    if len(known) <= _MOST_VALUES:
        shown = [f"{value if numeric else excerpt(value)} ({tally[value]:,})" for value in known]
        text = phrases.listed(shown, _MOST_VALUES)
    elif numeric:
        text = f"{float(known[0]):.6g} to {float(known[-1]):.6g}"
    else:
        text = f"{len(known):,} values, such as {excerpt(next(iter(tally)))}"
    return "; ".join(filter(None, [text, f"missing for {gaps:,}" if gaps else ""]))


def _starter(network: Network, connectivity: Connectivity, given: dict[str, Any]) -> str:
    """A scenario in which the recruits can reach everyone who is kept."""
    import tomli_w

    keys = {key: _from_here(v) if isinstance(v, Path) else v for key, v in given.items()}
    count, remark = max(len(connectivity.roots), min(_FEW, network.size // 2)), ""
    core = int(connectivity.strong_components[0])
    if len(connectivity.roots) > _FEW and core > 1 and (count > _MANY or 2 * core > network.size):
        keys["component"] = "largest_strong" if network.directed else "largest"
        remark = (
            f"# This keeps {core:,} of {phrases.people(network.size)}. To keep all, delete "
            f"`component` and recruit {count:,} or more.\n"
        )
        count = min(_FEW, core // 2)
    elif keys["component"] == "all":
        del keys["component"]
    if network.directed and "arrows" not in keys:
        remark += "# Check who influences whom. To turn that round, set `arrows` under [network].\n"
    return remark + tomli_w.dumps({"network": keys, "control": {"count": count}})


def _from_here(path: Path) -> str:
    here = Path.cwd().resolve()
    return (path.relative_to(here) if path.is_relative_to(here) else path).as_posix()
