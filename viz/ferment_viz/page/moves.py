"""Who moved whom, under a rule that goes by contacts.

A run stores only opinions, so its steps are played again. With any inputs besides:

    x_i(t) = x_i(t−1) + Σ weight × (heard − held) + beyond_i + disturbance_i(t)
"""

from __future__ import annotations

from bisect import bisect
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ferment_abm.facade import Record, label, stream
from ferment_abm.support.arrays import Bools, Floats, Ints

_MOST_MOVES = 600_000  # of all steps together


@dataclass(frozen=True, eq=False)
class Replay:
    """The page's `content`, and by step where the rule alone left the people drawn."""

    content: dict[str, Any]
    following: dict[int, Floats]


def replayed(record: Record, people: Ints, steps: Ints) -> Replay | None:
    """The moves of the `people` drawn that end at these `steps`, the first of which is 0.

    None under a rule of terms. In the content, `first` says where each person's moves at each step
    start, and a `speaker` below 0 is the source −1 − speaker. Each person has `missing` moves that
    are not listed, and that add up to `unlisted`.
    """
    study, size = record.study, record.study.network.size
    rounds = study.rule.rounds(study.listening, study.scale, partial(stream, study.scenario.seed))
    if rounds is None:
        return None
    shown = set(steps.tolist())
    sources = {source.name: source.position for source in study.listening.media}
    places = np.full(size, -1)
    places[people] = np.arange(len(people))
    by_move: dict[str, list[Any]] = {"speaker": [], "weight": [], "held": [], "heard": []}
    by_person: dict[str, list[Any]] = {
        name: [np.zeros(len(people))]
        for name in ("listed", "missing", "unlisted", "attention", "beyond")
    }
    following, at_once = {}, True
    for step, before in enumerate(record.opinions[:-1]):
        if step + 1 not in shown:
            rounds.step(step, before)  # for the rule may ask later where it left people
            continue
        situation = rounds.situation(step, before)
        moves, after = rounds.rule.moves(situation), rounds.step(step, before)
        following[step + 1] = after[people]

        media = [-1 - list(sources).index(one.name) for one in study.listening.at(step).media]
        listeners = places[moves.listeners]
        speakers = np.append(places, np.array(media, dtype=int))[moves.speakers]
        drawn = (listeners >= 0) & ((speakers >= 0) | (moves.speakers >= size))
        listed = _largest(listeners, moves.amounts, drawn, _MOST_MOVES // len(steps))
        order = np.flatnonzero(listed)[np.argsort(listeners[listed], kind="stable")]
        by_move["speaker"].append(speakers[order])
        by_move["weight"].append(moves.weights[order])
        by_move["held"].append(moves.held[order])
        by_move["heard"].append(moves.heard[order])
        at_once &= np.array_equal(moves.held, before[moves.listeners])
        at_once &= np.array_equal(moves.heard, situation.opinions[moves.speakers])

        shares = np.zeros(len(listeners))
        if len(shares) and "{attention}" in rounds.rule.heading:
            shares = situation.contacts.attention[moves.listeners, moves.speakers]
        for name, values in (
            ("listed", listed),
            ("missing", ~listed),
            ("unlisted", np.where(listed, 0, moves.amounts)),
            ("attention", shares),
        ):
            by_person[name].append(np.bincount(moves.listeners, values, size)[people])
        beyond = (after - before - moves.by_listener(size))[people]
        by_person["beyond"].append(np.where(np.abs(beyond) > situation.rounding, beyond, 0))

    content: dict[str, Any] = {name: np.concatenate(parts) for name, parts in by_move.items()}
    if at_once:  # the page has those opinions already
        content["held"] = content["heard"] = None
    for name in ("unlisted", "attention", "beyond"):
        content[name] = np.array(by_person[name]) if np.any(by_person[name]) else None
    keys = dict(study.rule.keys)
    content |= {
        "first": np.append(0, np.cumsum(by_person["listed"])).astype(int),
        "missing": np.array(by_person["missing"], dtype=int),
        "sources": [{"name": label(name), "position": at} for name, at in sources.items()],
        "heading": rounds.rule.heading.format(**keys, count="{count}", attention="{attention}"),
        "unmoved": rounds.rule.unmoved,
        "beyondMoves": rounds.rule.beyond_moves,
    }
    return Replay(content, following)


def _largest(listeners: Ints, amounts: Floats, among: Bools, most: int) -> Bools:
    """About `most` of the moves `among`: whoever has many keeps their largest, and all as many."""
    if np.count_nonzero(among) <= most:
        return among
    counts = np.bincount(listeners[among])
    room = bisect(range(1, counts.max()), most, key=lambda k: np.minimum(counts, k).sum())
    order = np.flatnonzero(among)[np.lexsort((-np.abs(amounts[among]), listeners[among]))]
    rank = np.arange(len(order)) - np.repeat(np.cumsum(counts) - counts, counts)
    kept = np.zeros(len(among), dtype=bool)
    kept[order[rank < max(room, 1)]] = True
    return kept
