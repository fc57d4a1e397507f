"""What the four charts show, with and without the campaign."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ferment_abm.runs.outcome import Outcome
from ferment_abm.runs.result import Run
from ferment_abm.support.arrays import Floats, Ints
from ferment_viz.page.axis import Axis
from ferment_viz.page.course import Course, World
from ferment_viz.page.plots import CHARTS
from ferment_viz.palette import ABOVE, CAMPAIGN, CROWD, INK, MUTED, WINDOW
from ferment_viz.traces import WIDE, input_stairs, leading_inputs, linear_width
from ferment_viz.words import label

Parts = dict[str, Any]  # by the name of a Bokeh model, its properties
Curve = tuple[Floats | Ints, Floats, str, float, float]  # x, y, colour, alpha, width
Key = list[tuple[str, str, str]]  # a legend's entries: the swatch's CSS class, colour and text
_DASHED, _DOTTED = "dashed", "dotted"


class Charts:
    """`worlds[0]` is the run. All worlds share their axes, so that a switch shows the change."""

    def __init__(self, run: Run, course: Course, worlds: Sequence[World]) -> None:
        self._run, self._course, self._worlds = run, course, worlds
        self._record = record = course.record
        self._steps, problem, self._outcome = course.charted, record.problem, Outcome(record)
        thresholds = problem.goal.audience.threshold
        self._thresholds = np.unique([thresholds.min(), thresholds.max()])
        self._ceiling = [] if problem.ceiling is None else [problem.top]
        curves = [c for world in worlds for c in (world.lines, world.bands) if c.size]
        extremes = [end(curve) for curve in curves for end in (np.min, np.max)]
        ends = np.concatenate([self._thresholds, self._ceiling, extremes])
        self.opinions = Axis(ends.min(), ends.max(), linear_width(record, np.abs(ends).max()))
        self.inputs = _input_axis(record.inputs)
        self.spent = np.append(0, np.cumsum(record.spend))
        # A ψ that came from Python is not saved with its run.
        self.soft = self._outcome.psi is not None and "psi" not in run.summary["from_python"]

    def shared(self) -> Parts:
        """The axes, the goal's window and the limits."""
        problem = self._record.problem
        budget = [] if self._outcome.budget is None else [self._outcome.budget]
        audience, end = len(problem.goal.audience.people), problem.steps
        axes = {
            "opinions": self.opinions,
            "inputs": self.inputs,
            "goal": Axis(0, audience),
            "spend": Axis(0, max([self.spent[-1], *budget])),
        }
        limits = {
            "opinions": [(y, _DASHED) for y in self._thresholds]
            + [(y, _DOTTED) for y in self._ceiling],
            "goal": [(y, _DASHED) for y in self._target()],
            "spend": [(y, _DASHED) for y in budget],
        }
        span = [-0.005 * end, 1.025 * end]
        parts: Parts = {"steps": {"start": span[0], "end": span[1], "bounds": span}}
        for chart in CHARTS:
            parts |= axes[chart].parts(chart, 7 if chart == "opinions" else 3)
            parts[f"{chart}.window"] = {"data": {"x0": [problem.from_step], "x1": [end]}}
            lines = limits.get(chart, [])
            heights = axes[chart].height([y for y, _ in lines])
            parts[f"{chart}.limits"] = {"data": {"y": heights, "dash": [d for _, d in lines]}}
        return parts

    def of(self, world: World) -> Parts:
        """The curves of one world."""
        record, steps, campaign = self._record, self._steps, world is self._worlds[0]
        led = leading_inputs(record, steps)[: None if campaign else 0]
        corners, inputs = input_stairs(record, steps, led)
        inputs = self.inputs.height(inputs)
        spent = self.spent[steps] * campaign
        steady: Floats = np.zeros(0)
        steady_inputs = steady
        if campaign and record.steady_opinions is not None and record.steady_inputs is not None:
            steady = self.opinions.height(self._course.traces.at(record.steady_opinions))
            steady_inputs = self.inputs.height(record.steady_inputs[led])
        others = [(steps, self.measure(w), MUTED, 0.6, 1.2) for w in self._worlds[1:] if campaign]
        lines, areas = self._opinion_curves(world, campaign)
        return {
            "opinions.lines": _source(lines),
            "opinions.areas": _source(areas),
            "opinions.equilibrium": self._at_the_end(steady),
            "inputs.lines": _source([(corners, u, CAMPAIGN, *self._stroke()) for u in inputs]),
            "inputs.equilibrium": self._at_the_end(steady_inputs),
            "goal.lines": _source([*others, (steps, self.measure(world), ABOVE[2], 1, 2)]),
            "spend.lines": _source([(steps, spent, CAMPAIGN, 1, 2)]),
            "spend.areas": _source([self._between(0 * spent, spent, CAMPAIGN, 0.1)]),
        }

    def keys(self, world: World) -> dict[str, Key]:
        """The legends of one world."""
        record, traces, campaign = self._record, self._course.traces, world is self._worlds[0]
        count, suffix = len(record.problem.controlled) * campaign, ", median" * bool(traces.banded)
        named = traces.banded or len(traces.crowds) > 1
        opinions = [
            ("line", crowd.colour, label(crowd.name) + suffix if named else "a person")
            for crowd in traces.crowds
        ]
        tint = traces.crowds[-1].colour
        opinions += [("band", tint, "middle 80%"), ("faint band", tint, "all")] * len(
            traces.banded[:1]
        )
        opinions += [("line", CAMPAIGN, "controlled")] * bool(count)
        opinions += [
            ("dashed", INK, ("threshold", "range of thresholds")[len(self._thresholds) - 1])
        ]
        opinions += [("dotted", INK, "ceiling")] * len(self._ceiling)
        opinions += [("box", WINDOW, "goal's window")]
        if campaign and record.steady_opinions is not None:
            opinions.append(("diamond", INK, "equilibrium"))
        goal = [("dashed", INK, "goal")] * len(self._target())
        return {
            "opinions": opinions,
            "inputs": [("line", CAMPAIGN, f"the {len(traces.led)} largest")]
            * (count > len(traces.led)),
            "goal": [("line", MUTED, "no campaign")] * (campaign and len(self._worlds) > 1) + goal,
            "spend": [("dashed", INK, "budget")] * (self._outcome.budget is not None),
        }

    def measure(self, world: World) -> Floats:
        """What the goal's chart shows."""
        return world.measure if self.soft else world.above

    def _target(self) -> list[float]:
        level = self._outcome.target or (self._run.level if self._run.goal_met else None)
        drawn = self.soft or self._outcome.psi is None
        return [level] if drawn and level is not None else []

    def _stroke(self) -> tuple[float, float]:
        return (0.9, 1.4) if len(self._record.problem.controlled) <= 8 else (0.55, 1)

    def _opinion_curves(self, world: World, campaign: bool) -> tuple[list[Curve], list[Curve]]:
        traces, steps, height = self._course.traces, self._steps, self.opinions.height
        alpha = 0.7 if len(traces.colours) < 60 else 0.4
        looks = [(colour, alpha, 1.0) for colour in traces.colours]
        looks += [(CAMPAIGN, *self._stroke()) if campaign else (CROWD, alpha, 1)] * len(traces.led)
        lines: list[Curve] = [
            (steps, y, *look) for y, look in zip(height(world.lines), looks, strict=True)
        ]
        areas = []
        for crowd, band in zip(traces.banded, height(world.bands), strict=True):
            lowest, low, median, high, highest = band
            areas.append(self._between(lowest, highest, crowd.colour, 0.13))
            areas.append(self._between(low, high, crowd.colour, 0.32))
            lines.append((steps, median, crowd.colour, 1, 2))
        return lines, areas

    def _between(self, low: Floats, high: Floats, colour: str, alpha: float) -> Curve:
        return (
            np.append(self._steps, self._steps[::-1]),
            np.append(low, high[::-1]),
            colour,
            alpha,
            0,
        )

    def _at_the_end(self, heights: Floats) -> Parts:
        edge = np.full(len(heights), 1.012 * self._record.problem.steps)
        return {"data": {"x": edge, "y": heights}}


def _input_axis(inputs: Floats) -> Axis:
    """Logarithmic where a first push would flatten all that follows."""
    largest = np.abs(inputs).max(axis=1, initial=0)
    usual = np.median(largest)
    wide = 1e9 * usual > largest.max() > WIDE * usual
    width = float(10 ** np.floor(np.log10(usual))) if wide else None
    return Axis(inputs.min(initial=0), inputs.max(initial=0), width)


def _source(curves: Sequence[Curve]) -> Parts:
    names = ("xs", "ys", "colour", "alpha", "width")
    columns: dict[str, Any] = {name: [c[i] for c in curves] for i, name in enumerate(names)}
    return {"data": columns | {name: np.array(columns[name], float) for name in names[:2]}}
