"""Per-person values as arrays: traits, thresholds and prices."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ferment_abm.dynamics.terms import Traits
from ferment_abm.errors import InputError
from ferment_abm.network.columns import numbers
from ferment_abm.network.network import Network
from ferment_abm.scenario.groups import Groups
from ferment_abm.scenario.keys.agents import AgentKeys
from ferment_abm.scenario.keys.values import Varying
from ferment_abm.scenario.roster import find_column, who
from ferment_abm.scenario.schema import Scenario, rule_of
from ferment_abm.scenario.streams import stream
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Bools, Floats

_LEAST_TOLERANCE = 1e-100  # its square is divided by
# Round values for cures, where the range is open. The tolerance is a share of the scale.
_HIGH_RETENTION, _LOW_TOLERANCE = 0.99, 0.1


@dataclass(frozen=True, eq=False)
class _Setting:
    """A key that sets a trait, and the `people` who take it from there."""

    key: str
    value: float | Varying | str | None
    people: Bools


@dataclass(frozen=True, eq=False)
class PerPersonValues:
    """Turns a scenario's per-person keys into one number a person, with notes and warnings."""

    scenario: Scenario
    network: Network
    notes: list[str]
    warnings: list[str]

    def of(self, value: float | Varying, key: str, needed: Bools | None = None) -> Floats:
        """The value of everyone. Only those for whom it is `needed` must have one."""
        n = self.network.size
        if not isinstance(value, Varying):
            return np.full(n, float(value))
        if value.column is not None:
            return self._column(value, key, np.ones(n, dtype=bool) if needed is None else needed)
        # Through the quantile function, so that a person keeps their rank when parameters change.
        return _quantiles(value, stream(self.scenario.seed, f"traits/{key}").random(n))

    def require(self, holds: Bools, values: Floats, key: str, what: str, cure: str) -> None:
        """Refuse values that are out of range, and name the people."""
        if not holds.all():
            everyone = not holds.any() and np.ptp(values) == 0
            whose = "" if everyone else f" for {who(self.network, ~holds)}"
            first = values[~holds][0]
            raise InputError(f"{key} must be {what}, but is {first:.6g}{whose}. {cure}")

    def traits(self, groups: Groups) -> Traits:
        """Everyone's traits: their group's where it sets them, else those of `[agents]`.

        A stubbornness that is "equal" is left at 0, for `Listening` to work out from the ties.
        """
        rule = rule_of(self.scenario)
        ones: Floats = np.ones(self.network.size)
        quiescent, retention, stubbornness = 0 * ones, ones, 0 * ones
        if rule.reads("quiescent"):
            quiescent = self._trait("quiescent", groups, ones, ones)
        if rule.reads("retention"):
            retention = self._trait("retention", groups, ones, ones)
        if rule.reads("stubbornness"):
            stubbornness = self._trait("stubbornness", groups, stubbornness, retention)
        return Traits(
            self._trait("initial", groups, ones, ones), quiescent, retention, stubbornness
        )

    def tolerance(self, groups: Groups) -> Floats | None:
        """Everyone's tolerance, infinite for those who have none; None if nobody has."""
        unbounded = np.full(self.network.size, np.inf)
        tolerance = self._trait("tolerance", groups, unbounded, unbounded)
        return tolerance if np.isfinite(tolerance).any() else None

    def changed_trait(
        self, trait: str, value: float | Varying | str, key: str, people: Bools
    ) -> Floats:
        """What an event gives these people. As in `traits`, an "equal" stubbornness is 0."""
        if isinstance(value, str):
            return np.zeros(self.network.size)
        drawn = self.of(value, key, people)
        self._check_trait(trait, _Setting(key, value, people), drawn, None, np.ones(len(drawn)))
        return drawn

    def _settings(self, trait: str, groups: Groups) -> list[_Setting]:
        """The keys that set this trait: those of the groups, and then that of `[agents]`."""
        agents = self.scenario.agents
        own = [
            _Setting(f"agents.groups.{name}.{trait}", getattr(group, trait), groups.member == place)
            for place, (name, group) in enumerate(agents.groups.items())
            if getattr(group, trait) is not None
        ]
        rest = ~groups.with_own(trait, agents)
        return [*own, _Setting(f"agents.{trait}", getattr(agents, trait), rest)]

    def _trait(self, trait: str, groups: Groups, unset: Floats, retention: Floats) -> Floats:
        values = np.empty(self.network.size)
        for setting in self._settings(trait, groups):
            if not setting.people.any():
                self._note_unused(trait, setting)
            drawn = unset
            if setting.value is not None and not isinstance(setting.value, str):
                drawn = self.of(setting.value, setting.key, setting.people)
                self._check_trait(trait, setting, drawn, groups, retention)
            values[setting.people] = drawn[setting.people]
        return values

    def _note_unused(self, trait: str, setting: _Setting) -> None:
        if setting.key != f"agents.{trait}":
            self.notes.append(f"{setting.key} is ignored, as nobody is in that group.")
        # A saved scenario holds every key, so one that has its default was perhaps never set.
        elif setting.value != getattr(AgentKeys(scale=self.scenario.agents.scale), trait):
            self.notes.append(
                f"{setting.key} is ignored, as everyone is in a group that sets its own."
            )

    def _check_trait(
        self, trait: str, setting: _Setting, drawn: Floats, groups: Groups | None, retention: Floats
    ) -> None:
        """With no `groups`, the retention that will be in force is not known yet."""
        if trait == "retention":
            holds, what = (drawn >= 0) & (drawn < 1), "at least 0 and below 1"
            low, high = 0.0, _HIGH_RETENTION
        elif trait == "tolerance":
            holds, what = drawn >= _LEAST_TOLERANCE, "above 0"
            bottom, top = self.scenario.agents.ends
            low, high = _LOW_TOLERANCE * (top - bottom), top - bottom
        elif trait == "stubbornness":
            holds, what = (drawn >= 0) & (drawn <= retention), "between 0 and 1"
            low, high = 0.0, phrases.rounded(retention[setting.people].min(initial=1), up=False)
        else:
            return
        wrong = setting.people & ~holds
        if not wrong.any():
            return
        cure = self._cure(setting, drawn[wrong], low, high)
        if (
            trait == "stubbornness"
            and groups is not None
            and rule_of(self.scenario).reads("retention")
        ):
            what = f"between 0 and retention ({phrases.figure(retention[wrong][0])})"
            cure += self._more_retention(drawn, wrong, groups)
        self.require(~wrong, drawn, setting.key, what, cure)

    def _cure(self, setting: _Setting, wrong: Floats, low: float, high: float) -> str:
        """A value for the key that lies within `low` to `high`, of the same form if possible."""
        value, ends = setting.value, f"[{low:g}, {high:g}]"
        number = f"Write {setting.key} = {np.clip(wrong[0], low, high):g}, or another in range."
        if not isinstance(value, Varying) or low == high:
            return number
        if value.column is None:
            source = "uniform" if value.uniform else "within"
            return f"Keep it in range, as with {setting.key}.{source} = {ends}."
        answers = numbers(find_column(self.network, value.column, setting.key))
        lacking = setting.people & ~np.isfinite(answers)
        middle = (low + high) / 2
        if lacking.any() and (wrong == value.missing).all():
            return _doubt_of_missing(value, answers) or (
                f"That is the value for those with no number: write {setting.key}.missing = "
                f"{middle:.4g}, or another in range."
            )
        if value.scale is None and np.nanmin(answers) == np.nanmax(answers):
            return number  # there is no scale to map
        # A reversed scale stays reversed.
        reverse = value.rescale is not None and value.rescale[0] > value.rescale[1]
        rescaled = value.model_copy(update={"rescale": [high, low] if reverse else [low, high]})
        written = _written(rescaled, middle if lacking.any() else None)
        verb = "Narrow" if value.rescale else "Add"
        return f"{verb} rescale, as in {setting.key} = {written}."

    def _more_retention(self, stubbornness: Floats, wrong: Bools, groups: Groups) -> str:
        """The other cure, where it is one: it names the keys that these people's comes from."""
        needed = phrases.rounded(stubbornness[wrong].max(), up=True)
        settings = [one for one in self._settings("retention", groups) if one.people[wrong].any()]
        varying = any(isinstance(one.value, Varying) for one in settings)
        if stubbornness[wrong].min() < 0 or needed >= 1 or varying:
            return ""
        return f" Or set {' and '.join(f'{one.key} = {needed:g}' for one in settings)}."

    def _column(self, value: Varying, key: str, needed: Bools) -> Floats:
        assert value.column is not None
        column = find_column(self.network, value.column, key)
        values = numbers(column)
        lacking = ~np.isfinite(values)
        if lacking.all():
            raise InputError(
                f'{key}: the column "{value.column}" has no number for anyone{_example(column)}. '
                "Fill it in with numbers, or name another."
            )
        if value.missing is None and (lacking & needed).any():
            example = _example(column[lacking & needed])
            # `missing` is not rescaled, so the hint is on the scale of the result.
            middle = sum(value.rescale) / 2 if value.rescale else float(np.median(values[~lacking]))
            raise InputError(
                f'{key}: the column "{value.column}" has no number for '
                f"{who(self.network, lacking & needed)}{example}. Fill it in, or give a value "
                f"for them{', after rescaling' if value.rescale else ''}: "
                f"{_written(value, middle)}."
            )
        if value.rescale is not None:
            doubt = _doubt_of_missing(value, values) if (lacking & needed).any() else None
            if doubt:
                self.warnings.append(f"{key}: {doubt}")
            values = self._rescaled(values, lacking, value, key)
        count = np.count_nonzero(lacking & needed)
        if count:
            self.notes.append(
                f"{key}: {phrases.people(count)} with no number got {value.missing:g}."
            )
        return np.where(lacking, value.missing or 0.0, values)

    def _rescaled(self, values: Floats, lacking: Bools, value: Varying, key: str) -> Floats:
        assert value.rescale is not None
        low, high = value.scale or (values[~lacking].min(), values[~lacking].max())
        if low == high:
            raise InputError(
                f"{key}: everyone has {low:g}, so the ends of the scale are unknown. Give them, "
                f"as in scale = [{min(math.floor(low), 1)}, {max(math.ceil(low), 5)}]."
            )
        within = lacking | (values >= low) & (values <= high)
        cure = "Widen scale; or if that is a code for no answer, empty those cells."
        self.require(within, values, f'{key}: "{value.column}"', f"from {low:g} to {high:g}", cure)
        start, end = value.rescale
        self.notes.append(
            f'{key}: "{value.column}" {low:g} to {high:g} became {start:g} to {end:g}.'
        )
        return np.asarray(np.interp(values, [low, high], [start, end]))


