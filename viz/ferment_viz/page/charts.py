"""What the four charts show, with and without the campaign."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ferment_abm.facade import Outcome, Record, Run, label, summary_of
from ferment_abm.support.arrays import Floats, Ints
from ferment_viz.page.axis import Axis
from ferment_viz.page.course import Course, PageWorld
from ferment_viz.page.library import CHARTS
from ferment_viz.palette import ABOVE, CROWD, INK, MEDIA, MUTED, WINDOW
from ferment_viz.schedule import drawn_sources, event_steps
from ferment_viz.sketch import Curve, Sketch, between, input_sketch, opinion_sketch
from ferment_viz.traces import WIDE, DrawnGroup, Stairs, limits, linear_width

Parts = dict[str, Any]  # by the name of a Bokeh model, its properties
Key = list[tuple[str, str, str]]  # a legend's entries: the swatch's CSS class, colour and text
_DASHED, _DOTTED = "dashed", "dotted"
_NOBODY: Ints = np.zeros(0, dtype=int)
_WON, _LEFT_ALONE = (DrawnGroup("", colour, "square", _NOBODY) for colour in (ABOVE[2], MUTED))


class Charts:
    """`worlds[0]` is the run. All worlds share their axes, so that a switch shows the change."""

    def __init__(self, run: Run, course: Course, worlds: Sequence[PageWorld]) -> None:
        self._run, self._course, self._worlds = run, course, worlds
        self._record = record = course.record
        self._steps, self._outcome = course.charted, Outcome(record)
        self._limits = list(zip((_DASHED, _DOTTED), limits(record).items(), strict=False))
        curves = [c for world in worlds for c in (world.lines, world.bands) if c.size]
        extremes = [end(curve) for curve in curves for end in (np.min, np.max)]
        positions = [source.position for source in drawn_sources(run.scenario)]
        ends = np.concatenate([*limits(record).values(), extremes, positions])
        self.opinions = Axis(ends.min(), ends.max(), linear_width(record, np.abs(ends).max()))
        self.inputs = _input_axis(record)
        self.spent = np.append(0, np.cumsum(record.spend))
        # A ψ that came from Python is not saved with its run.
        self.soft = self._outcome.psi is not None and "psi" not in summary_of(run).from_python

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
        levels = {
            "opinions": [(y, dash) for dash, (_, heights) in self._limits for y in heights],
            "goal": [(y, _DASHED) for y in self._target()],
            "spend": [(y, _DASHED) for y in budget],
        }
        parts = schedule_parts(self._record, self.opinions)
        parts["measure.window"] = {"data": {"x0": [problem.from_step], "x1": [end]}}
        for chart in CHARTS:
            parts |= axes[chart].parts(chart, 7 if chart == "opinions" else 3)
            parts[f"{chart}.window"] = {"data": {"x0": [problem.from_step], "x1": [end]}}
            lines = levels.get(chart, [])
            heights = axes[chart].height([y for y, _ in lines])
            parts[f"{chart}.limits"] = {"data": {"y": heights, "dash": [d for _, d in lines]}}
        return parts

    def of(self, world: PageWorld) -> tuple[Parts, dict[str, Key]]:
        """The curves of one world, and their legends."""
        record, traces, campaign = self._record, self._course.traces, world is self._worlds[0]
        sketches, stairs = self._sketches(world), Stairs(record.inputs, self._steps[:2])
        steady: dict[str, Floats] = {"opinions": np.zeros(0), "inputs": np.zeros(0)}
        if campaign and record.steady_opinions is not None and record.steady_inputs is not None:
            steady["opinions"] = traces.at(record.steady_opinions)
            steady["inputs"] = stairs.at(record.steady_inputs)
        parts: Parts = {}
        for chart, sketch in sketches.items():
            axis = {"opinions": self.opinions, "inputs": self.inputs}.get(chart, Axis(0, 1))
            parts |= sources_of(chart, sketch, axis)
            if chart in steady:
                edge = np.full(len(steady[chart]), 1.012 * record.problem.steps)
                parts[f"{chart}.equilibrium"] = {
                    "data": {"x": edge, "y": axis.height(steady[chart])}
                }
        keys = {chart: key_of(sketch) for chart, sketch in sketches.items()}
        keys["opinions"] += [(dash, INK, name) for dash, (name, _) in self._limits]
        keys["opinions"].append(("box", WINDOW, "goal's window"))
        keys["opinions"] += schedule_key(record)
        if len(steady["opinions"]):
            keys["opinions"].append(("diamond", INK, "equilibrium"))
        named = keys["inputs"][: len(sketches["inputs"].key)]
        keys["inputs"] = [(look, ink, name.removesuffix(", median")) for look, ink, name in named]
        aim = "run's mean" if self._outcome.averaged else "goal"
        if self._target():
            keys["goal"].append(("dashed", INK, aim))
        keys["spend"] = [] if self._outcome.budget is None else [("dashed", INK, "budget")]
        return parts, keys

    def _sketches(self, world: PageWorld) -> dict[str, Sketch]:
        steps, traces, campaign = self._steps, self._course.traces, world is self._worlds[0]
        opinions = opinion_sketch(traces, steps, world.lines, world.bands)
        inputs = input_sketch(self._record, traces, steps, campaign)
        goal, spent = Sketch(), self.spent[steps] if campaign else np.zeros(len(steps))
        if campaign:
            for other in self._worlds[1:]:
                goal.lines.append(Curve(steps, self.measure(other), _LEFT_ALONE, 0.8, 1.2, 3))
                goal.key[_LEFT_ALONE] = "no campaign"
        goal.lines.append(Curve(steps, self.measure(world), _WON, 1, 2))
        spend = Sketch(
            [Curve(steps, spent, traces.recruits, 1, 2)],
            [between(steps, 0 * spent, spent, traces.recruits, 0.1)],
        )
        return {"opinions": opinions, "inputs": inputs, "goal": goal, "spend": spend}

    def measure(self, world: PageWorld) -> Floats:
        """What the goal's chart shows."""
        return world.measure if self.soft else world.count

    def _target(self) -> list[float]:
        reached = self._run.goal_met or self._outcome.averaged
        level = self._outcome.target or (self._run.level if reached else None)
        drawn = self.soft or self._outcome.psi is None
        return [level] if drawn and level is not None else []


