"""Made-up panels, simulated by the rules as the manual states them, with no code of Ferment's."""

from dataclasses import dataclass

import networkx as nx
import numpy as np
import pandas as pd

import ferment_abm as fa

CLASSIC = {"stubbornness": 0.4}
FERMENT = {"stubbornness": 0.5, "retention": 0.85, "quiescent": 0.2}
TRUTH = {"classic": CLASSIC, "ferment": FERMENT}
OTHER = {
    "classic": {"stubbornness": 0.7},
    "ferment": {"stubbornness": 0.2, "retention": 0.7, "quiescent": 0.35},
}


@dataclass
class Simulated:
    """`answers` has a row a wave, and NaN where someone skipped it."""

    graph: nx.Graph
    answers: np.ndarray

    @property
    def people(self):
        ids = list(self.graph)
        return pd.DataFrame({"id": ids, "camp": np.resize(["a", "b"], len(ids))})

    @property
    def wide(self):
        names = [f"wave {t + 1}" for t in range(len(self.answers))]
        return pd.DataFrame(
            {"person": list(self.graph), **dict(zip(names, self.answers, strict=True))}
        )

    @property
    def long(self):
        wave, person = np.nonzero(np.isfinite(self.answers))
        ids = np.array(list(self.graph))
        return pd.DataFrame(
            {"person": ids[person], "wave": wave + 1, "opinion": self.answers[wave, person]}
        )

    def fit(self, **keys):
        overrides = {f"fit.{key}": value for key, value in keys.items()}
        return fa.fit(
            None, overrides, opinions=self.long, network=self.graph, attributes=self.people
        )

    def save(self, folder):
        nx.to_pandas_edgelist(self.graph).to_csv(folder / "ties.csv", index=False)
        self.people.to_csv(folder / "people.csv", index=False)
        self.long.to_csv(folder / "panel.csv", index=False)
        (folder / "study.toml").write_text(
            '[network]\nfile = "ties.csv"\nattributes = "people.csv"\ndirected = false\n', "utf-8"
        )


def graph_of(people, seed=0):
    return nx.relabel_nodes(nx.barabasi_albert_graph(people, 2, seed=seed), "p{}".format)


def simulate(
    rule="ferment",
    values=None,
    *,
    people=60,
    waves=4,
    steps=1,
    noise=0.0,
    missing=0.0,
    groups=False,
    unheard=False,
    graph=None,
    seed=0,
):
    """Noise enters once a wave. Those who skip one go on talking, unless they are `unheard`."""
    rng, graph = np.random.default_rng(seed), graph or graph_of(people, seed)
    ties, people = nx.to_numpy_array(graph), len(graph)
    in_b = groups & (np.arange(people) % 2 == 1)
    traits = {k: np.where(in_b, OTHER[rule][k], v) for k, v in (values or TRUTH[rule]).items()}
    s, r, q = (traits.get(trait) for trait in FERMENT)
    skipped = rng.random((waves, people)) < missing
    course = [rng.uniform(0.1, 0.9, people)]
    for wave in range(waves - 1):
        weights = ties * ~skipped[wave] if unheard else ties
        shares, x = weights / np.maximum(abs(weights).sum(axis=1, keepdims=True), 1e-9), course[-1]
        for _ in range(steps):
            if rule == "classic":
                x = s * course[0] + (1 - s) * (shares @ x)
            else:
                x = q + s * (x - q) + (r - s) * (shares @ (x - q))
        course.append(x + noise * rng.standard_normal(people))
    return Simulated(graph, np.where(skipped, np.nan, course))
