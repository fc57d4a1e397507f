"""All that `ferment_viz` may take from the core, besides `errors` and `support`.

It is no public API. Before adding a name, see whether the work that needs it draws anything: if
not, that work belongs in the core. Opening a run loads the modules of the first imports anyway.
The others are imported on first use, so that a page waits neither for Mesa nor for the sweeps.
"""

# Every import here is for others to use.
# ruff: noqa: F401
# mypy: implicit-reexport

from __future__ import annotations

import pkgutil
from typing import TYPE_CHECKING, Any

from ferment_abm.control.rivals import STRATEGIES
from ferment_abm.dynamics.bounded_confidence import TieList
from ferment_abm.dynamics.influence import Gaussian
from ferment_abm.dynamics.protocol import distances
from ferment_abm.fitting.behind import fit_warnings
from ferment_abm.fitting.summary import FitSummary, TraitEstimate
from ferment_abm.kinds.base import Keys, Kind
from ferment_abm.kinds.goals import Goal
from ferment_abm.kinds.measures import Measure
from ferment_abm.kinds.registry import REGISTRY
from ferment_abm.kinds.selectors.cover import Cover
from ferment_abm.network.columns import numbers
from ferment_abm.network.doubt import choice
from ferment_abm.network.network import Network
from ferment_abm.runs.counterfactuals import without_campaign
from ferment_abm.runs.folder import STRESS
from ferment_abm.runs.metrics import measures_in
from ferment_abm.runs.outcome import Outcome
from ferment_abm.runs.record import Record
from ferment_abm.runs.result import Run, lacks_influence, load_run, record_of, summary_of
from ferment_abm.runs.summary import AWAY
from ferment_abm.runs.team import Team
from ferment_abm.runs.wording.answer import answer, assumed
from ferment_abm.runs.wording.plausibility import off_scale, printable_warnings
from ferment_abm.runs.wording.provisos import (
    needs_no_campaign,
    provisos,
    unforeseen,
    without_unforeseen,
)
from ferment_abm.runs.wording.rival import manner_of
from ferment_abm.runs.wording.story import certainty_sentences, describe
from ferment_abm.runs.wording.text import (
    label,
    name_of,
    names_of,
    printable,
    share_of,
    size_of,
    without_rounding,
)
from ferment_abm.runs.wording.verdict import standing, too_few
from ferment_abm.scenario.direction import direction_of
from ferment_abm.scenario.keys.agents import TRAITS
from ferment_abm.scenario.keys.control import FEWEST
from ferment_abm.scenario.keys.groups import AUDIENCE, EVERYONE, OTHERS
from ferment_abm.scenario.keys.network import NetworkKeys
from ferment_abm.scenario.keys.values import Varying
from ferment_abm.scenario.load import PATH_KEYS, load_scenario
from ferment_abm.scenario.network_source import build_network
from ferment_abm.scenario.overrides import overridden, parse_assignments
from ferment_abm.scenario.relevance import idle_keys, plugins_of, resolved, to_toml
from ferment_abm.scenario.schema import (
    Scenario,
    family_of,
    goal_of,
    kinds_of,
    measures_of,
    rule_of,
    selector_of,
)
from ferment_abm.scenario.streams import stream
from ferment_abm.scenario.validation import validate

if TYPE_CHECKING:
    from ferment_abm.experiments.compare.findings import Compared
    from ferment_abm.experiments.compare.result import Comparison, compared_in, notes_of
    from ferment_abm.experiments.stress.result import SUMMARY as STRESS_SUMMARY
    from ferment_abm.experiments.stress.result import Stress, load_stress, stress_summary
    from ferment_abm.experiments.stress.sentences import headline
    from ferment_abm.experiments.stress.summary import StressSummary
    from ferment_abm.experiments.sweeps.result import Sweep, design_of
    from ferment_abm.experiments.sweeps.workers import worker_setup
    from ferment_abm.fitting.result import Fit, fit_summary
    from ferment_abm.fitting.sentences import PREDICTORS
    from ferment_abm.fitting.sentences import describe as describe_fit
    from ferment_abm.runs.advice import advice_defaults, advise
    from ferment_abm.runs.execute import run
    from ferment_abm.runs.what_if import WhatIf, own_code, toggle
    from ferment_abm.runs.what_if_file import scenario_file

_ON_FIRST_USE = {
    "Compared": "experiments.compare.findings.Compared",
    "Comparison": "experiments.compare.result.Comparison",
    "compared_in": "experiments.compare.result.compared_in",
    "notes_of": "experiments.compare.result.notes_of",
    "STRESS_SUMMARY": "experiments.stress.result.SUMMARY",
    "Stress": "experiments.stress.result.Stress",
    "load_stress": "experiments.stress.result.load_stress",
    "stress_summary": "experiments.stress.result.stress_summary",
    "headline": "experiments.stress.sentences.headline",
    "StressSummary": "experiments.stress.summary.StressSummary",
    "Sweep": "experiments.sweeps.result.Sweep",
    "design_of": "experiments.sweeps.result.design_of",
    "worker_setup": "experiments.sweeps.workers.worker_setup",
    "Fit": "fitting.result.Fit",
    "fit_summary": "fitting.result.fit_summary",
    "PREDICTORS": "fitting.sentences.PREDICTORS",
    "describe_fit": "fitting.sentences.describe",
    "advice_defaults": "runs.advice.advice_defaults",
    "advise": "runs.advice.advise",
    "run": "runs.execute.run",
    "WhatIf": "runs.what_if.WhatIf",
    "own_code": "runs.what_if.own_code",
    "toggle": "runs.what_if.toggle",
    "scenario_file": "runs.what_if_file.scenario_file",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _ON_FIRST_USE:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return pkgutil.resolve_name(f"ferment_abm.{_ON_FIRST_USE[name]}")
