"""From what the user named to the cases of a comparison, each with a name of its own."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral
from pathlib import Path
from typing import Any

from ferment_abm.errors import InputError
from ferment_abm.experiments.sweeps import request as sweeps
from ferment_abm.experiments.sweeps.grid import CASE, described, grid_of
from ferment_abm.runs.folder import is_run_folder
from ferment_abm.runs.result import Run, load_run, summary_of
from ferment_abm.scenario.load import PATH_KEYS, load_scenario
from ferment_abm.scenario.schema import Scenario
from ferment_abm.support import phrases
from ferment_abm.support.paths import user_path

Given = Scenario | Run | str | os.PathLike[str]

MOST_CASES = 16  # the lines of a chart that can be told apart: eight colours, solid and dashed
MOST_REPLICATES = 10_000


@dataclass(frozen=True, eq=False)
class Case:
    """`stored` is the run that was given, if one was. `place` is the path or name that was."""

    name: str
    scenario: Scenario
    stored: Run | None = None
    place: str | None = None


@dataclass(frozen=True, eq=False)
class CompareRequest:
    """With `afresh`, runs that were given are run again. `measure` is that of a `[sweep]`."""

    cases: list[Case]
    replicates: int
    afresh: bool
    measure: str | None = None
    notes: list[str] = field(default_factory=list)


def prepare(
    given: Sequence[Given], overrides: Mapping[str, Any], replicates: int | None, scratch: Path
) -> CompareRequest:
    """Check all that can be checked before a run. A sweep's data files are copied to `scratch`."""
    _require_few(len(given))
    cases = [_case_of(one, overrides) for one in given]
    if len(cases) == 1 and cases[0].stored is None and not isinstance(given[0], Run):
        request = _of_sweep(given[0], cases[0], overrides, scratch)
    else:
        request = CompareRequest(_told_apart(cases), 1, bool(overrides), notes=_passed_over(cases))
    if len(request.cases) < 2:
        raise InputError(
            "A comparison needs two cases or more. Name two scenarios or run folders, or one "
            "scenario whose [sweep] has two cases."
        )
    request = _with_replicates(request, request.replicates if replicates is None else replicates)
    _require_alike(request.cases)
    if request.afresh:
        for case in request.cases:
            _require_repeatable(case)
    return request


def cannot_repeat(case: Case, cause: str, cure: str = "") -> InputError:
    """The refusal of a run that replicates or overrides would have to run again."""
    what = f'The run "{case.name}"' if case.place is None else f"The run in {case.place}"
    return InputError(
        f"{what} cannot be run again: {cause}. Compare it as it is, without --replicates and "
        f"--set (in Python, replicates and overrides){cure}."
    )


def _case_of(given: Given, overrides: Mapping[str, Any]) -> Case:
    if isinstance(given, Run):
        return Case(given.scenario.name, load_scenario(given.scenario, overrides), given)
    if isinstance(given, Scenario):
        return Case(given.name, load_scenario(given, overrides))
    if not isinstance(given, str | os.PathLike):
        raise InputError(
            f"A case is a scenario, a run folder or a Run, not a {type(given).__name__}. Pass "
            "keys as overrides=, and several sets of keys as overrides={'sweep.cases': [...]}."
        )
    path, stored = user_path(given), None
    # Unlike Path.is_dir, os.path.isdir does not raise for a name that the system refuses.
    if os.path.isdir(path) and is_run_folder(path):  # noqa: PTH112
        stored = load_run(path)
    scenario = load_scenario(given, overrides)
    return Case(scenario.name, scenario, stored, str(given))


def _of_sweep(
    source: Scenario | str | os.PathLike[str],
    whole: Case,
    overrides: Mapping[str, Any],
    scratch: Path,
) -> CompareRequest:
    """Each cell of the scenario's sweep is a case."""
    keys = whole.scenario.sweep
    if keys is None:
        return CompareRequest([whole], 1, afresh=False)
    if keys.sensitivity:
        raise InputError(
            "sweep.sensitivity draws a sample, and has no cases to compare. Use `ferment sweep`, "
            "or write sweep.cases in its place."
        )
    _require_few(sum(1 for _ in grid_of(keys).points()))
    sweep = sweeps.prepare(source, overrides)
    sweep.files.copy_into(scratch)
    cases = []
    for cell in sweep.design.cells:
        varied = {axis: cell.values[axis] for axis in sweep.design.axes if axis != CASE}
        name = ", ".join(filter(None, [cell.values.get(CASE), described(varied)]))
        cases.append(Case(name, cell.scenario(1, scratch)))
    return CompareRequest(cases, keys.replicates, False, keys.measure, sweep.notes)


