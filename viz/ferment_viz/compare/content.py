"""All that the page of a comparison shows."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

from ferment_abm.facade import Compared, Network, Run, notes_of, printable, record_of
from ferment_abm.support.arrays import Ints
from ferment_viz.compare.given import colour_of, is_dashed
from ferment_viz.graph.picture import Picture
from ferment_viz.page.content import content as content_of_run
from ferment_viz.palette import SMOOTH

# Pixels of a small laptop: the width that the cases share, and the height of each.
_WIDTH, _HEIGHT = 1160.0, 340.0
# Purple to green, so that a difference is not taken for an opinion.
_DIFFERENCES = ("#5b2a86", "#a583c4", "#f1f1f1", "#6dbb7b", "#14632f")


def content(found: Compared) -> dict[str, Any]:
    """`cases` has them all. Those `shown` have the content of their own page, which "why" reads."""
    pictures = _pictures(found.shown)
    shown = [_shown(run, picture) for run, picture in zip(found.shown, pictures, strict=True)]
    steps = reduce(np.intersect1d, (one["run"]["steps"] for one in shown))
    return {
        "cases": [
            {"name": printable(name), "colour": colour_of(place), "dashed": is_dashed(place)}
            for place, name in enumerate(found.names)
        ],
        "shown": shown,
        "steps": steps,
        "scale": _scale(found.shown),
        "ramps": {"opinion": SMOOTH, "difference": _DIFFERENCES},
        "keys": [
            {"key": printable(one.key), "values": [printable(value) for value in one.values]}
            for one in found.keys
        ],
        "chartSteps": found.steps,
        "measures": _measures(found),
        "omissions": _omissions(found, pictures, steps),
        "notes": [printable(text) for text in notes_of(found)],
        "warnings": [printable(text) for text in found.warnings],
    }


def _pictures(runs: Sequence[Run]) -> list[Picture]:
    """A case on the network of an earlier one takes its places."""
    box = (_WIDTH / len(runs), _HEIGHT)
    pictures: list[Picture] = []
    for run in runs:
        network = record_of(run).study.network
        alike = (one for one in pictures if _same_ties(one.record.study.network, network))
        earlier = next(alike, None)
        if earlier is None or list(earlier.record.study.network.ids) == list(network.ids):
            pictures.append(Picture(run, box, like=earlier))
            continue
        picture = Picture(run, box)
        if len(picture.people) == network.size:
            picture.places = earlier.places[_positions(earlier.record.study.network, network)]
        pictures.append(picture)
    return pictures


def _same_ties(one: Network, other: Network) -> bool:
    """Whether the same people are tied, whatever their order and the weights."""
    if set(one.ids) != set(other.ids):
        return False
    order = _positions(one, other)
    return not ((one.between[order][:, order] != 0) != (other.between != 0)).nnz


def _positions(network: Network, of: Network) -> Ints:
    place = {person: k for k, person in enumerate(network.ids)}
    return np.array([place[person] for person in of.ids])


def _shown(run: Run, picture: Picture) -> dict[str, Any]:
    own = content_of_run(run, picture)
    # Its charts and its course without the campaign are not shown here.
    world = {key: value for key, value in own["worlds"][0].items() if key not in ("parts", "keys")}
    return {
        "run": {**own, **dict.fromkeys(("parts", "measures", "density")), "worlds": [world]},
        "omissions": " ".join(picture.omissions),
    }


def _scale(runs: Sequence[Run]) -> list[float]:
    """The ends of the colours: those of the scale, unless first opinions lie past them."""
    bottom, top = runs[0].scenario.agents.ends
    first = np.concatenate([record_of(run).opinions[0] for run in runs])
    return [min(bottom, float(first.min())), max(top, float(first.max()))]


def _measures(found: Compared) -> list[dict[str, Any]]:
    """The main ones first. A case that lacks one has no curve."""
    columns = [name for name in dict.fromkeys([*found.main, *found.series]) if name in found.series]
    return [
        {
            "label": printable(found.label(column)),
            "meaning": printable(_meaning(found, column)),
            "rounding": found.rounding(column),
            "curves": [curves.get(found.series[column]) for curves in found.first_curves],
        }
        for column in columns
    ]


def _meaning(found: Compared, column: str) -> str:
    measure = found.measures[found.series[column].measure]
    words = measure.in_words()
    return f"{words[:1].upper()}{words[1:]}. {measure.caution}".rstrip()


def _omissions(found: Compared, pictures: Sequence[Picture], steps: Ints) -> list[str]:
    said = []
    if len(found.shown) < len(found.names):
        said.append(
            f"The networks are those of cases 1 to {len(found.shown)}, of {len(found.names)}. The "
            "chart has them all."
        )
    if found.replicates > 1:
        said.append(
            f"This is the first of {found.replicates:,} replicates; the table of differences "
            "covers them all."
        )
    first, *others = (picture.record.study.network for picture in pictures)
    if not all(_same_ties(first, other) for other in others):
        said.append("The networks differ, so people are matched by their id alone.")
    if len(steps) <= found.steps[-1]:
        said.append(f"The slider has {len(steps):,} of the {found.steps[-1] + 1:,} steps.")
    return said
