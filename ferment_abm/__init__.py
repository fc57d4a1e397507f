"""Simulate opinions on a network, and find what it takes to keep a topic alive."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from ferment_abm.errors import FermentError, GoalError, InputError, SolverError

if TYPE_CHECKING:
    from ferment_abm.abm.agents import ControllerAgent, OpinionAgent
    from ferment_abm.abm.model import FermentModel
    from ferment_abm.control.goals.psi import Psi
    from ferment_abm.control.planning.policies import Policy
    from ferment_abm.experiments.compare.engine import compare
    from ferment_abm.experiments.compare.result import Comparison
    from ferment_abm.experiments.stress.engine import stress
    from ferment_abm.experiments.stress.result import Stress, load_stress
    from ferment_abm.experiments.sweeps.engine import sweep
    from ferment_abm.experiments.sweeps.result import Sweep, load_sweep
    from ferment_abm.fitting.execute import fit
    from ferment_abm.fitting.result import Fit
    from ferment_abm.runs.advice import advise
    from ferment_abm.runs.comparison import select
    from ferment_abm.runs.execute import run
    from ferment_abm.runs.result import Run, load_run
    from ferment_abm.scenario.load import load_scenario
    from ferment_abm.scenario.schema import Scenario

__version__ = "0.3.0"
__all__ = [
    "Comparison",
    "ControllerAgent",
    "FermentError",
    "FermentModel",
    "Fit",
    "GoalError",
    "InputError",
    "OpinionAgent",
    "Policy",
    "Psi",
    "Run",
    "Scenario",
    "SolverError",
    "Stress",
    "Sweep",
    "advise",
    "compare",
    "fit",
    "load_run",
    "load_scenario",
    "load_stress",
    "load_sweep",
    "run",
    "select",
    "stress",
    "sweep",
]

# Imported on first use, so that `ferment --help` does not wait for Mesa and SciPy.
_HOMES = {
    "Comparison": "experiments.compare.result",
    "ControllerAgent": "abm.agents",
    "FermentModel": "abm.model",
    "Fit": "fitting.result",
    "OpinionAgent": "abm.agents",
    "Policy": "control.planning.policies",
    "Psi": "control.goals.psi",
    "Run": "runs.result",
    "Scenario": "scenario.schema",
    "Stress": "experiments.stress.result",
    "Sweep": "experiments.sweeps.result",
    "advise": "runs.advice",
    "compare": "experiments.compare.engine",
    "fit": "fitting.execute",
    "load_run": "runs.result",
    "load_scenario": "scenario.load",
    "load_stress": "experiments.stress.result",
    "load_sweep": "experiments.sweeps.result",
    "run": "runs.execute",
    "select": "runs.comparison",
    "stress": "experiments.stress.engine",
    "sweep": "experiments.sweeps.engine",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
