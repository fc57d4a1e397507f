"""The report: its numbers against a plain simulation, its words, and how it prints."""

import html
import re
from pathlib import Path

import numpy as np
import pytest

import ferment_abm as fa
import ferment_viz as fv
from viz.browsing import NAMES, table
from viz.holding import could_hold

KARATE = {"network.family": "karate", "steps": 20}


def texts(report, pattern):
    """The text of each match, without its tags."""
    found = re.findall(pattern, report, re.DOTALL)
    return [" ".join(html.unescape(re.sub("<[^>]*>", " ", one)).split()) for one in found]


def answer(run):
    return texts(fv.report_html(run), '<p id="answer">(.*?)</p>')[0]


def column(report, heading):
    return texts(report, f'<td[^>]* data-heading="{heading}">(.*?)</td>')


@pytest.fixture(scope="module")
def advice():
    return fa.advise(None, KARATE)


def test_the_numbers_are_those_of_a_plain_simulation(advice):
    report, team = fv.report_html(advice), list(advice.recruits.id)
    hubs = list(advice.people.sort_values("degree", ascending=False, kind="stable").id)
    count, by_hubs = len(team), len(could_hold(advice, hubs[: len(team)]))
    assert answer(advice) == (
        f"With {count} recruits, all 34 people stay at or above 0.7 from step 10 to 20. That is "
        f"the smallest team found that meets the goal; the {count} best-connected people could "
        f"hold only {by_hubs}."
    )
    assert column(report, "Name") == team
    lost = [could_hold(advice, team) - could_hold(advice, {*team} - {one}) for one in team]
    assert column(report, "Lost without them") == [str(len(people)) for people in lost]
    for named, people in zip(column(report, "Among them"), lost, strict=True):
        assert set(re.findall(r"\d+", named)) <= people
    ours, best, random = (line.get_ydata() for line in fv.plot_held(advice).axes[0].lines[:3])
    for curve, order in ((ours, team), (best, hubs)):
        assert list(curve) == [len(could_hold(advice, order[:k])) for k in range(count + 1)]
    assert column(report, "Held so far") == [str(held) for held in ours[1:]]
    assert all(np.arange(count + 1) <= random) and random[-1] < best[-1]


def test_too_few_recruits_and_who_is_not_held(advice):
    run = fa.advise(None, KARATE | {"control.count": 3, "agents.groups.staff.count": 10})
    lowest = table(run.opinions, "opinion").loc[10:].min()
    missed = lowest[lowest < 0.7 - 1e-6]
    assert answer(run).startswith(f"With 3 recruits, {34 - len(missed)} of the 34 people")
    assert answer(run).endswith(f"of all 34, which takes {len(advice.controlled)} recruits.")
    (told,) = texts(fv.report_html(run), "Who is not held</h2>(.*?)</section>")
    staff = run.people.query("group == 'staff'").id.isin(missed.index).sum()
    assert f"staff, {staff} of 10" in told
    assert f"each: person {missed.idxmax()} ({missed.max():.3g})" in told
    assert f"Furthest: person {missed.idxmin()} ({missed.min():.3g})" in told


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, "all 34 people stay at or above 0.7 from step 10 to 20. That takes opinions off"),
        ({"control.policy": "none"}, "none of the 34 people stay"),
        ({"control.policy": "none", "threshold": 0}, "The mean opinion goes from 0.5 to 0.06."),
        ({"goal.kind": "maxmin", "goal.budget": 3}, "With 5 recruits, a soft count has"),
        ({"disturbance.shocks": [{"step": 12, "size": -0.3}]}, "the plan did not foresee shocks."),
        ({"goal.kind": "share", "goal.ceiling": 1}, "That meets the goal"),
        ({"control.policy": "equilibrium"}, "That falls short of the goal of all 34"),
    ],
)
def test_any_run_has_an_answer(keys, words):
    assert words in answer(fa.run(None, KARATE | keys))


