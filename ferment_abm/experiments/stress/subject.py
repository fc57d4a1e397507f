"""The run under test, with the higher aims to try, as one file that workers can be sent."""

from __future__ import annotations

import hashlib
import io
import json
import tempfile
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ferment_abm.control.planning.planner import Planner
from ferment_abm.control.planning.policies import PlannedPolicy
from ferment_abm.errors import FermentError
from ferment_abm.runs import folder as run_folder
from ferment_abm.runs.record import Record
from ferment_abm.runs.summary import Summary
from ferment_abm.scenario.campaign import Campaign, prepare
from ferment_abm.scenario.relevance import resolved
from ferment_abm.scenario.study import Study
from ferment_abm.support import progress
from ferment_abm.support.arrays import Floats, Ints

# The safety margins to try, as shares of the scale: from a rounding error to all that the default
# threshold leaves of it.
_MARGINS = (0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3)
# Feedback that aims at the thresholds themselves is a hair short at every other step.
_FEEDBACK_MARGIN = 0.02
_AIMS = "aims.npz"
_PACKED = (".json", ".toml", ".parquet")  # a run is read back from these alone


@dataclass(frozen=True, eq=False)
class Aim:
    """What a run with this `goal.safety_margin` would do: its recruits, inputs and cost."""

    margin: float
    controlled: Ints
    inputs: Floats
    cost: float


@dataclass(frozen=True, eq=False)
class Subject:
    """The run under test, and the higher `aims` that are tried beside its own plan."""

    record: Record
    summary: Summary
    aims: tuple[Aim, ...] = ()

    @property
    def reacts(self) -> bool:
        """Whether its inputs depend on what happens, so that the policy has to be replayed."""
        return self.record.study.scenario.control.policy == "feedback"

    @property
    def length(self) -> float:
        """The length of the opinion scale."""
        scenario, problem = self.record.study.scenario, self.record.problem
        low, high = scenario.agents.ends
        return high - low if scenario.agents.scale else max(1.0, problem.scale)

    @property
    def level(self) -> float:
        """The level that the run reached. Only a run on a budget has one."""
        assert self.summary.level is not None
        return self.summary.level

    def planned(self, study: Study) -> Campaign:
        """Choose and plan as the run did. Raises GoalError, and looks for no cure."""
        return prepare(study, price_matrix=self.summary.price_matrix, cures=False)

    def planned_with(self, changes: Mapping[str, Any]) -> Campaign | None:
        """The campaign under these changed keys; None if no plan meets its whole goal."""
        try:
            campaign = self.planned(self.record.study.changed(changes))
        except FermentError:
            return None
        return None if falls_short(campaign) else campaign

    @cached_property
    def feedback(self) -> Planner:
        """What the feedback policy goes by: the recorded data, and the run's own recruits."""
        study = replace(self.record.study, noise_margins=None)
        changes: dict[str, Any] = {"control.nodes": self.summary.controlled}
        if not self.reacts:
            margin = study.scenario.control.margin or float(f"{_FEEDBACK_MARGIN * self.length:.2g}")
            changes |= {"control.policy": "feedback", "control.margin": margin}
            changes |= {"goal.confidence": None}
        return self.planned(study.changed(changes)).planner

    def fingerprint(self) -> str:
        """The same for two runs only if every world would treat them alike."""
        record, settings = self.record, resolved(self.record.study.scenario)
        for key in ("name", "description", "uncertainty", "network"):
            settings.pop(key, None)
        digest = hashlib.sha256(json.dumps([settings, list(record.study.network.ids)]).encode())
        study, weights = record.study, record.study.network.weights
        ties = weights.data, weights.indices, weights.indptr
        people = study.threshold, study.prices, study.groups.member, record.problem.controlled
        for array in (record.opinions, record.inputs, *ties, *people):
            digest.update(np.ascontiguousarray(array, dtype=float).tobytes())
        return digest.hexdigest()[:20]


def intended(campaign: Campaign) -> Floats:
    """Its inputs if all goes as planned, as the planner sees them."""
    assert isinstance(campaign.policy, PlannedPolicy)
    return campaign.policy.intended()


def falls_short(campaign: Campaign) -> bool:
    """Whether it settled for holding fewer people than its goal asks."""
    return campaign.settled_for is not None


def higher_margins(subject: Subject) -> list[float]:
    """The safety margins to try, in rising order."""
    own = subject.record.study.scenario.goal.safety_margin
    return [float(f"{own + share * subject.length:.3g}") for share in _MARGINS]


def higher_aims(subject: Subject) -> tuple[Aim, ...]:
    """The run again with each larger safety margin, as far as a plan is found."""
    study, aims = subject.record.study, []
    if subject.reacts or not study.goal.counts_people:
        return ()
    with progress.task("Planning higher aims", len(_MARGINS)) as advance:
        for margin in higher_margins(subject):
            campaign = subject.planned_with({"goal.safety_margin": margin})
            if campaign is None:
                break
            problem = campaign.problem
            inputs = study.direction.sign * intended(campaign)
            aims.append(Aim(margin, problem.controlled, inputs, problem.cost(inputs)))
            advance()
    return tuple(aims)


def pack(folder: Path, aims: tuple[Aim, ...], path: Path) -> None:
    """Write the run of this folder, and the aims, to `path`."""
    arrays = {f"{name}_{k}": v for k, aim in enumerate(aims) for name, v in vars(aim).items()}
    stored = io.BytesIO()
    np.savez(stored, count=len(aims), **arrays)
    with zipfile.ZipFile(path, "w") as archive:
        for file in folder.iterdir():
            if run_folder.belongs_to_run(file.name) and file.suffix in _PACKED:
                archive.writestr(file.name, file.read_bytes())
        archive.writestr(_AIMS, stored.getvalue())


@lru_cache(maxsize=1)
def unpacked(path: Path) -> Subject:
    """What `pack` wrote. A worker reads it once, since its path holds its checksum."""
    with tempfile.TemporaryDirectory() as scratch, zipfile.ZipFile(path) as archive:
        archive.extractall(scratch)
        record, summary, _ = run_folder.read_run(Path(scratch))
        with np.load(Path(scratch, _AIMS)) as stored:
            aims = tuple(
                Aim(*(stored[f"{name}_{k}"][()] for name in Aim.__dataclass_fields__))
                for k in range(stored["count"])
            )
    return Subject(record, Summary.from_dict(summary), aims)
