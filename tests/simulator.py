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
        self.fixed = np.array(self.people.get("fixed", [False] * len(self.people)))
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

    def named(self, who):
        """The people of a group, of a set by plain values, or of a list of those."""
        if who is None:
            return np.ones(len(self.people), dtype=bool)
        if isinstance(who, list):
            return np.any([self.named(one) for one in who], axis=0)
        if isinstance(who, str):
            return (self.people["group"] == who).to_numpy()
        fits = [self.people[f"data_{k}"].isin(np.ravel(v)) for k, v in who["where"].items()]
        return np.all(fits, axis=0)

    def traits_at(self, t):
        """The traits of the update from step t, and whose stubbornness is "equal"."""
        trait = {name: self.people[name].to_numpy(float).copy() for name in TRAITS}
        events = self.scenario.get("events", [])
        varies = len(self.periods) > 1 or bool(events) or "media" in self.scenario
        equal = np.full(len(self.people), self.scenario["agents"]["stubbornness"] == "equal")
        equal &= varies
        for event in sorted(events, key=lambda event: event["step"]):
            if event["step"] <= t:
                who = self.named(event.get("group"))
                for name in event.keys() & set(TRAITS):
                    trait[name][who] = np.nan if event[name] == "equal" else event[name]
                if "stubbornness" in event:
                    equal[who] = event["stubbornness"] == "equal"
        return trait, equal

    def step(self, t, x):
        """x(t+1) before inputs. Each medium is one more contact of each of its listeners."""
        length, n = self.scenario["network"].get("steps_per_period", 1), len(x)
        i, j, p = self.periods[t // length % len(self.periods)]
        trait, equal = self.traits_at(t)
        q, r = (0 * x, 1.0) if self.classic else (trait["quiescent"], trait["retention"])
        media = [
            (keys["position"], keys["attention"] * self.named(keys.get("audience")))
            for keys in self.scenario.get("media", {}).values()
            if keys["from_step"] <= t <= keys.get("to_step", t)
        ]
        taken = sum((share for _, share in media), np.zeros(n))
        contacts = np.maximum(np.bincount(i, minlength=n), taken > 0)
        s = np.where(equal, r / (contacts + 1), trait["stubbornness"])
        p, opinion, voiced, itself = p * (1 - taken[i]), x[j], (x - q)[j], i == j
        for position, share in media:
            i, p, itself = np.append(i, range(n)), np.append(p, share), np.append(itself, [0] * n)
            opinion, voiced = np.append(opinion, [position] * n), np.append(voiced, position - q)
        gap, tolerance = opinion - x[i], np.nan_to_num(trait["tolerance"], nan=np.inf)[i]
        f = np.exp(-((gap / tolerance) ** 2) / 2) if self.influence is None else self.influence(gap)
        f = np.where(itself, 1.0, f)
        heard = np.bincount(i, f * p * voiced + (1 - f) * abs(p) * (x - q)[i], n)
        if self.classic:
            following = s * trait["initial"] + (1 - s) * heard
        else:
            following = q + s * (x - q) + (r - s) * heard
        return np.where(self.fixed, trait["initial"], following)

    def opinions(self, pushes=None):
        """Under these pushes, (steps, people); by default, the written inputs of both sides."""
        if pushes is None:
            pushes = self.written("inputs") + self.written("rival_inputs")
        course = [self.people["initial"].to_numpy(float)]
        for t, push in enumerate(pushes):
            course.append(self.step(t, course[-1]) + push * ~self.fixed)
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