def _passed_over(cases: Sequence[Case]) -> list[str]:
    names = dict.fromkeys(case.place or case.name for case in cases if case.scenario.sweep)
    return [
        f"The [sweep] of {name} is ignored, with its replicates: it is read only where that "
        "scenario is named alone."
        for name in names
    ]


def _told_apart(cases: Sequence[Case]) -> list[Case]:
    """Cases of one name are called by their files or folders, or failing that are numbered."""
    names = [case.name or "unnamed" for case in cases]
    for name in {name for name in names if names.count(name) > 1}:
        alike = [k for k in range(len(cases)) if names[k] == name]
        places = [cases[k].place or name for k in alike]
        for choice in ([Path(place).name.removesuffix(".toml") for place in places], places):
            if all(choice) and len(set(choice)) == len(choice):
                for k, better in zip(alike, choice, strict=True):
                    names[k] = better
                break
    while len(set(names)) < len(names):
        uses = Counter(names)
        names = [f"{name} ({k})" if uses[name] > 1 else name for k, name in enumerate(names, 1)]
    return [replace(case, name=name) for case, name in zip(cases, names, strict=True)]


def _with_replicates(request: CompareRequest, replicates: int) -> CompareRequest:
    if not isinstance(replicates, Integral) or not 1 <= replicates <= MOST_REPLICATES:
        raise InputError(
            f"replicates is {replicates!r}, but must be a whole number from 1 to "
            f"{MOST_REPLICATES:,}. Try 20."
        )
    if replicates == 1:
        return replace(request, replicates=1)
    seed, cases, notes = request.cases[0].scenario.seed, [], list(request.notes)
    for case in request.cases:
        if case.scenario.seed != seed:
            notes.append(
                f'Replicates are paired by seed, so "{case.name}" takes the seed {seed} of the '
                f"first case in place of its own, {case.scenario.seed}."
            )
            case = replace(case, scenario=load_scenario(case.scenario, {"seed": seed}))
        cases.append(case)
    return replace(request, cases=cases, replicates=int(replicates), afresh=True, notes=notes)


def _require_few(cases: int) -> None:
    if cases > MOST_CASES:
        raise InputError(
            f"There are {cases:,} cases, and a comparison takes up to {MOST_CASES}. Leave some "
            "out, or use `ferment sweep`."
        )


def _require_alike(cases: Sequence[Case]) -> None:
    """Last values at different steps, or on different scales, would only seem comparable."""
    first = cases[0]
    for case in cases[1:]:
        ours, theirs = first.scenario, case.scenario
        if ours.steps != theirs.steps:
            longest = max(one.scenario.steps for one in cases)
            raise InputError(
                f'"{first.name}" has {phrases.counted(ours.steps, "step")} and "{case.name}" has '
                f"{theirs.steps:,}, so they do not end at the same time. Give them the same "
                f"steps: --set steps={longest} does so, unless [sweep] sets that key."
            )
        if ours.agents.ends != theirs.agents.ends:
            raise InputError(
                f'"{first.name}" has opinions from {_scale(ours)} and "{case.name}" from '
                f"{_scale(theirs)}, so their difference would mean nothing. Write both scenarios "
                "for one agents.scale."
            )


def _scale(scenario: Scenario) -> str:
    bottom, top = scenario.agents.ends
    return f"{bottom:g} to {top:g}"


def _require_repeatable(case: Case) -> None:
    if case.stored is None:
        return
    own = summary_of(case.stored).from_python
    if own:
        raise cannot_repeat(case, f"it took its {phrases.listed(own)} from Python")
    for key in PATH_KEYS:
        path = getattr(case.scenario.network, key)
        if path is not None and not os.path.isfile(path):  # noqa: PTH113
            raise cannot_repeat(case, f"there is no file {path}", ", or put that file back")
