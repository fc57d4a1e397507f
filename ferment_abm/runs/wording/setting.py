"""What bore on people besides each other and a campaign: fixed people, media and events."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ferment_abm.dynamics.schedule import Source
from ferment_abm.runs.record import Record
from ferment_abm.runs.wording.text import label, printable
from ferment_abm.scenario.keys.groups import PeopleSet
from ferment_abm.scenario.keys.schedule import EventKeys
from ferment_abm.support import phrases

_MOST = 4  # sources, or events, with a sentence each
_TRAIT_WORDS = {"quiescent": "quiescent opinion"}

Wanted = Sequence[str | PeopleSet] | None


def quoted(name: str) -> str:
    """A group's name, as the terminal shows it."""
    return f'"{name}"'


def among(wanted: Wanted, show: Callable[[str], str] = quoted) -> str:
    """` in "a" and "b"` or ` with age below 50`, to follow a number of people; or nothing."""
    names = [show(one) for one in wanted or () if isinstance(one, str)]
    parts = [f"in {phrases.listed(names)}"] if names else []
    parts += [f"with {printable(str(one))}" for one in wanted or () if not isinstance(one, str)]
    return f" {', or '.join(parts)}" if parts else ""


def audience_in_words(record: Record, show: Callable[[str], str] = quoted) -> str:
    """`15 people in "left"`."""
    size, wanted = len(record.problem.goal.audience.people), record.study.scenario.goal.audience
    left_out = record.study.network.size - size
    if wanted is None and left_out:
        return f"{phrases.people(size)} (leaving aside {left_out:,} fixed)"
    return phrases.people(size) + among(wanted, show)


def setting(record: Record) -> list[str]:
    """A sentence on the fixed people, and one on each source and event that bore on a step."""
    sources, events = _sources(record), _events(record)
    said = _fixed(record)
    if len(sources) > _MOST:
        names = phrases.listed([quoted(label(source.name)) for source in sources])
        said.append(f"People heard {len(sources):,} media sources: {names}.")
    else:
        said += [_heard(record, source) for source in sources]
    if len(events) > _MOST:
        said.append(
            f"People's traits were changed by {len(events):,} events, the first at step "
            f"{events[0].step:,} and the last at step {events[-1].step:,}."
        )
    else:
        said += [_changed(record, event) for event in events]
    return said


def setting_in_brief(record: Record) -> list[str]:
    """The same in one sentence, if there is anything to say."""
    fixed = int(record.study.listening.fixed.sum())
    sources, events = len(_sources(record)), len(_events(record))
    parts = [phrases.counted(fixed, "fixed person", "fixed people")] if fixed else []
    parts += [phrases.counted(sources, "media source")] if sources else []
    parts += [phrases.counted(events, "event")] if events else []
    return [f"The run had {phrases.listed(parts)}."] if parts else []


def _sources(record: Record) -> list[Source]:
    media, steps = record.study.listening.media, record.problem.steps
    return [source for source in media if source.from_step < steps and source.attention.any()]


def _events(record: Record) -> list[EventKeys]:
    events = [event for event in record.study.scenario.events if event.step < record.problem.steps]
    return sorted(events, key=lambda event: event.step)


def _fixed(record: Record) -> list[str]:
    fixed, groups = record.study.listening.fixed, record.study.groups
    if not fixed.any():
        return []
    names = [label(groups.names[place]) for place in np.unique(groups.member[fixed]).tolist()]
    opinions = record.opinions[0, fixed]
    where = "their first opinions" if np.ptp(opinions) else phrases.figure(opinions[0])
    verb = "was" if len(opinions) == 1 else "were"
    return [f"The {phrases.people(len(opinions))}{among(names)} {verb} fixed at {where}."]


def _heard(record: Record, source: Source) -> str:
    shares = source.attention[source.attention > 0]
    least, most = phrases.percent(shares.min(), 3), phrases.percent(shares.max(), 3)
    share = most if least == most else f"{least} to {most}"
    listeners = phrases.people(len(shares))
    listeners += among(record.study.scenario.media[source.name].audience)
    when = f" from step {source.from_step:,} on" if source.from_step else " throughout"
    if source.to_step is not None and source.to_step < record.problem.steps - 1:
        when = f" from step {source.from_step:,} to {source.to_step:,}"
        when = f" at step {source.to_step:,}" if source.to_step == source.from_step else when
    return (
        f"The source {quoted(label(source.name))}, at {phrases.figure(source.position)}, had "
        f"{share} of the attention of {listeners}{when}."
    )


def _changed(record: Record, event: EventKeys) -> str:
    count = int(record.study.groups.among(event.group, "events").sum())
    people = "everyone" if event.group is None else phrases.people(count) + among(event.group)
    changes = []
    for trait in event.traits:
        value, words = getattr(event, trait), _TRAIT_WORDS.get(trait, trait)
        is_number = isinstance(value, int | float)
        changes.append(f"a {words} of {value:g}" if is_number else f"a new {words}")
    return f"At step {event.step:,}, an event gave {people} {phrases.listed(changes)}."
