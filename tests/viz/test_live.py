"""The what-if server, through Chromium and through its own port."""

import socket
import subprocess
import sys
from contextlib import ExitStack

import pytest

import ferment_abm as fa
from ferment_viz.live.server import LiveServer
from ferment_viz.live.what_if import Bench
from viz.browsing import NAMES, table
from viz.serving import fetch, running


@pytest.fixture
def serve():
    with ExitStack() as stack:
        yield lambda run, port=0: stack.enter_context(running(LiveServer(Bench(run), port)))


def settle(tab):
    tab.page.wait_for_selector("body[aria-busy=false]")


def put(tab, key, value):
    field = tab.page.locator(f'[name="{key}"]')
    if key in ("goal.kind", "control.policy"):
        field.select_option(value)
    else:
        field.fill(str(value))
        field.press("Enter")
    settle(tab)


def saved(tab, folder):
    with tab.page.expect_download() as download:
        tab.page.click("#save")
    path = folder / download.value.suggested_filename
    download.value.save_as(path)
    return path


def test_what_if_solves_again_and_saves_what_is_on_screen(serve, visit, karate, tmp_path):
    tab = visit(serve(karate).url)
    tab.slide(20)
    keys, before = {}, karate
    for key, value in [
        ("goal.threshold", 0.8),
        ("agents.stubbornness", 0.3),
        ("control.count", 3),
        ("control.policy", "turnpike"),
        ("goal.kind", "group"),
        ("goal.fraction", 0.5),
    ]:
        put(tab, key, value)
        keys[key] = value
        expected = fa.run("karate", keys)
        assert tab.text("#verdict") == str(expected).splitlines()[0]
        assert tab.number("#cost") == pytest.approx(expected.cost, rel=6e-4)
        assert tab.number("#old-cost") == pytest.approx(before.cost, rel=6e-4)
        before = expected
    assert tab.step == 20

    tab.page.check("#picking")
    for person in ("16", before.controlled[0]):
        tab.click(person)
        settle(tab)
    team = [*before.controlled[1:], "16"]
    assert {*tab.page.locator(".controlled button").all_text_contents()} == {*team}
    verdict = tab.text("#verdict")

    put(tab, "goal.from_step", 0)
    with pytest.raises(fa.GoalError) as refusal:
        fa.run(before.scenario, {"control.nodes": team, "goal.from_step": 0})
    assert tab.text("#problem").startswith(str(refusal.value))
    assert tab.text("#verdict") == verdict

    again = fa.run(saved(tab, tmp_path))
    assert (again.controlled, str(again).splitlines()[0]) == (team, verdict)
    on_screen = tab.column("opinions.chosen", "y")
    assert on_screen == table(again.opinions, "opinion")[before.controlled[0]].tolist()

    tab.page.click("#reset")
    settle(tab)
    assert (tab.text("#cost"), tab.text("#problem")) == ("32.32", "")
    assert tab.page.input_value('[name="goal.from_step"]') == "10"


def test_odd_names_bad_values_and_a_server_that_stops(serve, visit, odd_names):
    server = serve(fa.run(odd_names))
    tab = visit(server.url)
    tab.find(NAMES[0])
    tab.page.click("#toggle")
    settle(tab)
    assert {*tab.page.locator(".controlled button").all_text_contents()} == {*NAMES[1:4]}
    key = "agents.groups.<i>$b.c_$.stubbornness"
    put(tab, key, "<b>much")
    assert "<b>much" in tab.text("#problem")
    put(tab, key, "0,25")
    assert tab.text("#problem") == ""
    assert "stubbornness, 0.25 to 0.3" in tab.text("#network-key")
    assert tab.complaints == []

    server.stop()
    server.thread.join()
    tab.page.wait_for_selector("#save:disabled")
    assert "server is gone" in tab.text("#problem")
    tab.page.click("#forward")
    assert tab.step == 1
    tab.complaints.clear()  # Bokeh logs the lost connection


def status(server, path="/", **headers):
    return fetch(server, path, **headers)[0]


def test_advice_against_a_rival_with_an_agent_from_python(serve, visit, tmp_path):
    class Forgetful(fa.OpinionAgent):
        def step(self):
            super().step()
            self.opinion -= 1e-9

    keys = {"network.family": "karate", "steps": 14, "rival": {"nodes": ["5"], "budget": 0.01}}
    first = fa.advise(None, keys, agent=Forgetful)
    tab = visit(serve(first).url)
    assert tab.page.input_value('[name="control.count"]') == "fewest"
    tab.page.press('[name="control.count"]', "ArrowDown")
    settle(tab)
    put(tab, "rival.budget", 0.2)
    keys |= {"control.count": len(first.controlled) - 1, "rival.budget": 0.2}
    expected = fa.advise(None, keys, agent=Forgetful)
    assert tab.text("#verdict") == str(expected).splitlines()[0]
    assert f"{expected.summary['held']} held by {keys['control.count']}" in tab.text("#outcome")
    assert fa.run(saved(tab, tmp_path), agent=Forgetful).cost == pytest.approx(expected.cost)
    assert "No file holds your agent" in tab.text("#problem")


NOTEBOOK = """
import _thread, asyncio, signal, urllib.request, webbrowser
import ferment_abm as fa, ferment_viz as fv

# As a kernel does. Tests that a shell starts in the background inherit an ignored SIGINT.
signal.signal(signal.SIGINT, signal.default_int_handler)

def look(address):
    try:
        print(urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address).status)
    finally:
        _thread.interrupt_main()

async def cell():
    fv.serve(fa.run("karate", {"steps": 12}), port=0)
    print("returned")

webbrowser.open = look
asyncio.new_event_loop().run_until_complete(cell())
"""


def test_serve_answers_within_a_running_event_loop_until_interrupted():
    done = subprocess.run([sys.executable, "-c", NOTEBOOK], capture_output=True, timeout=120)
    assert (done.stdout.split()[-2:], done.stderr) == ([b"200", b"returned"], b"")


def test_only_its_own_page_is_answered(serve, karate, monkeypatch):
    monkeypatch.setenv("BOKEH_ALLOW_WS_ORIGIN", "*")
    server = serve(karate)
    assert server.url == f"http://127.0.0.1:{server.port}/"
    assert status(server) == status(server, Host=f"localhost:{server.port}") == 200
    assert status(server, Host=f"other.invalid:{server.port}") == 403
    upgrade = {"Upgrade": "websocket", "Connection": "Upgrade", "Sec-WebSocket-Version": "13"}
    upgrade["Sec-WebSocket-Key"] = "AAAAAAAAAAAAAAAAAAAAAA=="
    for origin in ("http://other.invalid", "http://127.0.0.1:1", "null"):
        assert status(server, "/ws", Origin=origin, **upgrade) == 403


def test_a_busy_port_gives_way_to_a_free_one(serve, karate):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        server = serve(karate, taken.getsockname()[1])
        assert server.port != taken.getsockname()[1]
        assert status(server) == 200
