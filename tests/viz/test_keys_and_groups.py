"""Legends and the report's assumptions say of groups what the run has."""

import html
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ferment_abm as fa
import ferment_viz as fv
from ferment_abm.runs.result import record_of
from ferment_viz.graph.picture import Picture
from ferment_viz.page.network import network
from ferment_viz.traces import Traces

SHORT = {"steps": 6, "goal.from_step": 4, "control.select": "degree"}
OFFICE = Path(__file__).parents[2] / "docs" / "office"


def assumed(report):
    """The report's list of assumptions, by their names."""
    pairs = re.findall("<dt>(.*?)</dt>(.*?)</div>", report, re.DOTALL)
    return {
        name: " ".join(html.unescape(re.sub("<[^>]*>", " ", value)).split())
        for name, value in pairs
    }


@pytest.mark.parametrize("sizes", [(17, 17), (10, 10), (10, 12, 12)])
def test_people_have_the_shape_that_the_legend_gives_their_group(sizes):
    groups = {f"group {k}": {"count": size} for k, size in enumerate(sizes)}
    run = fa.run("karate", SHORT | {"agents.groups": groups})
    opinions = record_of(run).opinions
    page = network(Picture(run), opinions, np.arange(len(opinions)))
    legend = {name: look for look, _, name in page["key"]}
    drawn = [page["markers"][shape] for shape in page["shapes"]]
    assert drawn == [legend[group] for group in run.people.group]


def test_a_median_without_the_recruits_says_so():
    groups = {"hubs": {"count": 30, "pick": "highest_degree"}}
    run = fa.run(None, SHORT | {"network.nodes": 80, "count": 13, "agents.groups": groups})
    bands = {crowd.name: len(crowd.people) for crowd in Traces(record_of(run)).banded}
    assert bands == {"unrecruited hubs": 30 - 13, "others": 50, "recruits": 13}
    legend = fv.plot_opinions(run).axes[0].get_legend()
    assert "unrecruited hubs, median" in [text.get_text() for text in legend.get_texts()]


def test_a_trait_is_given_for_those_who_have_it():
    groups = {"a": {"count": 30, "stubbornness": 0.1, "retention": 0.8}}
    groups["b"] = {"count": 4, "stubbornness": 0.2}
    run = fa.run("karate", SHORT | {"agents.groups": groups, "agents.stubbornness": 0.5})
    listed = assumed(fv.report_html(run))
    assert listed["Stubbornness"] == "set by each group"
    assert listed["Share that lasts a step"].startswith("0.9 (for 4 of 34 people)")


def test_after_a_fit_by_groups_every_stubbornness_is_somebodys(tmp_path):
    people = pd.read_csv(OFFICE / "people.csv").iloc[:, :1]
    people.assign(half=np.resize(["a", "b"], len(people))).to_csv(tmp_path / "p.csv", index=False)
    keys = {"network.file": OFFICE / "ties.csv", "network.attributes": tmp_path / "p.csv"}
    keys |= {"network.directed": False, "agents.scale": [0, 100], "fit.by": "half", "steps": 12}
    fit = fa.fit(None, keys, opinions=OFFICE / "interest.csv")
    run = fa.advise(fit.save(tmp_path / "fit") / "fitted.toml")
    report = fv.report_html(run)
    assert assumed(report)["Stubbornness"] == "set by each group fitted"
    cells = re.findall(r'data-heading="Stubbornness">\s*([\d.e-]+)', report)
    assert sorted(map(float, cells)) == pytest.approx(
        np.unique(run.people.stubbornness), rel=6e-3, abs=1e-6
    )
