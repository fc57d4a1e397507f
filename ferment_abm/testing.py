"""Checks for the author of a rule, a goal, a selector, a family or a measure.

Each takes the class, which need not be registered, and any values for its keys. It raises
`AssertionError` with what is wrong, so a plug-in's test is one call.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from ferment_abm.dynamics.rounds import Rounds
from ferment_abm.errors import FermentError
from ferment_abm.extend import Family, Goal, Measure, Rule, Selector, register
from ferment_abm.kinds.base import Kind
from ferment_abm.kinds.members import Members
from ferment_abm.kinds.registry import REGISTRY
from ferment_abm.network.network import Network
from ferment_abm.runs.execute import run
from ferment_abm.runs.result import record_of
from ferment_abm.scenario.choosing import priced
from ferment_abm.scenario.load import load_scenario
from ferment_abm.scenario.recruit import search_for
from ferment_abm.scenario.streams import stream
from ferment_abm.scenario.study import Study, build_study
from ferment_abm.support.arrays import Floats

__all__ = ["check_family", "check_goal", "check_measure", "check_rule", "check_selector"]

_PEOPLE = 12
_NUDGE = 1e-6  # near the cube root of rounding, which suits a central difference
_EXACT, _DIFFERENCED = 1e-9, 1e-5  # what rounding may leave of a sum, and of a difference
# Everyone differs in every trait, so that no mix-up of two of them can pass.
_MIXED = {
    "steps": 8,
    "goal.from_step": 6,
    "agents.initial": {"uniform": [0.1, 0.9]},
    "agents.quiescent": {"uniform": [0.0, 0.3]},
    "agents.retention": {"uniform": [0.7, 0.9]},
    "agents.stubbornness": {"uniform": [0.1, 0.6]},
    "network.negative_ties": "oppose",
}
_SCENE = {
    "agents.groups.zealots": {"nodes": ["p2", "p5", "p7"], "fixed": True},
    "media.news": {"position": 1.0, "attention": 0.2, "from_step": 2},
}


def check_rule(kind: type[Rule], **keys: Any) -> None:
    """Check this `kind` of rule, with these `keys`, on directed, weighted and signed ties.

    The terms must add up to the update, the agents must do what the planner expects, and the
    planner's adjoint must equal finite differences. A rule that cannot be planned for has only to
    give the same for one agent as for an array of them. One that goes by contacts must draw only
    from the seed, and its moves must follow ties, spare fixed people and add up to its step.

    >>> from ferment_abm.extend import Rule, Terms
    >>> from ferment_abm.testing import check_rule
    >>> class Careless(Rule):
    ...     name, label, method = "careless", "careless", "a careless rule"
    ...     def terms(self, person):
    ...         return Terms(own=0.5, contacts=0.4)
    ...     def update(self, person, opinion, heard):
    ...         return 0.5 * opinion + 0.5 * heard
    >>> check_rule(Careless)
    Traceback (most recent call last):
    AssertionError: The rule "careless": its terms do not add up to its update...
    """
    with _checking(kind, Rule, "agents.rule", keys) as settings:
        for signed, tolerance in ((False, None), (True, None), (False, 0.4)):
            if (signed and not kind.takes_distrust) or (tolerance and not kind.takes_tolerance):
                continue
            changes = {**settings, "control.policy": "none", "agents.tolerance": tolerance}
            study = build_study(load_scenario(None, changes), _network(signed))
            if _rounds(study, seed=0) is None:
                _check_terms(study)
                _check_agents(study)
                _check_adjoint(study)
            else:
                _check_rounds(study)
                _check_rounds(build_study(load_scenario(study.scenario, _SCENE), study.network))


def _rounds(study: Study, seed: int) -> Rounds | None:
    return study.rule.rounds(study.listening, study.scale, partial(stream, seed))


def _check_rounds(study: Study) -> None:
    opinions = record_of(run(study.scenario, network=study.network)).opinions
    seed, varies = study.scenario.seed, False
    same, other = _rounds(study, seed), _rounds(study, seed + 1)
    assert same is not None and other is not None
    for step, now in enumerate(opinions[:-1]):
        moves = same.rule.moves(same.situation(step, now))
        situation = same.situation(step, now)
        following = same.step(step, now)
        fault = "one seed gave two runs. Draw only from situation.rng"
        _require_close(opinions[step + 1], following, _EXACT, fault)
        moved = np.where(situation.fixed, now, now + moves.by_listener(_PEOPLE))
        _require_close(moved, following, _EXACT, "its moves do not add up to its step")
        tied = situation.contacts.attention.toarray()[moves.listeners, moves.speakers]
        _require(tied.all(), "someone is moved by a person who is no contact of theirs")
        from_fixed = np.isin(moves.speakers, np.flatnonzero(situation.fixed))
        fault = "a fixed person is heard with another opinion than their first"
        _require_close(moves.heard[from_fixed], now[moves.speakers[from_fixed]], _EXACT, fault)
        varies |= not np.array_equal(following, other.step(step, now))
    _require(study.rule.random or not varies, "its `random` should be True")


def _check_terms(study: Study) -> None:
    rule, traits = study.rule, study.traits
    opinions, heard = np.random.default_rng(0).random((2, _PEOPLE))
    terms = rule.terms(traits)
    total = terms.pulled + terms.own * rule.voiced(traits, opinions) + terms.contacts * heard
    if rule.can_be_planned:
        updated = rule.update(traits, opinions, heard)
        _require_close(total, updated, _EXACT, "its terms do not add up to its update")


def _check_agents(study: Study) -> None:
    opinions = record_of(run(study.scenario, network=study.network)).opinions
    rule, listening = study.rule, study.listening
    for step, now in enumerate(opinions[:-1]):
        heard = listening.heard(step, now, rule.voiced(study.traits, now))
        at_once = rule.update(study.traits, now, heard)
        _require_close(opinions[step + 1], at_once, _EXACT, "agents and arrays update differently")
        if rule.can_be_planned:
            planned = listening.dynamics.step(step, now)
            _require_close(opinions[step + 1], planned, _EXACT, "its agents and planner differ")


def _check_adjoint(study: Study) -> None:
    rule, listening = study.rule, study.listening
    if not rule.can_be_planned:
        return
    opinions, worth = np.random.default_rng(0).random((2, _PEOPLE))

    def weighed(x: Floats) -> float:
        heard = listening.heard(0, x, rule.voiced(study.traits, x))
        return float(worth @ rule.update(study.traits, x, heard))

    adjoint = listening.dynamics.adjoint(0, opinions, worth)
    fault = "the adjoint differs from finite differences"
    _require_close(adjoint, _differences(weighed, opinions), _DIFFERENCED, fault)


def check_goal(kind: type[Goal], **keys: Any) -> None:
    """Check this `kind` of goal, with these `keys`.

    Its gradient must equal finite differences, a higher opinion must never make it harder to meet,
    and in both directions the agents must meet it when everyone is recruited.

    >>> import numpy as np
    >>> from ferment_abm.extend import Goal
    >>> from ferment_abm.testing import check_goal
    >>> class Mean(Goal):
    ...     name, label, method = "mean", "on average", "a mean opinion at the threshold"
    ...     def slack(self, lead, members):
    ...         return lead.mean()
    ...     def gradient(self, lead, members):
    ...         return np.ones(len(lead))
    >>> check_goal(Mean)
    Traceback (most recent call last):
    AssertionError: The goal "mean": ...predicts a rise of...
    """
    with _checking(kind, Goal, "goal.kind", keys) as settings:
        network = _network(signed=False)
        if kind.asks_nothing:
            met = run(None, settings, network=network).goal_met
            _require(met is None, "it asks nothing, yet a run is judged by it")
            return
        for direction, threshold in (("above", 0.7), ("below", 0.05)):
            changes = {**settings, "goal.direction": direction, "goal.threshold": threshold}
            scenario = load_scenario(None, {**changes, "control.nodes": list(network.ids)})
            _check_gradient(build_study(scenario, network))
            met = run(scenario, network=network).goal_met
            _require(met, f'its plan does not meet it, with goal.direction = "{direction}"')


def _check_gradient(study: Study) -> None:
    goal, step, rng = study.plain.goal, np.array([1]), np.random.default_rng(0)
    if goal.budget is not None:  # it asks for no given level, and its soft count is what rises
        goal = goal.stand_in().at(0.0)
    for spread in (0.02, 0.3):
        opinions = goal.audience.threshold + spread * rng.standard_normal(_PEOPLE)
        weights = rng.random(goal.violation(step, opinions[None]).shape)
        gradient = goal.gradient(step, opinions[None], weights)[0]

        def slack(x: Floats, weights: Floats = weights) -> float:
            return -float(np.vdot(weights, goal.violation(step, x[None])))

        expected = _differences(slack, opinions)
        _require(expected.min() >= -_DIFFERENCED, "a higher opinion makes it harder to meet")
        fault = "its gradient differs from finite differences"
        _require_close(gradient, expected, _DIFFERENCED, fault)


def check_selector(kind: type[Selector], **keys: Any) -> None:
    """Check this `kind` of selector, with these `keys`.

    It must choose as many different candidates as it is asked for, and the same ones each time.

    >>> from ferment_abm.extend import Selector
    >>> from ferment_abm.testing import check_selector
    >>> class First(Selector):
    ...     name, label, method = "first", "the first", "as the first in the file"
    ...     def choose(self, search):
    ...         return range(search.count)
    >>> check_selector(First)
    Traceback (most recent call last):
    AssertionError: The selector "first": ...must choose the positions of 2 different candidates...
    """
    with _checking(kind, Selector, "control.select", keys) as settings:
        selector, network, tried = kind(**keys), _network(signed=False), False
        some = {"agents.groups.odd.nodes": list(network.ids[1::2]), "control.candidates": "odd"}
        for changes in ({"control.count": 3}, {"control.count": 2, **some}):
            study = build_study(load_scenario(None, {**settings, **changes}), network)
            if selector.refuses(priced(search_for(study))) is not None:
                continue
            first, *again = (selector.choice(priced(search_for(study))).team for _ in range(3))
            fault = "it chose other people the next time. Draw only from search.rng()"
            _require(all(team == first for team in again), fault)
            tried = True
        _require(tried, "it refuses the total goal on a small network, so nothing was checked")


def check_family(kind: type[Family], **keys: Any) -> None:
    """Check this `kind` of family, with these `keys`.

    One seed must always give the same graph, and other seeds other graphs only if it is `random`.
    A run must work on it.

    >>> import networkx as nx
    >>> from ferment_abm.extend import Family
    >>> from ferment_abm.testing import check_family
    >>> class Unseeded(Family):
    ...     name, label, method = "unseeded", "unseeded", "drawn at random"
    ...     def draw(self, seed):
    ...         return nx.gnm_random_graph(30, 90)
    >>> check_family(Unseeded)
    Traceback (most recent call last):
    AssertionError: The family "unseeded": one seed gave two graphs...
    """
    with _checking(kind, Family, "network.family", keys) as settings:
        family = kind(**keys)
        first, again, *others = (
            family.network(np.random.default_rng(seed), connected=False, weighted=True)
            for seed in (0, 0, 1, 2, 3)
        )
        _require(_same(first, again), "one seed gave two graphs. Pass the seed to every draw")
        varies = not all(_same(first, other) for other in others)
        _require(varies == kind.random, f"its `random` should be {varies}")
        run(None, {**settings, "control.policy": "none", "network.connected": False})


def _same(first: Network, second: Network) -> bool:
    return list(first.ids) == list(second.ids) and not (first.weights != second.weights).nnz


def check_measure(kind: type[Measure], **keys: Any) -> None:
    """Check this `kind` of measure, with these `keys`.

    It must give a number a step, which depends on that step alone, and not on the order of the
    people. A group of one must not make it fail, nor a group's value always be everyone's.

    >>> from ferment_abm.extend import Measure
    >>> from ferment_abm.testing import check_measure
    >>> class Highest(Measure):
    ...     name, label, method = "highest", "highest opinion", "the highest opinion"
    ...     def of(self, opinions, members):
    ...         return opinions.max(axis=1)
    >>> check_measure(Highest)
    Traceback (most recent call last):
    AssertionError: The measure "highest": it gives each group everyone's value...
    """
    with _checking(kind, Measure, "measures.include", keys) as settings:
        measure, network = kind(**keys), _network(signed=False)
        run(None, {**settings, "control.policy": "none"}, network=network).metrics  # noqa: B018
        opinions, everyone = np.random.default_rng(0).random((5, _PEOPLE)), np.arange(_PEOPLE)

        def values(network: Network, people: Any, opinions: Floats) -> Floats:
            members = Members(network, people, np.full(len(people), 0.5), 0.0, _sum)
            with np.errstate(all="ignore"):
                return np.asarray(measure.of(opinions.copy(), members), dtype=float)

        whole = values(network, everyone, opinions)
        apart = np.concatenate([values(network, everyone, row[None]) for row in opinions])
        _require_close(whole, apart, _EXACT, "a step's value depends on the other steps")
        backwards = values(network.among(everyone[::-1]), everyone, opinions[:, ::-1])
        _require_close(whole, backwards, _EXACT, "it depends on the order of the people")
        groups = [values(network, people, opinions) for people in np.split(everyone, [1, 6])]
        alike = all(np.array_equal(group, whole) for group in groups)
        _require(not alike, "it gives each group everyone's value. Use members.of(opinions)")


def _sum(opinions: Floats) -> Floats:
    return np.asarray(opinions.sum(axis=-1))


@contextmanager
def _checking(
    kind: type[Kind], base: type[Kind], naming_key: str, keys: dict[str, Any]
) -> Iterator[dict[str, Any]]:
    """Yield settings that name the kind, which is registered meanwhile. Name it in any failure."""
    if not (isinstance(kind, type) and issubclass(kind, base)):
        raise AssertionError(f"{kind!r} is no subclass of {base.__name__}.")
    name = getattr(kind, "name", kind.__name__)
    before = REGISTRY.plugin(kind.noun, name)
    known = REGISTRY.of(base).get(name) is kind
    try:
        if not known:
            register(kind)
        own = {f"{kind.section}.{key}": value for key, value in keys.items()}
        yield {**_MIXED, naming_key: name, **own}
    except (AssertionError, FermentError) as error:
        cause = str(error).removesuffix(".")
        raise AssertionError(f'The {kind.noun} "{name}": {cause}.') from None
    except NotImplementedError:
        raise AssertionError(f'The {kind.noun} "{name}" lacks a method that it needs.') from None
    finally:
        if not known:
            REGISTRY.remove(kind.noun, name)
            if before is not None:
                REGISTRY.add(before)


def _network(signed: bool) -> Network:
    """A ring with further one-way ties, a self-tie, and weights that all differ."""
    rng = np.random.default_rng(1)
    tied = (rng.random((_PEOPLE, _PEOPLE)) < 0.25) | np.roll(np.eye(_PEOPLE, dtype=bool), 1, axis=1)
    tied[0, 0] = True
    weights = tied * rng.uniform(0.5, 2, tied.shape)
    if signed:
        weights[(rng.random(tied.shape) < 0.3) & ~np.eye(_PEOPLE, dtype=bool)] *= -1
    ids = [f"p{position}" for position in range(_PEOPLE)]
    return Network(ids, sparse.csr_array(weights), directed=True, weighted=True)


def _differences(function: Any, opinions: Floats) -> Floats:
    nudges = _NUDGE * np.eye(len(opinions))
    rises = [function(opinions + nudge) - function(opinions - nudge) for nudge in nudges]
    return np.asarray(np.array(rises) / (2 * _NUDGE))


def _require(holds: Any, fault: str) -> None:
    if not holds:
        raise AssertionError(fault)


def _require_close(found: Any, expected: Any, tolerance: float, fault: str) -> None:
    if not np.allclose(found, expected, rtol=tolerance, atol=tolerance, equal_nan=True):
        raise AssertionError(f"{fault}, by up to {np.nanmax(np.abs(found - expected)):.3g}")
