"""The page in Chromium: its controls, and its values against the run's tables."""

from itertools import pairwise

import numpy as np
import pytest

import ferment_abm as fa
import ferment_viz as fv
from viz.browsing import NAMES, table

WRITTEN = 6e-4  # four digits


def test_stepping_both_ways_shows_the_tables(show, karate):
    tab = show(karate)
    page, x, u = tab.page, table(karate.opinions, "opinion"), table(karate.inputs, "input")
    metrics = karate.metrics.set_index("step")
    assert tab.text("#verdict") == str(karate).splitlines()[0]
    assert tab.number("#opinions-now b") == 0.5
    tab.click("31")
    assert tab.text("#why-name") == "Person 31"
    moves = [
        (lambda: page.click("#forward"), 1),
        (lambda: page.keyboard.press("ArrowRight"), 2),
        (lambda: page.keyboard.press("Shift+ArrowRight"), 12),
        (lambda: page.click("#back"), 11),
        (lambda: tab.slide(8), 8),
        (lambda: page.keyboard.press("ArrowLeft"), 7),
        (lambda: page.keyboard.press("End"), 100),
        (lambda: page.keyboard.press("ArrowRight"), 100),
        (lambda: page.keyboard.press("Home"), 0),
        (lambda: page.keyboard.press("ArrowLeft"), 0),
    ]
    for move, step in moves:
        move()
        assert tab.step == step
        assert tab.number("#total b") == pytest.approx(x.loc[step, "31"], abs=1e-4)
        assert tab.number("#goal-now b") == round(34 * metrics.share_above[step])
        spent = metrics.spend.iloc[:step].sum()
        assert tab.number("#spend-now b") == pytest.approx(spent, rel=WRITTEN)
        for chart in ("opinions", "inputs", "goal", "spend"):
            assert tab.column(f"{chart}.cursor", "x") == [step]
        (label,) = [text for text in tab.column("network.labels", "text") if text[:2] == "31"]
        if step < 100:
            assert tab.number("#inputs-now b") == pytest.approx(u.loc[step].sum(), rel=WRITTEN)
            assert float(label[3:]) == pytest.approx(u.loc[step, "31"], rel=10 * WRITTEN)
        else:
            assert label == "31"
    lines = np.array(tab.column("opinions.lines", "ys"))
    np.testing.assert_array_equal(np.sort(lines, axis=0), np.sort(x.T, axis=0))
    np.testing.assert_array_equal(tab.column("opinions.chosen", "y"), x["31"])
    assert tab.column("opinions.limits", "y") == [0.7]
    assert tab.column("opinions.window", "x0") == [10]
    assert sorted(tab.column("opinions.equilibrium", "y")) == sorted(karate.people.equilibrium)

    # The optimum leaves a bottleneck exactly on the threshold, and that counts as won.
    bottleneck = karate.summary["bottlenecks"][0]["id"]
    tab.wait_for_colour(bottleneck, warm=False)
    tab.slide(50)
    tab.wait_for_colour(bottleneck, warm=True)
    page.check("#no-campaign")
    tab.wait_for_colour(bottleneck, warm=False)
    assert tab.column("network.controlled", "x") == []


def test_playing_pointing_and_finding(show, karate):
    tab = show(karate)
    page = tab.page
    page.click("#forward")
    page.keyboard.press("Space")
    page.wait_for_function("byId('step').textContent >= 3")
    page.keyboard.press("Space")
    assert page.get_attribute("#play", "aria-label") == "Play"
    tab.slide(97)
    page.click("#play")
    page.wait_for_selector("#play[aria-label=Play]")
    assert tab.step == 100

    chart = page.locator("#opinions-plot").bounding_box()
    page.mouse.click(chart["x"] + chart["width"] / 2, chart["y"] + 40)
    assert 35 < tab.step < 55

    x, y = tab.where("16")
    page.mouse.move(x, y)
    assert tab.text("#tip").startswith("16Opinion 0.7")
    apart = x - tab.where("0")[0]
    page.mouse.wheel(0, -300)
    page.wait_for_function("part('network.x').start > 0")
    assert tab.where("16")[0] - tab.where("0")[0] > 1.2 * apart
    x, y = tab.where("16")
    page.mouse.down()
    page.mouse.move(x - 120, y + 30, steps=4)
    page.mouse.up()
    assert tab.where("16")[0] < x - 50
    assert page.is_hidden("#why"), "a drag is no click"
    tab.click("16")
    assert tab.text("#why-name") == "Person 16"
    page.click("#terms a >> text=5")
    assert tab.text("#why-name") == "Person 5"
    page.click("#fit")
    assert tab.where("16")[0] - tab.where("0")[0] == pytest.approx(apart)

    tab.find("3")
    assert tab.text("#why-name") == "Person 3"
    tab.find("nobody")
    assert "Nobody" in page.evaluate("byId('find').validationMessage")
    assert len(tab.column("network.bottlenecks", "x")) == 5
    page.uncheck("#bottlenecks")
    assert tab.column("network.bottlenecks", "x") == []


def test_all_is_in_view_without_scrolling(show):
    run = fa.run("stubborn_minority", {"control.count": 1, "goal.threshold": 0.6})
    assert run.summary["warnings"]
    tab = show(run)
    assert tab.page.locator("#warnings li").all_text_contents() == run.summary["warnings"]
    for width, height in [(1366, 768), (1920, 1080), (1000, 720)]:
        tab.page.set_viewport_size({"width": width, "height": height})
        size = "[document.documentElement.scrollWidth, document.documentElement.scrollHeight]"
        assert tab.page.evaluate(size) == [width, height]
        for part, least in [("#network-plot", 330), ("#opinions-plot", 140), ("#play", 24)]:
            box = tab.page.locator(part).bounding_box()
            assert box["height"] >= least
            assert box["y"] + box["height"] <= height


def test_names_show_as_typed(show, odd_names):
    run = fa.run(odd_names)
    tab = show(run)
    assert tab.page.title() == tab.text("h1") == run.scenario.name
    assert sorted(tab.page.locator(".controlled button").all_text_contents()) == sorted(NAMES[:4])
    assert "<i>$b.c_$" in tab.text("#network-key")
    tab.slide(12)
    assert sorted(tab.column("network.labels", "text")) == sorted(NAMES)
    for name, neighbour in pairwise(NAMES):
        tab.find(name)
        assert tab.text("#why-name") == tab.text("#tip b") == name
        assert f"from {neighbour}" in tab.terms()[0]
    tab.find("zoe")
    assert tab.text("#why-name") == "_Zoë"


def test_the_page_works_in_a_notebook_s_frame(visit, karate, tmp_path):
    path = tmp_path / "notebook.html"
    path.write_text(f'<meta charset="utf-8">{fv.view(karate)._repr_html_()}', "utf-8")
    frame = visit(path.as_uri()).page.frame_locator("iframe")
    frame.locator("body[data-ready] #forward").click()
    frame.locator(".controlled button").first.click()
    assert frame.locator("#total span").text_content() == "Opinion at step 1"
