"""From the ranges of `sweep.sensitivity` to the points at which the scenario is run.

Each sample is two independent points A and B, and then, for each key, A with B's value of that key
(Saltelli et al. 2010). A larger sample begins with the smaller one, so a sweep can be added to.
"""

from __future__ import annotations

import math
import typing
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ferment_abm.errors import InputError
from ferment_abm.experiments.sweeps.grid import Grid, dotted, require_bearing, require_size, spelt
from ferment_abm.scenario.keys.sweep import SweepKeys
from ferment_abm.scenario.streams import stream
from ferment_abm.scenario.validation import table_at


@dataclass(frozen=True)
class Sample(Grid):
    """`vary` has each key's range, in whole numbers where the key takes no others."""

    size: int
    seed: int

    def points(self) -> Iterator[tuple[str | None, dict[str, Any]]]:
        from scipy.stats import qmc

        keys = len(self.vary)
        sequence = qmc.Sobol(2 * keys, rng=stream(self.seed, "sensitivity"))
        for a, b in sequence.random(self.size).reshape(self.size, 2, keys):
            for shares in (a, b, *np.where(np.eye(keys, dtype=bool), b, a)):
                values = map(_within, self.vary.values(), shares.tolist())
                yield None, dict(zip(self.vary, values, strict=True))

    def ends(self) -> Iterator[dict[str, Any]]:
        """Each key at each end of its range, with the others in the middle of theirs."""
        middle = {key: _within(ends, 0.5) for key, ends in self.vary.items()}
        return ({**middle, key: end} for key, ends in self.vary.items() for end in ends)


def sample_of(keys: SweepKeys, seed: int) -> Sample:
    """The sample, once its ranges are known to be well formed and within the limits."""
    if other := "vary" if keys.vary else "cases" if keys.cases else None:
        raise InputError(
            f"sweep.sensitivity chooses its own cells, so it cannot go with sweep.{other}. Remove "
            f'one of them, as with --set "sweep.{other}={"{}" if keys.vary else "[]"}".'
        )
    ranges = {key: _range(key, ends) for key, ends in dotted(keys.sensitivity).items()}
    size = 1 << (keys.samples - 1).bit_length()  # Sobol's sequence is balanced at powers of 2
    require_size(size * (len(ranges) + 2), keys.replicates, "Lower sweep.samples.")
    return Sample({}, ranges, size, seed)


def _range(key: str, ends: Any) -> list[Any]:
    require_bearing(key)
    kinds = _kinds_at(key.split("."))
    if not kinds & {int, float}:
        raise InputError(
            f"sweep.sensitivity: {key} is not a number, so it has no range. Remove it, and compare "
            "its values in a sweep of their own, with sweep.vary."
        )
    pair = isinstance(ends, list) and len(ends) == 2
    if not (pair and all(type(end) in (int, float) and math.isfinite(end) for end in ends)):
        raise InputError(
            f"sweep.sensitivity: {key} is {spelt(ends)}, but must be a range [low, high], as in "
            '"agents.retention" = [0.8, 0.95].'
        )
    if ends[0] >= ends[1]:
        raise InputError(
            f"sweep.sensitivity: {key} is {spelt(ends)}, but low must be below high. To hold the "
            "key still, set it in the scenario."
        )
    if float in kinds:
        return [float(end) for end in ends]
    if any(end % 1 for end in ends):
        raise InputError(f"sweep.sensitivity: {key} is a whole number. Round {spelt(ends)}.")
    return [int(end) for end in ends]


def _kinds_at(path: list[str]) -> set[Any]:
    """The types that a key may have. An unknown one is left to the loader, which has hints."""
    item = path[-1].isdecimal() and len(path) > 1  # of a list, such as `uniform.2`
    *section, name = path[:-1] if item else path
    table = table_at(section)
    if table is None or name not in table.model_fields:
        return {float}
    return set(_alternatives(table.model_fields[name].annotation, item))


def _alternatives(annotation: Any, item: bool) -> Iterator[Any]:
    yield annotation if isinstance(annotation, type) else None
    if item or typing.get_origin(annotation) not in (list, dict):
        for inner in typing.get_args(annotation):
            yield from _alternatives(inner, item)


def _within(ends: list[Any], share: float) -> Any:
    low, high = ends
    if isinstance(low, int):
        return low + math.floor(share * (high - low + 1))
    return low + share * (high - low)
