"""From what the user asked for to the run that is to be stressed."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from ferment_abm.errors import FermentError, InputError
from ferment_abm.experiments.stress.subject import Subject
from ferment_abm.runs.folder import STRESS, is_run_folder
from ferment_abm.runs.needs_goal import require_goal
from ferment_abm.runs.result import Run, load_run, record_of, summary_of
from ferment_abm.scenario.keys.uncertainty import UncertaintyKeys
from ferment_abm.scenario.load import Source, load_scenario
from ferment_abm.scenario.overrides import full_key
from ferment_abm.scenario.schema import Scenario
from ferment_abm.support import phrases
from ferment_abm.support.output import fresh_folder
from ferment_abm.support.paths import user_path

# Feedback plans again at every step, so by default it is tried in few worlds, and for small teams.
_FEEDBACK_WORLDS, _FEEDBACK_RECRUITS = 20, 50
_STORABLE = ("network", "attributes", "price_matrix")  # of all that a run can take from Python


@dataclass(frozen=True, eq=False)
class StressRequest:
    """`stored` is the run's folder, if it came from one. `keys` leave nothing to a default."""

    run: Run
    stored: Path | None
    keys: UncertaintyKeys
    notes: list[str]

    @cached_property
    def default_folder(self) -> Path:
        """Within a stored run, where its report finds it; else a new one under `runs`."""
        if self.stored is not None:
            return self.stored / STRESS
        return fresh_folder(Path("runs"), f"{self.run.scenario.name[:40]} stress")


def prepare(
    source: Source | Run, overrides: Mapping[str, Any], network: Any = None, attributes: Any = None
) -> StressRequest:
    """Open the run, or make it. A run folder whose settings are changed stands for its scenario."""
    changes = [key for key in overrides if full_key(key).partition(".")[0] != "uncertainty"]
    objects = {"network=": network, "attributes=": attributes}
    changes += [name for name, value in objects.items() if value is not None]
    path = user_path(source) if isinstance(source, str | os.PathLike) else None
    stored = None
    # Unlike Path.is_dir, os.path.isdir does not raise for a name that the system refuses.
    if path and not changes and os.path.isdir(path) and is_run_folder(path):  # noqa: PTH112
        stored = path
    if isinstance(source, Run):
        if changes:
            raise InputError(
                f"A Run is stressed as it is, so {changes[0]} cannot be set, only the keys of "
                "[uncertainty]. Make another run with that change, and stress it."
            )
        run = source
    elif stored is not None:
        run = load_run(stored)
    else:
        from ferment_abm.runs import execute

        scenario = load_scenario(source, overrides)
        _require_campaign(scenario)
        run, overrides = execute.run(scenario, network=network, attributes=attributes), {}
    _require_campaign(run.scenario)
    own = [name for name in summary_of(run).from_python if name not in _STORABLE]
    if own:
        raise InputError(
            f"This run took its {phrases.listed(own)} from Python, which a stress test cannot send "
            "to its workers. Stress a run without, or loop over networks with fa.run."
        )
    keys = load_scenario(run.scenario, overrides).uncertainty or UncertaintyKeys()
    return _with_feedback(StressRequest(run, stored, keys, []))


def _require_campaign(scenario: Scenario) -> None:
    require_goal(scenario, "A stress test")
    if scenario.control.policy == "none":
        raise InputError('A stress test needs a plan to try: remove control.policy = "none".')


def _with_feedback(request: StressRequest) -> StressRequest:
    """Settle in how many worlds feedback is tried."""
    run, keys, notes = request.run, request.keys, []
    subject, worlds = Subject(record_of(run), summary_of(run)), keys.feedback_worlds
    if worlds is None:
        affordable = keys.replan and len(run.controlled) <= _FEEDBACK_RECRUITS
        worlds = _FEEDBACK_WORLDS if affordable else 0
    # Where the run itself uses feedback, or needs no recruit, there is nothing to compare.
    if subject.reacts or not run.controlled:
        worlds = 0
    try:
        if worlds:
            _ = subject.feedback  # planned now, to learn whether it can be
    except FermentError as error:
        worlds, notes = 0, [f"Feedback cannot be tried. {error}"]
    return replace(request, keys=keys.model_copy(update={"feedback_worlds": worlds}), notes=notes)
