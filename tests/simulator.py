"""The rules of docs/model.md again, from a run folder and with none of Ferment's code."""

import json
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd


class Replay:
    """A run folder, stepped tie by tie. `influence` stands in for the Gaussian one."""

    def __init__(self, folder, influence=None):
        self.folder, self.influence = Path(folder), influence
        self.scenario = tomllib.loads((self.folder / "scenario.toml").read_text("utf-8"))
        self.summary = json.loads((self.folder / "summary.json").read_text("utf-8"))
        self.people = self.table("people")
        self.place = {name: k for k, name in enumerate(self.people["id"])}
        self.classic = self.scenario["agents"]["rule"] == "classic"
        self.sign = -1 if self.scenario["goal"].get("direction") == "below" else 1
        changing = (self.folder / "periods.parquet").exists()
        ties = self.table("periods") if changing else self.table("ties").assign(period=1)
        self.periods = [self._shares(part.dropna()) for _, part in ties.groupby("period")]

    def table(self, name):
        return pd.read_parquet(self.folder / f"{name}.parquet")

    def written(self, name):
        """A table by step as (steps, people), with zeros for those whom it does not list."""
        values = np.zeros((self.scenario["steps"] + (name == "opinions"), len(self.people)))
        if (self.folder / f"{name}.parquet").exists():
            table = self.table(name)
            who = table["id"].map(self.place).to_numpy(int)
            values[table["step"], who] = table[table.columns[2]]
        return values

    def _shares(self, ties):
        j, i = (ties[end].astype(str).map(self.place).to_numpy(int) for end in ("source", "target"))
        w, n = ties["weight"].to_numpy(float), len(self.people)
        if not self.summary["directed"]:
            i, j, w = np.append(i, j[i != j]), np.append(j, i[i != j]), np.append(w, w[i != j])
        if self.classic:
            alone = np.setdiff1d(np.arange(n), i)
            i, j, w = np.append(i, alone), np.append(j, alone), np.append(w, np.ones(len(alone)))
        else:
            i, j, w = i[i != j], j[i != j], w[i != j]
        return i, j, w / np.bincount(i, abs(w), n)[i]

    def step(self, t, x):
        """x(t+1) before inputs."""
        length = self.scenario["network"].get("steps_per_period", 1)
        i, j, p = self.periods[t // length % len(self.periods)]
        trait = {name: self.people[name].to_numpy(float) for name in TRAITS}
        q, r = (0 * x, 1.0) if self.classic else (trait["quiescent"], trait["retention"])
        s = trait["stubbornness"]
        if self.scenario["agents"]["stubbornness"] == "equal" and len(self.periods) > 1:
            s = r / (np.bincount(i, minlength=len(x)) + 1)
        gap, tolerance = x[j] - x[i], np.nan_to_num(trait["tolerance"], nan=np.inf)[i]
        f = (
            np.exp(-(gap**2) / (2 * tolerance**2))
            if self.influence is None
            else self.influence(gap)
        )
        f = np.where(i == j, 1.0, f)
        heard = np.bincount(i, f * p * (x - q)[j] + (1 - f) * abs(p) * (x - q)[i], len(x))
        if self.classic:
            return s * trait["initial"] + (1 - s) * heard
        return q + s * (x - q) + (r - s) * heard

    def opinions(self, pushes=None):
        """Under these pushes, (steps, people); by default, the written inputs of both sides."""
        if pushes is None:
            pushes = self.written("inputs") + self.written("rival_inputs")
        course = [self.people["initial"].to_numpy(float)]
        for t, push in enumerate(pushes):
            course.append(self.step(t, course[-1]) + push)
        return np.array(course)

    def slack(self, opinions):
        """How far the audience is on the right side of its thresholds, over the window."""
        window = (
            opinions[self.scenario["goal"]["from_step"] :] - self.people["threshold"].to_numpy()
        )
        return self.sign * window[:, self.people["audience"]]

    def held(self, opinions):
        return int((self.slack(opinions).min(axis=0) >= -1e-6 * self.scale).sum())

    def levels(self, opinions):
        slope = self.scenario["goal"]["slope"]
        return (0.5 + 0.5 * np.tanh(slope * self.slack(opinions) / 2)).sum(axis=1)

    @property
    def scale(self):
        return self.people["threshold"].abs().max() or 1e-4


TRAITS = "initial", "quiescent", "retention", "stubbornness", "tolerance"
