"""From the keys of `[sweep]` to the points of the grid: each case, crossed with every `vary`."""

from __future__ import annotations

import itertools
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ferment_abm.errors import InputError
from ferment_abm.scenario.keys.sweep import SweepKeys
from ferment_abm.scenario.keys.values import Varying
from ferment_abm.scenario.overrides import full_key
from ferment_abm.scenario.validation import table_at

MOST_CELLS = 50_000
MOST_RUNS = 10_000_000
CASE = "case"

_NOT_SETTINGS = ("sweep", "uncertainty", "name", "description", "format_version")


@dataclass(frozen=True)
class SweepGrid:
    """`cases` has each case's keys by its name, and `vary` each key's values. Keys are dotted."""

    cases: dict[str, dict[str, Any]]
    vary: dict[str, list[Any]]

    @property
    def axes(self) -> list[str]:
        """What tells one point from another."""
        return [*([CASE] if self.cases else []), *self.vary]

    @property
    def case_keys(self) -> list[str]:
        """The keys that any case sets."""
        return list(dict.fromkeys(key for case in self.cases.values() for key in case))

    def points(self) -> Iterator[tuple[str | None, dict[str, Any]]]:
        """Each point's case, by name, and all the keys that it sets. The last key runs fastest."""
        for name, case in self.cases.items() or [(None, {})]:
            for values in itertools.product(*self.vary.values()):
                yield name, {**case, **dict(zip(self.vary, values, strict=True))}


def grid_of(keys: SweepKeys) -> SweepGrid:
    """The grid, once it is known to be well formed and within the limits."""
    grid = SweepGrid(_named_cases(keys.cases), dotted(keys.vary))
    for key, values in grid.vary.items():
        _require_values(key, values)
    for key in [*grid.case_keys, *grid.vary]:
        require_bearing(key)
    both = [key for key in grid.case_keys if key in grid.vary]
    if both:
        raise InputError(f"sweep: {both[0]} is both in vary and in a case. Keep one of the two.")
    cells = max(len(grid.cases), 1) * math.prod(map(len, grid.vary.values()))
    require_size(cells, keys.replicates, "Try fewer values, or split the sweep.")
    return grid


def require_bearing(key: str) -> None:
    """Refuse a key that is no setting of a run."""
    if key.split(".")[0] in _NOT_SETTINGS:
        raise InputError(f"sweep: {key} has no bearing on a run, and cannot vary. Remove it.")


def require_size(cells: int, replicates: int, cure: str) -> None:
    """Refuse a sweep that is past the limits."""
    if cells > MOST_CELLS or cells * replicates > MOST_RUNS:
        raise InputError(
            f"sweep: {cells:,} cells × {replicates:,} replicates is past the limit of "
            f"{MOST_CELLS:,} cells or {MOST_RUNS:,} runs. {cure}"
        )


def dotted(vary: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """`vary` by whole keys. TOML makes nested tables of a dotted key that is not in quotes."""
    flat = {}
    for key, value in vary.items():
        if isinstance(value, Mapping) and value:
            flat.update(dotted(value, f"{prefix}{key}."))
        else:
            flat[full_key(f"{prefix}{key}")] = value
    return flat


def case_settings(case: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """A case by whole keys. A table that is one value, like `{ uniform = [0, 1] }`, stays so."""
    flat = {}
    for short, value in case.items():
        key = full_key(f"{prefix}{short}")
        section = key == "agents.groups" or table_at(key.split(".")) not in (None, Varying)
        if section and isinstance(value, Mapping) and value:
            flat.update(case_settings(value, f"{key}."))
        else:
            flat[key] = value
    return flat


def spelt(value: Any) -> str:
    """A value as a scenario file has it, but text without its quotes."""
    if isinstance(value, Mapping):
        return f"{{ {described(value)} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(spelt, value))}]"
    if value is None:
        return "unset"
    return json.dumps(value) if isinstance(value, bool) else str(value)


def described(settings: Mapping[str, Any]) -> str:
    """`network.family = regular, control.count = 4`."""
    return ", ".join(f"{key} = {spelt(value)}" for key, value in settings.items())


def _named_cases(cases: Sequence[Mapping[str, Any]]) -> dict[str, dict[str, Any]]:
    named: dict[str, dict[str, Any]] = {}
    for case in map(case_settings, cases):
        name = spelt(case.pop("name")) if "name" in case else described(case) or "unchanged"
        if name in named:
            raise InputError(f'sweep.cases has "{name}" twice. Remove one, or rename it.')
        named[name] = case
    return named


def _require_values(key: str, values: Any) -> None:
    if not isinstance(values, list) or not values:
        raise InputError(
            f"sweep.vary: {key} is {spelt(values)}, but must be a list of the values to try, as in "
            '"goal.threshold" = [0.6, 0.7, 0.8].'
        )
    seen = set()
    for value in values:
        same = value if type(value) in (int, float) else repr(value)  # 1 and 1.0 are one value
        if same in seen:
            raise InputError(
                f"sweep.vary: {key} lists {spelt(value)} twice. Remove one; to repeat runs, raise "
                "sweep.replicates."
            )
        seen.add(same)
