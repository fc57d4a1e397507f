"""The Sample: a scenario's network and panel, as the arrays that are fitted."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csgraph

from ferment_abm.errors import InputError
from ferment_abm.fitting.estimate.predictor import usable_rows
from ferment_abm.fitting.panel.read import Panel, read_panel
from ferment_abm.kinds.rules import shares_of
from ferment_abm.network.columns import MISSING, spelt
from ferment_abm.network.context import Context
from ferment_abm.network.network import Network
from ferment_abm.scenario.keys.fit import FitKeys
from ferment_abm.scenario.keys.groups import OTHERS
from ferment_abm.scenario.network_source import build_network
from ferment_abm.scenario.roster import find_column, who
from ferment_abm.scenario.schema import Scenario
from ferment_abm.support import phrases, progress
from ferment_abm.support.arrays import Bools, Floats, Ints, Sparse

MOST_GROUPS = 50
MOST_ROWS_BY_GROUPS = 10_000_000  # each row has three dense derivatives for each group

_FEWEST_ROWS = 4  # one more than the ferment rule has values
_MOST_WITHOUT_LOG = 0.1  # of the answers; to leave out more would select on the outcome


@dataclass(frozen=True, eq=False)
class Grouping:
    """Person i is in the group `names[member[i]]`. With no `fit.by`, there are no names."""

    names: list[str]
    member: Ints


def grouping(network: Network, column: str | None, rows: Bools, context: Context) -> Grouping:
    """A group for each value of the column. Those who have none are the "others"."""
    if column is None:
        return Grouping([], np.zeros(network.size, dtype=int))
    cells = _cells(network, column, "fit.by")
    lacking = np.array([not cell for cell in cells])
    if lacking.any():
        context.note(f'fit.by: the group "{OTHERS}" has {who(network, lacking)}, with no {column}.')
    names, member = np.unique([cell or OTHERS for cell in cells], return_inverse=True)
    most = min(MOST_GROUPS, max(MOST_ROWS_BY_GROUPS // int(rows.sum()), 1))
    if len(names) > most:
        raise InputError(
            f'fit.by: the column "{column}" has {len(names):,} values, and the limit for this '
            f"panel is {phrases.counted(most, 'group')}. Add a column with fewer, broader ones."
        )
    return Grouping(names.tolist(), member)


def clusters(network: Network, column: str | None, rows: Bools, context: Context) -> Ints:
    """Each person's cluster, numbered from 0. Whoever has no value is one of their own."""
    if column is None:
        return np.arange(network.size)
    cells = _cells(network, column, "fit.cluster")
    number: dict[str | int, int] = {}
    cluster = np.array([number.setdefault(cell or i, len(number)) for i, cell in enumerate(cells)])
    fitted = rows.any(axis=0)
    lacking = fitted & np.array([not cell for cell in cells])
    if lacking.any():
        context.warn(f"fit.cluster: resampled {who(network, lacking)} singly, with no {column}.")
    if np.ptp(cluster[fitted]) == 0:
        raise InputError(
            f'fit.cluster: everyone has the same "{column}", so there is nothing to resample. '
            "Name another column, or remove the key."
        )
    return cluster


def _cells(network: Network, column: str, key: str) -> list[str]:
    cells = map(spelt, find_column(network, column, key).tolist())
    # "none" and "-" can be real categories, such as a party.
    return ["" if cell.lower() in MISSING - {"none", "-"} else cell for cell in cells]


@dataclass(frozen=True, eq=False)
class Sample:
    """`panel` is transformed. `scale_known` is false where `ends` are just the answers' range.

    `rows[t, i]` says that i's change from wave t to the next is fitted.
    """

    scenario: Scenario
    keys: FitKeys
    network: Network
    panel: Panel
    ends: tuple[float, float]
    scale_known: bool
    attention: Sparse
    rows: Bools
    groups: Grouping
    cluster: Ints

    @property
    def lowest(self) -> float:
        """The lower end of the scale."""
        low, _ = self.ends
        return low

    @property
    def width(self) -> float:
        """The length of the scale."""
        low, high = self.ends
        return high - low

    @cached_property
    def opinions(self) -> Floats:
        """The answers by wave and person, with the scale as [0, 1]."""
        return (self.panel.opinions - self.lowest) / self.width

    @cached_property
    def component(self) -> Ints:
        """Each person's component, whatever the direction of the ties."""
        _, component = csgraph.connected_components(self.attention, directed=False)
        return np.asarray(component, int)

    def on_scale(self, opinions: Any) -> Any:
        """Opinions on [0, 1], in the units of the answers."""
        return self.lowest + self.width * opinions


