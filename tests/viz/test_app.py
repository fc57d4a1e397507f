"""The app in Chromium, worked as a user works it."""

import tomllib
from pathlib import Path

import pandas as pd
import pytest

import ferment_abm as fa
from ferment_viz.app.server import AppServer
from viz.browsing import NAMES, PATIENCE
from viz.serving import running

PUPILS = [*NAMES, "Ada", "Ben", "Cleo", "Dev"]
SURVEY = "name,friend1,friend2\n" + "".join(
    f"{name},{PUPILS[k - 1]},{PUPILS[k // 3] if k > 1 else 'Ada'}\n"
    for k, name in enumerate(PUPILS)
)
PEOPLE = "name,<i>interest\n" + "".join(
    f"{name},{1 + k % 7 if k else ''}\n" for k, name in enumerate(PUPILS)
)


@pytest.fixture(scope="module")
def app():
    with running(AppServer(0)) as server:
        yield server


@pytest.fixture
def page(app, browser):
    """The test fails if any tab has an error, or asks for anything that is not the app's."""
    context, complaints = browser.new_context(viewport={"width": 1366, "height": 768}), []
    context.set_default_timeout(PATIENCE)
    context.on("weberror", lambda error: complaints.append(error.error.stack))
    context.on("console", lambda line: line.type == "error" and complaints.append(line.text))
    own = app.url, "data:", "blob:"
    context.on("request", lambda it: it.url.startswith(own) or complaints.append(it.url))
    page = context.new_page()
    page.goto(app.url)
    yield page
    context.close()
    assert complaints == []


def read_after(page, action):
    with page.expect_response("**/read"):
        action()
    page.wait_for_selector("#step-reading[aria-busy=false]")


def drop(page, role, name, text):
    transfer = page.evaluate_handle(
        "([name, text]) => { const t = new DataTransfer(); t.items.add(new File([text], name)); "
        "return t }",
        [name, text],
    )
    read_after(page, lambda: page.dispatch_event(f"#{role}", "drop", {"dataTransfer": transfer}))


def choose(page, label):
    read_after(page, page.get_by_label(label).check)


def find(page):
    with page.expect_response("**/advise"):
        page.keyboard.press("Enter")
    page.wait_for_selector("#working", state="hidden")


def download(page, what):
    with page.expect_download() as started:
        page.get_by_label(f"Download the {what}").press("Enter")
    started.value.save_as(started.value.suggested_filename)
    return Path(started.value.suggested_filename)


def tab_to(page, selector):
    for _ in range(40):
        page.keyboard.press("Tab")
        if page.evaluate("(it) => document.activeElement.matches(it)", selector):
            return
    pytest.fail(f"Tab never reaches {selector}")


def test_from_a_dropped_survey_to_a_scenario_that_repeats_the_advice(app, page, ferment):
    for role, name, text in (("ties", "Zoë's 7b.csv", SURVEY), ("people", "pupils.csv", PEOPLE)):
        Path(name).write_text(text, "utf-8")
        drop(page, role, name, text)
    assert page.locator("#facts b").all_text_contents() == ["12", "24"]
    page.click("#find")
    assert "Answer this first" in page.text_content("#questions")
    choose(page, "listens to")
    page.select_option("[name=column]", label="From the column “<i>interest”")
    page.click("#find")
    assert "the scale is 0 to 1" in page.text_content("#goal-problem")
    page.click("#use-ends")
    for name, value in (("missing", "4"), ("threshold", "4,5"), ("percent", "75"), ("steps", "20")):
        page.evaluate("byId('goal-more').open = true")
        page.fill(f"[name={name}]", value)
    find(page)

    meant = {
        "network.attributes": "pupils.csv",
        "agents": {"scale": [1, 7], "initial": {"column": "<i>interest", "missing": 4}},
        "goal": {"kind": "share", "fraction": 0.75, "threshold": 4.5},
        "steps": 20,
    }
    expected = fa.advise("Zoë's 7b.csv", meant)
    assert page.text_content("#verdict") == str(expected).splitlines()[0]
    assert page.locator("#recruits td:nth-child(2)").all_text_contents() == expected.controlled
    assert {*expected.controlled} & {*NAMES}
    again = ferment("advise", download(page, "scenario"), "--json").json
    assert again["controlled"] == expected.controlled
    assert again["cost"] == pytest.approx(expected.cost, rel=1e-12)
    table = pd.read_csv(download(page, "list of recruits"))
    assert table.spend.sum() == pytest.approx(again["cost"])

    for what, ready in (("report", "#answer"), ("step-through page", "body[data-ready]")):
        with page.expect_popup() as opened:
            page.get_by_label(f"Open the {what}").click()
        opened.value.wait_for_selector(ready)
        assert expected.controlled[0] in opened.value.inner_text("body")
        assert app.store.folder.name not in download(page, what).read_text("utf-8")

    page.fill("[name=count]", "1")
    assert "earlier files or settings" in page.text_content("#status")


def test_by_keyboard_on_a_phone_to_calm_a_topic_with_too_few(page, ferment):
    page.set_viewport_size({"width": 390, "height": 700})
    Path("ring.csv").write_text("from,to\n" + "".join(f"p{k},p{(k + 1) % 9}\n" for k in range(9)))
    with page.expect_file_chooser() as chooser:
        tab_to(page, "#ties .choose")
        page.keyboard.press("Enter")
    read_after(page, lambda: chooser.value.set_files("ring.csv"))
    tab_to(page, "#questions input")
    read_after(page, lambda: page.keyboard.press("Space"))
    tab_to(page, "[name=direction]")
    page.keyboard.press("ArrowDown")
    tab_to(page, "[name=count]")
    page.keyboard.type("1")
    find(page)
    assert page.text_content("#verdict").startswith("The goal was not met: 1 recruit held")
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    tab_to(page, "#verdict .link")
    page.keyboard.press("Enter")
    assert page.evaluate("document.activeElement.value") == "fewest"
    saved = tomllib.loads(download(page, "scenario").read_text("utf-8"))
    assert (saved["network"]["file"], saved["network"]["directed"]) == ("ring.csv", False)
    assert [saved["goal"][key] for key in ("direction", "threshold", "floor")] == ["below", 0.3, 0]
    assert (saved["agents"]["quiescent"], saved["control"]["count"]) == (1, 1)


def test_answers_can_be_changed_and_work_can_be_cancelled(app, page):
    drop(page, "ties", "bad.csv", "from,to\n<b>A,B\nC\n")
    assert page.text_content("#reading-problem").startswith("bad.csv, line 3")
    drop(page, "ties", "trust.csv", "from,to,weight\nA,B,2\nB,C,-1\nC,A,1\nC,D,1\n")
    assert page.is_hidden("#find")
    choose(page, "move away from")
    choose(page, "both ways")
    assert page.locator("#facts b").all_text_contents() == ["4", "4"]
    choose(page, "Leave them out")
    assert page.locator("#facts b").all_text_contents() == ["4", "3"]
    assert not page.get_by_label("both ways").is_checked()  # it was asked under the other answer
    choose(page, "both ways")

    page.fill("[name=quiescent]", "0.8")
    page.fill("[name=initial]", "0.9")
    find(page)
    assert page.text_content("#verdict").startswith("No campaign is needed")

    page.click("#goal-more summary")
    page.fill("#goal-lines", "steps = 100000\ncontrol.policy = equilibrium")
    page.click("#find")
    page.wait_for_selector("#stages >> text=Reading the network")
    (worker,) = app.pool.workers
    page.click("#cancel")
    page.wait_for_selector("#status >> text=Cancelled")
    assert worker.wait(60) != 0
