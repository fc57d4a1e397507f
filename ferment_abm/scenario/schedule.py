"""A scenario's media and events as arrays, and the checks of what they add up to."""

from __future__ import annotations

import numpy as np

from ferment_abm.dynamics.listening import Listening
from ferment_abm.dynamics.schedule import Event, Source
from ferment_abm.errors import InputError
from ferment_abm.scenario.groups import Groups
from ferment_abm.scenario.per_person import PerPersonValues
from ferment_abm.scenario.roster import who
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Bools

_ROUNDING = 1e-9  # shares such as 0.1, 0.2 and 0.7 add up to a hair over 1


def media_of(values: PerPersonValues, groups: Groups) -> tuple[Source, ...]:
    """The sources, in the file's order."""
    scenario, sources = values.scenario, []
    for name, keys in scenario.media.items():
        key = f"media.{name}"
        audience = groups.among(keys.audience, f"{key}.audience", values.notes)
        attention = values.of(keys.attention, f"{key}.attention", audience)
        values.require(
            ~audience | (attention >= 0) & (attention <= 1),
            attention,
            f"{key}.attention",
            "between 0 and 1",
            "It is a share: for a fifth of a person's attention, write 0.2.",
        )
        _check_position(values, key, keys.position)
        _note_if_idle(values, key, audience & ~groups.fixed, keys.from_step)
        attention = np.where(audience, attention, 0.0)
        sources.append(Source(name, keys.position, attention, keys.from_step, keys.to_step))
    _require_attention_left(values, sources)
    return tuple(sources)


def events_of(values: PerPersonValues, groups: Groups) -> tuple[Event, ...]:
    """The events, in the file's order."""
    events = []
    for number, keys in enumerate(values.scenario.events, 1):
        key = f"events.{number}"
        people = groups.among(keys.group, f"{key}.group", values.notes)
        # A fixed person's quiescent opinion still bears on what others hear of them.
        moved = people if keys.quiescent is not None else people & ~groups.fixed
        _note_if_idle(values, key, moved, keys.step)
        traits = {
            trait: values.changed_trait(trait, getattr(keys, trait), f"{key}.{trait}", people)
            for trait in keys.traits
        }
        events.append(Event(keys.step, people, traits, equal=keys.stubbornness == "equal"))
    return tuple(events)


def require_valid_traits(listening: Listening) -> None:
    """Refuse events that leave someone's stubbornness above their retention."""
    for step in sorted({event.step for event in listening.events}):
        now = listening.in_force(step)
        stubbornness, retention = now.traits.stubbornness, now.traits.retention
        wrong = (stubbornness > retention) & ~now.equal
        if not wrong.any():
            continue
        first = int(wrong.argmax())
        number = max(
            number
            for number, event in enumerate(listening.events, 1)
            if event.step == step and event.people[first]
        )
        most = phrases.rounded(retention[wrong].min(), up=False)
        raise InputError(
            f"events.{number}: stubbornness may be at most retention, but from step {step} it is "
            f"{stubbornness[first]:.6g} against {retention[first]:.6g} for "
            f"{who(listening.network, wrong)}. Write events.{number}.stubbornness = {most:g} or "
            "less, or raise retention."
        )


def _check_position(values: PerPersonValues, key: str, position: float) -> None:
    agents = values.scenario.agents
    low, high = agents.ends
    if low <= position <= high:
        return
    fault = f"{key}.position is {position:g}, which is off the scale of {low:g} to {high:g}."
    if agents.scale is not None:
        raise InputError(f"{fault} Change it, or widen agents.scale.")
    values.warnings.append(f"{fault} If yours is another, give its ends in agents.scale.")


def _note_if_idle(values: PerPersonValues, key: str, moved: Bools, step: int) -> None:
    if not moved.any():
        values.warnings.append(f"{key} has no effect, as it reaches nobody whose opinion can move.")
    elif step == values.scenario.steps:
        values.warnings.append(
            f"{key} has no effect: it would first show at step {step + 1}, and the run ends at "
            f"step {step}. Let it start earlier, or raise steps."
        )


def _require_attention_left(values: PerPersonValues, sources: list[Source]) -> None:
    # The sum rises only where a source starts.
    for step in sorted({source.from_step for source in sources}):
        heard = [source for source in sources if source.is_heard_at(step)]
        total = np.sum([source.attention for source in heard], axis=0)
        over = total > 1 + _ROUNDING
        if over.any():
            keys = [f"media.{one.name}.attention" for one in heard if one.attention[over].any()]
            raise InputError(
                f"{' and '.join(keys)} add up to {total[over].max():.6g} for "
                f"{who(values.network, over)} at step {step}, but a person's attention is 1 in "
                "all. Lower them, or give the sources different audiences or steps."
            )
