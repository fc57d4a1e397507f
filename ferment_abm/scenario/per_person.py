"""Per-person values as arrays: traits, thresholds and prices."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from ferment_abm.dynamics.rules import Traits
from ferment_abm.errors import InputError
from ferment_abm.network.columns import numbers
from ferment_abm.network.network import Network
from ferment_abm.scenario.groups import Groups
from ferment_abm.scenario.keys.values import Varying
from ferment_abm.scenario.roster import find_column, who
from ferment_abm.scenario.schema import Scenario
from ferment_abm.scenario.streams import stream
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Bools, Floats

_LEAST_TOLERANCE = 1e-100  # its square is divided by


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
        classic = self.scenario.agents.rule == "classic"
        ones = np.ones(self.network.size)
        quiescent = 0 * ones if classic else self._trait("quiescent", groups, ones, ones)
        retention = ones if classic else self._trait("retention", groups, ones, ones)
        stubbornness = self._trait("stubbornness", groups, 0 * ones, retention)
        return Traits(
            self._trait("initial", groups, ones, ones), quiescent, retention, stubbornness
        )

    def tolerance(self, groups: Groups) -> Floats | None:
        """Everyone's tolerance, infinite for those who have none; None if nobody has."""
        unbounded = np.full(self.network.size, np.inf)
        tolerance = self._trait("tolerance", groups, unbounded, unbounded)
        return tolerance if np.isfinite(tolerance).any() else None

    def _trait(self, trait: str, groups: Groups, unset: Floats, retention: Floats) -> Floats:
        agents = self.scenario.agents
        values, rest = np.empty(self.network.size), np.ones(self.network.size, dtype=bool)
        settings = []
        for place, (name, group) in enumerate(agents.groups.items()):
            if (value := getattr(group, trait)) is not None:
                settings.append((f"agents.groups.{name}.{trait}", value, groups.member == place))
                rest &= groups.member != place
        for key, value, people in [*settings, (f"agents.{trait}", getattr(agents, trait), rest)]:
            drawn = unset if value in (None, "equal") else self.of(value, key, people)
            self._check_trait(trait, key, value, drawn, people, retention)
            values[people] = drawn[people]
        return values

    def _check_trait(
        self, trait: str, key: str, value: object, drawn: Floats, people: Bools, retention: Floats
    ) -> None:
        cure = "Change it."
        if isinstance(value, Varying):
            cure = (
                "Add rescale = [low, high]."
                if value.column
                else "Narrow it with within = [low, high]."
            )
            cure = "Narrow its range." if value.uniform or value.within or value.rescale else cure
            if value.column and (drawn[people] == value.missing).any():
                cure = (
                    _doubt_of_missing(value, numbers(find_column(self.network, value.column, key)))
                    or cure
                )
        if trait == "retention":
            holds = (drawn >= 0) & (drawn < 1)
            self.require(holds | ~people, drawn, key, "at least 0 and below 1", cure)
        elif trait == "tolerance":
            self.require((drawn >= _LEAST_TOLERANCE) | ~people, drawn, key, "above 0", cure)
        elif trait == "stubbornness":
            holds = (drawn >= 0) & (drawn <= retention) | ~people
            limit = "1"
            if self.scenario.agents.rule == "ferment":
                limit = f"retention ({phrases.figure(retention[holds.argmin()])})"
                cure += " Or raise agents.retention."
            self.require(holds, drawn, key, f"between 0 and {limit}", cure)

    def _column(self, value: Varying, key: str, needed: Bools) -> Floats:
        assert value.column is not None
        column = find_column(self.network, value.column, key)
        values = numbers(column)
        lacking = ~np.isfinite(values)
        if lacking.all() or (value.missing is None and (lacking & needed).any()):
            cells = [cell for cell in column[lacking & needed][:1000] if isinstance(cell, str)]
            example = f' (it has "{cells[0]}")' if cells else ""
            # `missing` is not rescaled, so the hint is on the scale of the result.
            middle = sum(value.rescale) / 2 if value.rescale else _median(values[~lacking])
            raise InputError(
                f'{key}: the column "{value.column}" has no number for '
                f"{who(self.network, lacking & needed)}{example}. Fill it in, or give a value "
                f"for them{', after rescaling' * bool(value.rescale)}: "
                f"{_with_missing(value, middle)}."
            )
        if value.rescale is not None:
            if (lacking & needed).any() and (doubt := _doubt_of_missing(value, values)):
                self.warnings.append(f"{key}: {doubt}")
            values = self._rescaled(values, lacking, value, key)
        if count := np.count_nonzero(lacking & needed):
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
                "as in scale = [1, 5]."
            )
        within = lacking | (values >= low) & (values <= high)
        cure = "If that is a code for no answer, empty those cells."
        self.require(within, values, f'{key}: "{value.column}"', f"from {low:g} to {high:g}", cure)
        start, end = value.rescale
        self.notes.append(
            f'{key}: "{value.column}" {low:g} to {high:g} became {start:g} to {end:g}.'
        )
        return np.asarray(np.interp(values, [low, high], [start, end]))


def _median(values: Floats) -> float:
    return float(np.median(values)) if len(values) else 0.5


def _with_missing(value: Varying, missing: float) -> str:
    """The value as it would be written with this `missing`."""
    keys = [f'column = "{value.column}"']
    for name, ends in (("scale", value.scale), ("rescale", value.rescale)):
        keys += [f"{name} = [{ends[0]:g}, {ends[1]:g}]"] if ends else []
    return f"{{ {', '.join(keys)}, missing = {missing:.4g} }}"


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
