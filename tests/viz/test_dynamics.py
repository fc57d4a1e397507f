"""The page, report and figures with a rival, below a threshold, and under the other dynamics."""

import io

import numpy as np
import pandas as pd
import pytest

import ferment_abm as fa
import ferment_viz as fv
from viz.browsing import table

# Source, target, weight, week. Nobody speaks to d in the second week, and b and c disagree on
# whether they are friends.
TIES = pd.DataFrame(
    [
        *[
            ("a", "b", 2, 1),
            ("b", "c", -1, 1),
            ("c", "b", 1, 1),
            ("a", "c", 3, 1),
            ("c", "d", 1, 1),
        ],
        *[("a", "c", 1, 2), ("d", "b", -2, 2), ("a", "b", 1, 2), ("b", "a", 1, 2)],
    ],
    columns=["source", "target", "weight", "week"],
)
ALL_AT_ONCE = {
    "steps": 8,
    "network.directed": True,
    "network.negative_ties": "oppose",
    "network.time": "week",
    "network.steps_per_period": 2,
    "agents.initial": {"uniform": [0.2, 0.9]},
    "goal.kind": "average",
    "goal.budget": 0.3,
    "goal.from_step": 2,
    "control.nodes": ["a", "b"],
    "rival.nodes": ["b", "d"],
    "rival.budget": 0.16,
    "disturbance.noise": 0.01,
}
PUSH = -0.1  # 16 squares of it are the rival's budget
BELOW = {
    "network.family": "karate",
    "steps": 15,
    "goal.direction": "below",
    "goal.threshold": 0.4,
    "agents.initial": 0.9,
    "agents.quiescent": 0.8,
}


def bell(gap):
    return np.exp(-(gap**2) / (2 * 0.4**2))