def _left_out_of_the_fit(scenario: Scenario) -> list[str]:
    """The estimates are of the plain rule, and take up whatever else moved opinions."""
    unused = [f"media.{name}" for name in scenario.media]
    unused += ["events"] if scenario.events else []
    groups = scenario.agents.groups.items()
    unused += [f"agents.groups.{name}.fixed" for name, group in groups if group.fixed]
    if not unused:
        return []
    return [
        f"The fit takes no account of {phrases.listed(unused, 6)}, so whatever part that had in "
        "the answers is in the estimates. fitted.toml keeps those keys: remove any that were "
        "already at work during the survey, or they count twice."
    ]


def build_sample(
    scenario: Scenario, keys: FitKeys, opinions: Any, network: Any, people: Any, context: Context
) -> Sample:
    """`opinions`, `network` and `people` stand in for the scenario's files."""
    # Those whom network.component cuts off are still known, and their answers no error.
    wanted = scenario.network
    uncut = {"component": "all", "connected": wanted.connected and wanted.component == "all"}
    everyone = scenario.model_copy(update={"network": wanted.model_copy(update=uncut)})
    whole = build_network(everyone, network, people)
    network = whole.component(wanted.component)
    context.notes += network.notes
    context.warnings += network.warnings
    context.warnings += _left_out_of_the_fit(scenario)
    context.checksums |= network.checksums
    with progress.task("Reading the panel"):
        panel = read_panel(opinions, keys, whole, scenario.agents.scale, context)
    kept = set(network.ids)
    values = panel.opinions[:, np.array([id_ in kept for id_ in whole.ids])]
    scale = scenario.agents.scale
    if keys.transform == "log":
        values = _logarithms(values, panel.name, context)
        scale = np.log(scale).tolist() if scale and min(scale) > 0 else None
    elif scale is None and not ((values < 0) | (values > 1)).any():
        scale = [0.0, 1.0]
    panel = _without_empty_waves(Panel(panel.name, panel.waves, values), context)
    attention = shares_of(network.between)
    rows = usable_rows(panel.opinions, attention)
    _require_enough(panel, rows)
    low, high = scale or (float(np.nanmin(values)), float(np.nanmax(values)))
    if scale is None:
        context.note(
            f"Took the range of the answers, {phrases.figure(low)} to {phrases.figure(high)}, for "
            "the scale. If it has other ends, give them in agents.scale."
        )
    return Sample(
        scenario,
        keys,
        network,
        panel,
        (low, high),
        scale is not None,
        attention,
        rows,
        grouping(network, keys.by, rows, context),
        clusters(network, keys.cluster, rows, context),
    )


def left_out(sample: Sample) -> dict[str, int]:
    """Why the changes that are not fitted are not, each counted under its first reason."""
    answered = np.isfinite(sample.panel.opinions)
    pairs = answered[:-1] & answered[1:]
    return {
        "skipped": int((answered.any(axis=0) & ~pairs).sum()),
        "no_first_answer": int((pairs & ~answered[0]).sum()),
        "no_contact": int((pairs & answered[0] & ~sample.rows).sum()),
    }


def _logarithms(values: Floats, name: str, context: Context) -> Floats:
    count, total = np.count_nonzero(values <= 0), np.count_nonzero(np.isfinite(values))
    fault = f"{count:,} of the {total:,} answers in {name} are 0 or less, and have no logarithm."
    if count > _MOST_WITHOUT_LOG * total:
        raise InputError(f"{fault} Remove fit.transform, or add one number to all answers.")
    if count:
        context.warn(f"{fault} They were left out.")
    return np.log(np.where(values > 0, values, np.nan))


def _without_empty_waves(panel: Panel, context: Context) -> Panel:
    filled = np.isfinite(panel.opinions).any(axis=1)
    waves = np.array(panel.waves, dtype=object)
    if filled.sum() < 2:
        has = f'a single wave, "{waves[filled][0]}"' if filled.any() else "no wave"
        raise InputError(
            f"{panel.name} has answers for {has}. A fit needs the same people in two waves or "
            "more. Add the others; or if the wrong columns were read, name the right ones in "
            "fit.wave and fit.opinion."
        )
    if not filled.all():
        names = phrases.listed([f'"{wave}"' for wave in waves[~filled]])
        context.warn(f"Left out {names}, in which nobody in the network answered.")
    return Panel(panel.name, waves[filled].tolist(), panel.opinions[filled])


def _require_enough(panel: Panel, rows: Bools) -> None:
    if rows.sum() < _FEWEST_ROWS:
        raise InputError(
            f"{panel.name} has {phrases.counted(rows.sum(), 'change')} of opinion to fit, and it "
            f"takes {_FEWEST_ROWS}. Each needs a person's answers in the first wave (\""
            f'{panel.waves[0]}") and in two waves in a row, and an answer of someone they listen '
            "to. If the waves are dates of interviews, number them; if few took part in the "
            "first, list the others in fit.waves."
        )
    if np.nanmin(panel.opinions) == np.nanmax(panel.opinions):
        raise InputError(
            f"Every answer in {panel.name} is the same, so there is nothing to fit. If the wrong "
            "column was read, name the right one in fit.opinion."
        )