def _example(cells: NDArray[Any]) -> str:
    words = [cell for cell in cells[:1000] if isinstance(cell, str)]
    return f' (it has "{words[0]}")' if words else ""


def _written(value: Varying, missing: float | None) -> str:
    """The value as it would be written with this `missing`."""
    keys = [f'column = "{value.column}"']
    for name, ends in (("scale", value.scale), ("rescale", value.rescale)):
        keys += [f"{name} = [{ends[0]:g}, {ends[1]:g}]"] if ends else []
    keys += [] if missing is None else [f"missing = {missing:.4g}"]
    return f"{{ {', '.join(keys)} }}"


def _doubt_of_missing(value: Varying, answers: Floats) -> str:
    """`missing` is taken as it is. Outside the rescaled range, it was probably an answer."""
    if value.missing is None or value.rescale is None:
        return ""
    start, end = value.rescale
    if min(start, end) <= value.missing <= max(start, end):
        return ""
    low, high = value.scale or (float(np.nanmin(answers)), float(np.nanmax(answers)))
    fault = (
        f"missing = {value.missing:g} is what people with no answer get, as it is, and lies "
        f"outside the rescaled range of {start:g} to {end:g}."
    )
    if low <= value.missing <= high:
        meant = np.interp(value.missing, [low, high], [start, end])
        return f"{fault} For the answer {value.missing:g}, write missing = {meant:.4g}."
    return f"{fault} For its middle, write missing = {(start + end) / 2:.4g}."


def _quantiles(value: Varying, p: Floats) -> Floats:
    if value.uniform is not None:
        return np.interp(p, [0, 1], value.uniform)
    if value.beta is not None:
        drawn: Floats = special.betaincinv(*value.beta, p)
        return np.interp(drawn, [0, 1], value.within or [0, 1])
    assert value.normal is not None
    (mean, sd), (low, high) = value.normal, value.within or (-np.inf, np.inf)
    if sd == 0:
        return np.full(len(p), mean).clip(low, high)
    from scipy.stats import truncnorm

    drawn = truncnorm.ppf(p, (low - mean) / sd, (high - mean) / sd, mean, sd)
    return np.asarray(drawn).clip(low, high)
