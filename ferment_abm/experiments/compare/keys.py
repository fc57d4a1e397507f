"""The keys in which the cases differ."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import PureWindowsPath
from typing import Any

from ferment_abm.experiments.sweeps.grid import spelt
from ferment_abm.runs.result import Run, summary_of
from ferment_abm.scenario.load import PATH_KEYS
from ferment_abm.scenario.relevance import KeyPath, idle_keys

_NO_BEARING = {"name", "description", "format_version", "sweep", "uncertainty", "fit"}
_IDLE = "does not apply"


@dataclass(frozen=True)
class DifferingKey:
    """A key, and as text its value in each case."""

    key: str
    values: list[str]


@dataclass(frozen=True)
class Settings:
    """All keys of a run, those of them that are `idle`, and the `checksums` of its data files."""

    table: dict[str, Any]
    idle: frozenset[KeyPath]
    checksums: dict[str, str]


def settings_of(run: Run) -> Settings:
    """What is kept of a run to tell it from others."""
    summary = summary_of(run)
    table = run.scenario.model_dump(mode="json", exclude_none=True, exclude=_NO_BEARING)
    if summary.from_python:
        table["from Python"] = ", ".join(summary.from_python)
    idle = idle_keys(run.scenario, "network" in summary.from_python)
    return Settings(table, frozenset(idle), summary.checksums)


def differing_keys(cases: Sequence[Settings]) -> list[DifferingKey]:
    """In the order of a scenario's keys. One that bears on no case is no difference."""
    return list(_within((), [case.table for case in cases], cases))


def _within(path: KeyPath, values: list[Any], cases: Sequence[Settings]) -> Iterator[DifferingKey]:
    idle = [path in case.idle for case in cases]
    if all(idle):
        return
    if not any(idle) and all(isinstance(value, dict) for value in values):
        for key in dict.fromkeys(key for table in values for key in table):
            yield from _within((*path, key), [table.get(key) for table in values], cases)
        return
    if path in [("network", key) for key in PATH_KEYS]:
        values = _files(values, cases)
    # An idle key has its default, so a key that merely comes with another kind is not listed.
    values = [None if value in ({}, []) else value for value in values]
    if any(value != values[0] for value in values):
        shown = [_IDLE if off else spelt(value) for off, value in zip(idle, values, strict=True)]
        yield DifferingKey(".".join(path), shown)


def _files(paths: list[str | None], cases: Sequence[Settings]) -> list[str | None]:
    """Files by their names, and by their checksums where one name has several contents."""
    names = [path and PureWindowsPath(path).name for path in paths]
    sums = [case.checksums.get(name or "", "") for name, case in zip(names, cases, strict=True)]
    if len(set(zip(names, sums, strict=True))) == len(set(names)):
        return names
    return [
        name and f"{name} (checksum {checksum[:8]})"
        for name, checksum in zip(names, sums, strict=True)
    ]