def test_defaults_are_marked_and_a_saved_run_has_the_same_report(tmp_path):
    (tmp_path / "ties.csv").write_text("source,target\na,b\nb,c\nc,a\nc,d\n")
    keys = {"agents.scale": [1, 7], "agents.retention": 0.8, "steps": 12, "seed": 5}
    run = fa.advise(None, keys | {"network.file": str(tmp_path / "ties.csv")})
    report = fv.report_html(run)
    assert {
        "Ties from ties.csv",
        "Opinion scale 1 to 7",
        "Share that lasts a step 0.8",
        "Threshold 5.2 default",
        "No opinion above 7 default",
        "Seed 5",
    } <= set(texts(report, "<div>(<dt>.*?)</div>"))
    assert tmp_path.name not in report
    assert f"Ferment {fa.__version__} " in report
    assert fv.report_html(run.save(tmp_path / "run")) == report


def test_it_prints_on_two_pages_fits_a_phone_and_names_stay_text(visit, odd_names, tmp_path):
    run, path = fa.run(odd_names), tmp_path / "report.html"
    path.write_text(fv.report_html(run), "utf-8")
    page = visit(path.as_uri()).page
    assert page.text_content("h1") == run.scenario.name
    assert {*page.locator("[data-heading=Name]").all_text_contents()} == {*NAMES[:4]}
    assert "<i>$b.c_$" in page.locator("svg text").all_text_contents()
    assert page.locator("script, i").count() == 0
    assert page.locator(".warning").count() == len(run.summary["warnings"])
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 2
    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_the_commands_write_it(ferment, advice):
    assert "report.html" in ferment("advise", "karate", "--set", "steps=12", "--out", "a").out
    advice.save("b")
    path = ferment("view", "b", "--report", "--no-open", "--json").json["report"]
    assert Path(path) == Path("b/report.html")
    assert ferment("view", "a/report.html", "--report", "--no-open", "--out", "r.html").code == 0
    assert Path("r.html").read_bytes() == Path("a/report.html").read_bytes()
    assert ferment("view", "a", "--report", "--no-open", "--out", "r.html").code == 2
    assert ferment("run", "karate", "--out", "b", "--force").code == 0
    assert not Path(path).exists()


def test_a_fit_has_its_section_until_its_values_are_changed(tmp_path):
    office = Path(__file__).parents[2] / "docs" / "office"
    keys = {"network.file": str(office / "ties.csv"), "network.directed": False, "steps": 12}
    fit = fa.fit(None, keys | {"agents.scale": [0, 100]}, opinions=office / "interest.csv")
    fitted = fit.save(tmp_path / "fit") / "fitted.toml"
    report = fv.report_html(fa.advise(fitted))
    (shown,) = column(report, "Stubbornness")
    expected = fit.summary["rules"][fit.best_rule]["stubbornness"]
    numbers = [float(one) for one in re.findall(r"[\d.]+", shown)]
    assert numbers == pytest.approx(
        [expected[key] for key in ("estimate", "low", "high")], rel=6e-3
    )
    assert f"Rule of influence {fit.best_rule} fitted" in texts(report, "<div>(<dt>.*?)</div>")
    assert tmp_path.name not in report
    assert "The fit to" not in fv.report_html(fa.advise(fitted, {"agents.stubbornness": 0.3}))


def test_a_stress_test_joins_the_report_of_its_own_run_only(ferment, advice):
    assert ferment("view", advice.save("run"), "--report", "--no-open").code == 0
    assert "If the data is wrong" not in Path("run/report.html").read_text("utf-8")
    keys = ["--set", "uncertainty.worlds=4", "--set", "uncertainty.replan=false", "--workers", "1"]
    found = ferment("stress", "run", *keys, "--json").json
    report = Path("run/report.html").read_text("utf-8")
    assert f"If the data is wrong {found['chance_held']:.0%} of 4 trials meet the goal" in texts(
        report, "<div>(<dt>.*?)</div>"
    )
    assert found["sentences"][1] in html.unescape(report)
    assert fv.report_html("run") == fv.report_html(advice, fa.load_stress("run")) == report
    with pytest.raises(fa.InputError, match="another run"):
        fv.report_html(fa.run(None, KARATE), fa.load_stress("run"))
