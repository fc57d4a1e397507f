"""Media, fixed people, events and sets of people, in plain words."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ferment_abm.facade import EVERYONE, Run, label, record_of, resolved
from ferment_abm.support import phrases

_BOUNDS = {"at_least": "at least", "above": "above", "at_most": "at most", "below": "below"}
TRAIT_WORDS = {"initial": "first opinion", "quiescent": "quiescent opinion"}
_MOST_LISTED = 6


@dataclass(frozen=True)
class Scheduled:
    """A source or an event: its `title` and `value` among the assumptions, and its `sentence`."""

    title: str
    value: str
    sentence: str


def whom(given: Any) -> str:
    """Groups and sets as a scenario gives them: `“elders” and those whose caste is SC or ST`."""
    if given is None or given == EVERYONE:
        return "everyone"
    if isinstance(given, str):
        return f"the group “{label(given)}”"
    if isinstance(given, Mapping):
        return f"those {whose(given['where'])}"
    return phrases.listed([whom(one) for one in given], _MOST_LISTED)


def whose(where: Mapping[str, Any]) -> str:
    """`whose age is at least 18 and whose sex is f`."""
    return " and ".join(f"whose {label(name)} is {_wanted(one)}" for name, one in where.items())


def _wanted(value: Any) -> str:
    if isinstance(value, Mapping):
        return " and ".join(f"{_BOUNDS[end]} {bound:g}" for end, bound in value.items())
    if isinstance(value, list):
        return " or ".join(_wanted(one) for one in value)
    if isinstance(value, bool):
        return "true" if value else "false"
    return f"“{label(value)}”" if isinstance(value, str) else f"{value:.12g}"


def value_in_words(value: Any) -> str:
    """One that may differ from person to person."""
    if isinstance(value, int | float):
        return f"{value:g}"
    if isinstance(value, str):
        return f"“{label(value)}”"
    if "column" in value:
        return f"as in the column “{label(value['column'])}”"
    return "drawn for each person"


def scheduled(run: Run) -> list[Scheduled]:
    """The sources, then the events."""
    settings = resolved(run.scenario)
    sources = [_source(name, keys) for name, keys in settings.get("media", {}).items()]
    return [*sources, *(_event(keys) for keys in settings.get("events", []))]


def _source(name: str, keys: Mapping[str, Any]) -> Scheduled:
    first, last = keys.get("from_step", 0), keys.get("to_step")
    when = f"from step {first:,} on" if first else "throughout"
    if last is not None:
        when = f"from step {first:,} to step {last:,}"
    attention, audience = keys["attention"], whom(keys.get("audience"))
    share = f"a share of their attention ({value_in_words(attention)})"
    if isinstance(attention, int | float):
        share = f"{100 * attention:.4g}% of their attention"
    position = f"{keys['position']:g}"
    return Scheduled(
        f"Source “{label(name)}”",
        f"at the opinion {position}; heard by {audience} {when}, with {share}",
        f"A media source, “{label(name)}”, stood at the opinion {position}, and {audience} gave it "
        f"{share} {when}, at the expense of their contacts.",
    )


def _event(keys: Mapping[str, Any]) -> Scheduled:
    changes = [
        f"{TRAIT_WORDS.get(trait, trait)} became {value_in_words(value)}"
        for trait, value in keys.items()
        if trait not in ("step", "group")
    ]
    told = f"{phrases.listed(changes, len(changes))} for {whom(keys.get('group'))}"
    step = keys["step"]
    return Scheduled(f"Event at step {step:,}", told, f"From step {step:,} on, {told}.")


def schedule_methods(run: Run) -> list[str]:
    """Sentences for the methods."""
    fixed = int(record_of(run).study.listening.fixed.sum())
    told = [one.sentence for one in scheduled(run)]
    if len(told) > _MOST_LISTED + 1:
        told[_MOST_LISTED:] = [f"There were {len(told) - _MOST_LISTED:,} more sources and events."]
    if fixed:
        told.insert(0, f"The opinion of {phrases.people(fixed)} was fixed at its first value.")
    return told