def _input_axis(record: Record) -> Axis:
    """Logarithmic where a first push would flatten all that follows."""
    inputs, rival = (
        record.inputs,
        np.zeros(1) if record.rival_inputs is None else record.rival_inputs,
    )
    largest = np.abs(inputs).max(axis=1, initial=0)
    usual = np.median(largest)
    wide = 1e9 * usual > largest.max() > WIDE * usual
    width = float(10 ** np.floor(np.log10(usual))) if wide else None
    return Axis(
        inputs.min(initial=rival.min(initial=0)), inputs.max(initial=rival.max(initial=0)), width
    )


def schedule_parts(record: Record, axis: Axis) -> Parts:
    """The range of the steps, and the marks of media and events on the chart of opinions."""
    scenario = record.study.scenario
    left, right, sources = -0.005 * scenario.steps, 1.025 * scenario.steps, drawn_sources(scenario)
    heights = axis.height([source.position for source in sources])
    spans = {"x0": [source.start for source in sources], "x1": [source.end for source in sources]}
    return {
        "steps": {"start": left, "end": right, "bounds": [left, right]},
        "opinions.media": {"data": {**spans, "y0": heights, "y1": heights}},
        "opinions.events": {"data": {"x": event_steps(scenario)}},
    }


def schedule_key(record: Record) -> Key:
    """The legend of those marks."""
    scenario = record.study.scenario
    key: Key = [("source", MEDIA, source.caption) for source in drawn_sources(scenario)]
    if scenario.events:
        key.append(("event", INK, "event"))
    return key


def key_of(sketch: Sketch) -> Key:
    """The legend of a sketch."""
    shaped = {crowd for *_, crowd in sketch.shapes()}
    key: Key = []
    for crowd, name in sketch.key.items():
        swatch = "line"
        if crowd in shaped:
            swatch = f"{crowd.shape} hollow" if crowd.hollow else crowd.shape
        key.append((swatch, crowd.colour, label(name, 40)))
    if sketch.areas:
        key += [("band", CROWD, "middle 80%"), ("faint band", CROWD, "all")]
    return key


def sources_of(chart: str, sketch: Sketch, axis: Axis) -> Parts:
    """A sketch as the data of a chart's layers."""

    def curves(some: Sequence[Curve]) -> Parts:
        return {
            "xs": np.array([one.x for one in some], float),
            "ys": axis.height([one.y for one in some]),
            "colour": [one.crowd.colour for one in some],
            "alpha": [one.alpha for one in some],
            "width": [one.width for one in some],
        }

    spots = list(sketch.shapes())
    shapes = {
        "x": [x for x, *_ in spots],
        "y": axis.height([y for _, y, _ in spots]),
        "shape": [crowd.shape for *_, crowd in spots],
        "colour": [crowd.colour for *_, crowd in spots],
        "fill": ["white" if crowd.hollow else crowd.colour for *_, crowd in spots],
    }
    layers = {"lines": curves(sketch.lines), "areas": curves(sketch.areas), "shapes": shapes}
    return {f"{chart}.{name}": {"data": data} for name, data in layers.items()}