def week(step):
    """The ties that lead to this step."""
    return TIES[TIES.week == 1 + (step - 1) // 2 % 2]


def expected_terms(run, who, step):
    x, me = table(run.opinions, "opinion").loc[step - 1], run.people.set_index("id").loc[who]
    weights = week(step).query("target == @who").set_index("source").weight
    shares, classic = weights / weights.abs().sum(), run.scenario.agents.rule == "classic"
    q, r = (0, 1) if classic else (me.quiescent, me.retention)
    s = r / (max(len(shares), classic) + 1)
    f = bell(x[shares.index] - x[who])
    terms = {f"from {j}": (r - s) * p * f[j] * (x[j] - q) for j, p in shares.items()}
    terms["kept"] = (r - s) * (shares.abs() * (1 - f)).sum() * (x[who] - q)
    terms["own"] = (1 - s) * x[who] * shares.empty if classic else s * (x[who] - q)
    terms["anchor"] = s * me.initial if classic else q
    if who in run.controlled:
        terms["campaign"] = table(run.inputs, "input").loc[step - 1, who]
    return terms | ({"rival": PUSH} if who in "bd" else {})


def drawn(tab, layer):
    """A layer's ties, as the pairs of people at their ends."""
    ids = dict(
        zip(
            tab.column("network.people", "x"), tab.page.evaluate("page.run.people.ids"), strict=True
        )
    )
    ends = zip(*(tab.column(f"network.{layer}", end) for end in ("x0", "x1")), strict=True)
    return {frozenset(ids[x] for x in pair) for pair in ends}


@pytest.mark.parametrize("rule", [{"agents.quiescent": 0.1}, {"agents.rule": "classic"}])
def test_why_adds_up_with_and_without_the_campaign(show, rule, tmp_path):
    run = fa.run(None, ALL_AT_ONCE | rule | {"agents.tolerance": 0.4}, network=TIES)
    idle = fa.run(run.scenario, {"control.policy": "none"}, network=TIES)
    tab, noise = show(run.save(tmp_path / "run")), {}
    for world in (run, idle):
        tab.page.set_checked("#no-campaign", world is idle)
        for who, steps in [("b", [2, 3, 5]), ("d", [4])]:
            tab.find(who)
            for step in steps:
                tab.slide(step)
                terms, opinion = tab.terms()[0], table(world.opinions, "opinion").loc[step, who]
                assert sum(terms.values()) == pytest.approx(opinion, abs=1e-12)
                assert noise.setdefault((who, step), terms["disturbance"]) == terms.pop(
                    "disturbance"
                )
                assert terms == pytest.approx(expected_terms(world, who, step), abs=1e-12)
                for layer, ties in (("ties", "weight > 0"), ("distrust", "weight < 0")):
                    pairs = week(step).query(ties)[["source", "target"]].to_numpy()
                    assert drawn(tab, layer) == {*map(frozenset, pairs)}
        assert tab.text("#period") == "Ties of period 2 of 2"
        assert len(tab.column("network.rivals", "x")) == 2
        np.testing.assert_allclose(tab.column("inputs.lines", "ys")[-2:], PUSH)
    assert "mean" in tab.text("#goal-key")
    report = fv.report_html(run)
    for words in ("The rival</h2>", "distrust", "2 periods of 2 steps", "a Gaussian function"):
        assert words in report
    for axes, step in zip(fv.plot_network(run, [1, 3]).axes, [1, 3], strict=False):
        assert len(axes.collections[1].get_segments()) == sum(week(step).weight < 0)
    np.testing.assert_allclose(
        fv.plot_inputs(run).axes[0].collections[0].get_segments()[-1][:, 1], PUSH
    )


def test_ties_that_are_not_listed_add_up_under_a_tolerance(show, monkeypatch):
    monkeypatch.setattr("ferment_viz.page.reasons._MOST_TIES", 7)
    run = fa.run(None, ALL_AT_ONCE | {"agents.tolerance": 0.4}, network=TIES)
    tab = show(run)
    tab.find("b")
    tab.slide(3)
    terms = tab.terms()[0]
    assert "others" in terms
    assert sum(terms.values()) == pytest.approx(
        table(run.opinions, "opinion").loc[3, "b"], abs=1e-12
    )


def test_an_influence_function_of_one_s_own_is_used_only_while_it_is_known(show, ferment):
    run = fa.run(None, ALL_AT_ONCE, network=TIES, influence=bell)
    idle = fa.run(run.scenario, {"control.policy": "none"}, network=TIES, influence=bell)
    for shown, world in ((run, idle), (run.save("saved"), run)):
        tab = show(shown)
        assert tab.page.is_enabled("#no-campaign") == tab.page.is_visible("#rank") == (shown is run)
        if world is idle:
            tab.page.check("#no-campaign")
        tab.find("b")
        tab.slide(6)
        opinion = table(world.opinions, "opinion").loc[6, "b"]
        assert sum(tab.terms()[0].values()) == pytest.approx(opinion, abs=1e-12)
        assert ("Lost without them" in fv.report_html(shown)) == (shown is run)
    with pytest.raises(fa.InputError, match="influence function"):
        fv.plot_held("saved")


@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
def test_a_goal_below_is_shown_as_the_mirror_image_of_one_above(show):
    keys = BELOW | {"control.count": 3}
    mirror = {"goal.direction": "above", "goal.threshold": 0.6, "agents.initial": 0.1}
    run, image = fa.advise(None, keys), fa.advise(None, keys | mirror | {"agents.quiescent": 0.2})
    for ours, theirs in zip(
        *(fv.plot_held(one).axes[0].lines for one in (run, image)), strict=True
    ):
        assert list(ours.get_ydata()) == list(theirs.get_ydata())
    tab, x = show(run), table(run.opinions, "opinion")
    for step in (0, 12):
        tab.slide(step)
        below = (x.loc[step] <= 0.4 + 1e-7).sum()
        assert (tab.number("#goal-now b"), len(tab.column("network.short", "x"))) == (
            below,
            34 - below,
        )
    tab.wait_for_colour(run.summary["bottlenecks"][0]["id"], warm=False)
    assert tab.text("#goal-title") == "Below threshold"
    assert tab.column("opinions.limits", "y") == [0.4, 0]
    assert "floor" in tab.text("#opinions-key")
    assert "above the threshold" in tab.text("#network-key")
    report = fv.report_html(run)
    for words in (
        "stay at or below 0.4",
        "pushed down to 0",
        "Lowest opinion",
        "no opinion below 0",
    ):
        assert words in report
    assert "at or above" not in report
    assert f"({x.loc[10:].max().max():.3g})" in report
    fv.plot_network(run, 12).savefig(io.BytesIO(), dpi=40)


def test_the_report_says_what_the_rival_costs():
    keys = {"network.family": "karate", "steps": 15}
    alone = fa.advise(None, keys)
    run = fa.advise(None, keys | {"rival.nodes": ["2", "13"], "rival.budget": 1})
    report = fv.report_html(run)
    assert len(alone.controlled) < len(run.controlled)
    assert f"With {len(run.controlled)} recruits against a rival, all 34" in report
    assert f"Without the rival, {len(alone.controlled)} recruits would do." in report
    assert "through people 2 and 13" in report
