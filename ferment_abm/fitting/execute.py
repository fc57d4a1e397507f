"""Fit a scenario's rules to a panel, from end to end."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from ferment_abm.errors import InputError
from ferment_abm.fitting.cautions import cautions
from ferment_abm.fitting.findings import examine
from ferment_abm.fitting.fitted import fitted_scenario
from ferment_abm.fitting.result import Fit
from ferment_abm.fitting.sample import Sample, build_sample
from ferment_abm.fitting.summarising import summarise
from ferment_abm.kinds.registry import built_in
from ferment_abm.kinds.rules import Rule
from ferment_abm.network.context import Context
from ferment_abm.network.options import ReadOptions
from ferment_abm.scenario.keys.fit import FitKeys
from ferment_abm.scenario.limits import require_memory
from ferment_abm.scenario.load import Source, load_scenario, load_warnings
from ferment_abm.scenario.schema import Scenario
from ferment_abm.support.threads import one_thread

# Keys that change the dynamics in ways that the fit does not follow.
_REFUSED = {
    "time": "a fit needs ties that stay the same in all waves",
    "tolerance": "a fit estimates the two linear rules, without bounded confidence",
}

# Measured peaks, in bytes for each person and wave. Each group adds columns of derivatives.
_ANSWER_BYTES, _GROUP_BYTES = 260, 60


def fit(
    scenario: Source = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    opinions: Any = None,
    network: Any = None,
    attributes: Any = None,
) -> Fit:
    """Estimate both update rules from a panel, and test whether the network matters.

    Args:
        scenario: A scenario file, the name of a bundled one, or a `Scenario`.
        overrides: Keys to change, such as `{"fit.by": "team"}`.
        opinions: The panel, in place of `fit.opinions`. It is a path or a DataFrame, with a row an
            answer (person, wave, opinion) or a column a wave.
        network: A network in place of the scenario's, as for `run`.
        attributes: A table of the people, as for `run`.

    Raises:
        InputError: If the scenario or the panel cannot be fitted.
        SolverError: If the least squares do not converge.

    Example:
        A panel that was simulated under the classic rule gives that rule back.

        >>> import ferment_abm as fa
        >>> talk = {"steps": 5, "control.policy": "none", "agents.rule": "classic"}
        >>> talk |= {"agents.initial": {"uniform": [0, 1]}, "agents.stubbornness": 0.3}
        >>> panel = fa.run("karate", talk).opinions.rename(columns={"step": "wave"})
        >>> result = fa.fit("karate", opinions=panel)
        >>> result.best_rule, result.network_matters
        ('classic', True)
    """
    if not isinstance(overrides, Mapping | None):
        raise InputError("The second argument is a dict of keys. Pass the panel as opinions=.")
    scenario = load_scenario(scenario, overrides)
    _refuse_other_dynamics(scenario)
    keys = scenario.fit or FitKeys()
    if opinions is None:
        opinions = keys.opinions
    if opinions is None:
        raise InputError(
            "A fit needs a panel: a table with the columns person, wave and opinion. Name it with "
            "--opinions FILE (in Python, opinions=), or in fit.opinions."
        )
    context = Context("the panel", ReadOptions(encoding=scenario.network.encoding))
    context.warnings += load_warnings(scenario)
    try:
        with memory_explained():
            sample = build_sample(scenario, keys, opinions, network, attributes, context)
        require_room(sample)
    except InputError as error:  # how a file was read is often the real cause
        error.notes, error.warnings = context.notes, context.warnings
        raise
    with memory_explained():
        with one_thread():
            found = examine(sample)
        context.warnings += cautions(found)
        fitted = fitted_scenario(found, context)
        summary = summarise(found, fitted.settings["agents"], context)
        return Fit(found, fitted, summary.to_dict())


def _refuse_other_dynamics(scenario: Scenario) -> None:
    if scenario.agents.rule not in built_in(Rule):
        raise InputError(
            f'agents.rule is "{scenario.agents.rule}", but a fit estimates only Ferment\'s own '
            "rules. Remove it, with its keys."
        )
    groups = {f"agents.groups.{name}": keys for name, keys in scenario.agents.groups.items()}
    for section, keys in {"network": scenario.network, "agents": scenario.agents, **groups}.items():
        for key in keys.given(*_REFUSED):
            if getattr(keys, key) is not None:
                raise InputError(f"{section}.{key} cannot be fitted: {_REFUSED[key]}. Remove it.")


def require_room(sample: Sample) -> None:
    """Refuse a fit that the free memory would not hold, before the system ends it unasked."""
    waves, people = sample.panel.opinions.shape
    groups = max(len(sample.groups.names), 1)
    in_groups, fewer_groups = "", ""
    if groups > 1:
        in_groups, fewer_groups = f" in {groups} groups", " name fewer groups with fit.by,"
    require_memory(
        waves * people * (_ANSWER_BYTES + _GROUP_BYTES * groups),
        f"{people:,} people{in_groups} over {waves:,} waves",
        "The need grows in step with the waves and with the people. Keep fewer waves (in the "
        f"panel, or in fit.waves),{fewer_groups} use a smaller network, or close other programs.",
    )


@contextmanager
def memory_explained() -> Iterator[None]:
    """For what `require_room` does not foresee, such as the reading of a large file."""
    try:
        yield
    except MemoryError:
        raise InputError(
            "The memory ran out during the fit. Keep fewer waves or fewer people in the panel, "
            "or close other programs."
        ) from None
