"""Figures, page, report and what-ifs of runs with no goal, and the marks of media and events."""

import re

import networkx as nx
import numpy as np
import pytest

import ferment_abm as fa
import ferment_viz as fv
from ferment_abm.cli.plot import command as plot
from ferment_abm.errors import InputError
from ferment_viz.live.form import fields_of
from ferment_viz.live.what_if import Bench
from viz.browsing import NAMES

SOURCE = "<b>The $Post_$.com"


def camps():
    """Two cliques of 10 and 30 that stay at −0.28 and 0.28 until the source speaks to the first."""
    graph = nx.disjoint_union(nx.complete_graph(10), nx.complete_graph(30))
    for person, traits in graph.nodes.items():
        traits.update(camp="left" if person < 10 else "right", x=-0.28 if person < 10 else 0.28)
    left = {"where": {"camp": "left"}}
    keys = {
        "steps": 12,
        "control.count": 3,  # ignored, with a note that speaks of a campaign
        "goal.kind": "none",
        "agents.rule": "classic",
        "agents.scale": [-1, 1],
        "agents.stubbornness": 0.5,
        "agents.initial": {"column": "x"},
        "agents.groups": {"zealots": {"nodes": ["39"], "fixed": True}, "left": left},
        "media": {
            SOURCE: {"position": -0.9, "attention": 0.2, "audience": left}
            | {"from_step": 4, "to_step": 7}
        },
        "events": [{"step": 9, "group": left, "stubbornness": 0.9}],
    }
    return fa.run(None, keys, network=graph)


@pytest.fixture(scope="module")
def run():
    return camps()


def texts(figure):
    boxes = [*figure.legends, *filter(None, (axes.get_legend() for axes in figure.axes))]
    return [text.get_text() for box in boxes for text in box.get_texts()]


def test_a_few_people_are_named_lines():
    keys = {"steps": 3, "goal.kind": "none"}
    figure = fv.plot_opinions(fa.run(None, keys, network=nx.cycle_graph(NAMES)))
    assert sorted(texts(figure)) == sorted(NAMES)


def test_many_are_a_density_for_each_group_with_the_source_and_the_event(run):
    figure = fv.plot_opinions(run)
    panels = {axes.get_title("left"): axes for axes in figure.axes if axes.images}
    assert list(panels) == ["zealots\n1 person, fixed", "left\n10 people", "others\n29 people"]
    left = panels["left\n10 people"]
    (image,) = left.images
    *_, bottom, top = image.get_extent()
    first = image.get_array()[:, 0]
    (band,) = np.flatnonzero(~first.mask)
    assert band == int((-0.28 - bottom) / (top - bottom) * len(first))
    _, source, event = left.lines
    assert source.get_xydata().tolist() == [[4, -0.9], [8, -0.9]]
    assert list(event.get_xdata()) == [9, 9]
    assert texts(figure) == ["mean", f"{SOURCE}: source at −0.9", "event"]
    assert "fixed opinion" in texts(fv.plot_network(run, 0))


@pytest.mark.parametrize("name", ["plot_inputs", "plot_held", "plot_turnpike"])
def test_figures_that_need_a_goal_refuse(run, name):
    with pytest.raises(InputError, match=f"{name} needs a goal"):
        getattr(fv, name)(run)


def test_plot_writes_only_what_needs_no_goal(tmp_path):
    fa.run("karate", {"steps": 2, "goal.kind": "none"}).save(tmp_path / "run")
    plot(tmp_path / "run", formats=["svg"], steps=["2"], animate=True)
    written = sorted(file.name for file in (tmp_path / "run" / "figures").iterdir())
    assert written == ["network.gif", "network.svg", "opinions.svg"]


def test_the_report_speaks_of_opinions_alone(run):
    html = fv.report_html(run)
    text = re.sub(r"<[^>]*>", " ", re.sub(r"(?s)<style.*?</style>", "", html))
    assert not re.findall(r"(?i)\b(?:campaign|held|missed|recruit|cost|goal|where|from_step)", text)
    assert SOURCE not in html
    assert "those whose camp is “left” gave it 20% of their attention from step 4 to step 7" in text
    assert "From step 9 on, stubbornness became 0.9 for those whose camp is “left”." in text
    assert re.search(r"Mean opinion\s+0\.14\s", text)  # at the start: (30 − 10) × 0.28 / 40


def test_the_page_tells_camps_apart_and_shows_any_measure(run, show):
    tab = show(run)
    tab.wait_for_colour("0", warm=False)
    tab.wait_for_colour("20", warm=True)
    tab.find("20")
    shown = tab.page.inner_text("body")
    assert not re.findall(r"(?i)campaign|held|threshold|input|spent|goal|audience", shown)
    assert f"{SOURCE}: source at −0.9" in shown
    assert len(tab.column("network.fixed", "x")) == 1
    assert tab.column("opinions.media", "x1") == [8]
    tab.page.select_option("#measure-name", "bimodality")
    assert "one dissenter" in tab.text("#measure-meaning")
    values = tab.page.locator("#measure-key b").all_text_contents()
    assert (values[0], values[-1]) == ("1", "undefined")  # two points score 1; one has no shape


def test_a_run_with_a_goal_has_the_measures_too(karate, show):
    tab = show(karate)
    tab.page.select_option("#measure-name", "variance")
    tab.slide(5)
    opinions = karate.opinions.query("step == 5")["opinion"]
    assert tab.number("#measure-key b") == pytest.approx(opinions.var(ddof=0), rel=5e-3)


def test_a_what_if_moves_a_source(run):
    bench = Bench(run)
    trial = bench.changed(bench.first, {f"media.{SOURCE}.position": "0.72"}, None)
    # Half of the update is what is heard, and a fifth of that is the source, a whole unit away.
    assert trial.picture.record.opinions[5, 0] == pytest.approx(-0.28 + 0.5 * 0.2)


def test_a_what_if_takes_the_goal_away_and_brings_it_back():
    bench = Bench(fa.run("karate", {"steps": 12, "control.policy": "equilibrium"}))
    without = bench.changed(bench.first, {"goal.kind": "none"}, None)
    assert (without.run.goal_met, without.run.controlled) == (None, [])
    assert bench.changed(without, {"goal.kind": "total"}, None).run.goal_met


def test_a_what_if_sets_the_bound_of_a_rule_that_has_no_plans():
    bench = Bench(fa.run("karate", {"steps": 3, "goal.kind": "none", "agents.rule": "deffuant"}))
    keys = [field.key for field in fields_of(bench.first.scenario)]
    assert "control.policy" not in keys
    trial = bench.changed(bench.first, {"agents.bound": "0", "goal.kind": "total"}, None)
    opinions = trial.picture.record.opinions
    assert (opinions == opinions[0]).all()


def test_a_sweep_names_a_groups_measure_in_words(tmp_path):
    keys = {"steps": 2, "goal.kind": "none", "agents.groups.old_in_town": {"count": 5}}
    vary = {"agents.retention": [0.8, 0.9]}
    sweep = fa.sweep("karate", keys, vary=vary, workers=1, out=tmp_path / "sweep")
    title = fv.plot_sweep(sweep, "final_variance_in_old_in_town").axes[0].get_ylabel()
    assert title.replace("\n", " ") == "Variance at the last step, in “old_in_town”"
