"""The page with many recruits: names, the table, bands, and the slider over ranks."""

from itertools import combinations

import numpy as np
import pytest

import ferment_abm as fa
from viz.browsing import table
from viz.holding import could_hold

# Each name's box in pixels, from what Bokeh is given and the browser's own measure of the text.
BOXES = """() => {
  const { x, y, dx, dy, align, text } = part("network.labels").data;
  const { x_scale, y_scale } = Bokeh.index.find_one(part("network")).frame;
  const ruler = document.createElement("canvas").getContext("2d");
  const size = part("network.label").text_font_size.value;
  ruler.font = `${size} ${getComputedStyle(document.body).fontFamily}`;
  const names = text.map((one, k) => {
    const width = ruler.measureText(one).width;
    const before = width * { left: 0, center: 0.5, right: 1 }[align[k]];
    const left = x_scale.compute(x[k]) + dx[k] - before;
    const middle = y_scale.compute(y[k]) + dy[k];
    return [left, left + width, middle - parseFloat(size) / 2, middle + parseFloat(size) / 2];
  });
  const people = part("network.people").data;
  const at = [...people.x].map((one, i) => [x_scale.compute(one), y_scale.compute(people.y[i])]);
  const { clientWidth, clientHeight } = byId("network-plot");
  return [names, at.filter(([a, b]) => a > 0 && b > 0 && a < clientWidth && b < clientHeight)];
}"""


@pytest.fixture(scope="module")
def advice():
    keys = {"network.nodes": 400, "steps": 20, "control.count": 70, "control.select": "random"}
    return fa.advise(None, keys | {"agents.groups.staff.count": 100})


def test_names_cover_nothing_and_more_show_on_zooming(show, advice):
    tab, named = show(advice), []
    for width, zooms in [(1366, 0), (1366, 3), (390, 0)]:
        tab.page.set_viewport_size({"width": width, "height": 768})
        tab.page.click("#fit")
        for _ in range(zooms):
            tab.page.keyboard.press("+")
        tab.settle()
        boxes, people = tab.page.evaluate(BOXES)
        for a, b in combinations(boxes, 2):
            assert a[1] < b[0] or b[1] < a[0] or a[3] < b[2] or b[3] < a[2]
        for left, right, top, bottom in boxes:
            assert not any(left < x < right and top < y < bottom for x, y in people)
        named.append(len(boxes) / len(people))
    assert 0 < named[2] < named[0] < named[1] / 2


def test_the_table_sorts_searches_and_works_by_keyboard(show, advice):
    tab, recruits = show(advice), advice.recruits.set_index("id")
    page, press = tab.page, tab.page.keyboard.press

    def column(place):
        return page.locator(f"#rows td:nth-child({place})").all_text_contents()

    def names():
        return page.locator("#rows button").all_text_contents()

    assert names() == list(recruits.index[:60])
    page.press("#more", "Enter")
    assert (names(), column(3)) == (list(recruits.index), [str(n) for n in recruits.held])
    tab.slide(7)
    inputs = table(advice.inputs, "input").loc[7, recruits.index]
    assert [float(text.replace("−", "-")) for text in column(5)] == pytest.approx(
        list(inputs), abs=1e-3
    )
    page.press("#by-spend button", "Enter")
    assert names()[:5] == list(recruits.spend.nlargest(5).index)
    page.press("#by-name button", "Space")
    assert names() == sorted(recruits.index, key=int)[:60]
    page.fill("#filter", "STAFF")
    staff = sorted(advice.people.query("controlled and group == 'staff'").id, key=int)
    assert (names(), tab.text("#recruit-count")) == (staff, f"{len(staff)} of 70")

    for key in ["Tab"] * 6 + ["ArrowDown", "Enter"]:
        press(key)
    assert tab.text("#why-name") == f"Person {staff[1]}"
    press("Escape")
    assert page.evaluate("document.activeElement.textContent") == staff[1]
    page.focus("#map")
    before = page.evaluate("part('network.x').start")
    press("ArrowRight")
    assert (page.evaluate("part('network.x').start") > before, tab.step) == (True, 7)


def test_the_slider_shows_whom_the_first_recruits_could_hold(show, advice):
    tab, ids = show(advice), np.array(advice.people.id)
    tab.page.focus("#rank")
    for keys, count in [(["ArrowLeft"], 69), (["Home"], 0), (["ArrowRight"] * 9, 9), (["End"], 70)]:
        for key in keys:
            tab.page.keyboard.press(key)
        held = could_hold(advice, advice.recruits.id[:count])
        crossed = np.isin(tab.column("network.people", "x"), tab.column("network.short", "x"))
        assert set(ids[~crossed]) <= held
        assert len(tab.column("network.short", "x")) == 400 - len(held)
        assert tab.number("#rank-now b") == len(held)
        assert len(tab.column("network.controlled", "x")) == count
    tab.page.click("#forward")
    assert not tab.page.is_checked("#who-held")


def test_many_lines_become_bands_with_the_chosen_person_on_top(show, advice):
    tab, who = show(advice), advice.controlled[3]
    x, u = table(advice.opinions, "opinion"), table(advice.inputs, "input")
    staff = advice.people.query("not controlled and group == 'staff'").id
    first, _, recruits = tab.column("opinions.lines", "ys")
    np.testing.assert_allclose(
        [first, recruits], [x[staff].median(axis=1), x[u.columns].median(axis=1)]
    )
    inner = np.array(tab.column("inputs.areas", "ys")[1])
    np.testing.assert_allclose(inner[:40:2], u.quantile(0.1, axis=1), atol=1e-12)
    tab.find(who)
    np.testing.assert_array_equal(tab.column("inputs.chosen", "y")[::2], u[who])
    assert tab.text("#verdict").startswith("The goal was not met: 70 recruits held")
    assert tab.page.get_attribute("#verdict", "data-met") == "false"


def test_recruits_left_out_of_a_sample_keep_their_inputs_apart(show, advice, monkeypatch):
    monkeypatch.setattr("ferment_viz.graph.sample.MOST_PEOPLE", 60)
    monkeypatch.setattr("ferment_viz.graph.picture._MOST_RECRUITS", 10)
    tab, u = show(advice), table(advice.inputs, "input")
    drawn = tab.page.locator("#rows button").all_text_contents()
    assert 10 < len(drawn) < 60
    tab.slide(5)
    assert tab.number("#inputs-now b") == pytest.approx(u.loc[5].sum(), rel=1e-3)
    tab.find(drawn[-1])
    assert tab.terms()[0]["campaign"] == u.loc[4, drawn[-1]]
    assert "disturbance" not in tab.terms()[0]


def test_leaving_the_scale_is_the_first_warning(show):
    run = fa.run("karate", {"steps": 12})
    run.summary["warnings"].insert(0, "Another.")
    tab = show(run)
    assert tab.page.locator("#warnings li").first.text_content().startswith("Opinions leave")
    held = len(could_hold(run, run.controlled))
    assert tab.text("#rank-now") == f"all 5: up to {held} of 34 on the scale"
