"""`ferment view`, `ferment plot`, and the page in a run folder."""

import json
import socket
import subprocess
import sys
import urllib.request
from pathlib import Path

import pytest
from PIL import Image

import ferment_abm as fa
from viz.browsing import NAMES


@pytest.fixture
def opened(monkeypatch):
    addresses = []
    monkeypatch.setattr("webbrowser.open", lambda address: not addresses.append(address))
    return addresses


def test_run_writes_the_page_and_a_figure(ferment, opened):
    assert ferment("run", "karate", "--open").code == 0
    page = Path("runs/karate/index.html")
    assert opened == [page.resolve().as_uri()]
    assert 1e6 < page.stat().st_size < 3e6
    assert Image.open("runs/karate/overview.png").width > 1000


def test_a_page_that_fails_leaves_no_folder(ferment, monkeypatch, tmp_path):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("ferment_viz.page.document.pack", interrupt)
    assert ferment("run", "karate", "--out", "run").code == 130
    assert not list(tmp_path.iterdir())


def test_view_takes_a_folder_or_a_scenario(ferment, opened, karate):
    karate.save("saved")
    assert ferment("view", "saved", "--json").json["page"] == str(Path("saved/index.html"))
    assert opened == [Path("saved/index.html").resolve().as_uri()]
    assert ferment("view", "karate", "--out", "page.html", "--no-open").code == 0
    assert Path("page.html").read_bytes() == Path("saved/index.html").read_bytes()
    assert not Path("runs").exists()
    assert ferment("view", "regular", "--out", "page.html").code == 2
    assert ferment("view", "regular", "--out", "page.html", "--force", "--no-open").code == 0
    assert Path("page.html").read_bytes() != Path("saved/index.html").read_bytes()
    assert ferment("view", "karate", "--set", "steps=20", "--no-open").code == 0
    assert fa.load_run("runs/karate").scenario.steps == 20
    assert len(opened) == 1


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["view", "saved", "--set", "steps=5"], "finished run"),
        (["view", "saved", "--out", "page"], ".html"),
        (["view", "saved", "--out", "page.html", "--live"], "Keep one"),
        (["view", "saved", "--live", "--port", "70000"], "--port"),
        (["view", "saved", "--report", "--live"], "Keep one"),
        (["view", "nowhere"], "nowhere"),
        (["plot", "nowhere"], "no run folder"),
        (["plot", "saved", "--format", "jpg"], "png, svg or pdf"),
        (["plot", "saved", "--steps", "0,101"], "steps 0 to 100"),
        (["plot", "saved", "--steps", "last"], "step numbers"),
        (["plot", "saved", "--out", "figure.pdf"], "name a folder"),
    ],
)
def test_bad_arguments(ferment, karate, tmp_path, arguments, words):
    karate.save("saved")
    before = set(tmp_path.rglob("*"))
    outcome = ferment(*arguments)
    assert outcome.code == 2
    assert words in outcome.err
    assert set(tmp_path.rglob("*")) == before


def edited(**changes):
    return lambda data: json.dumps(json.loads(data) | changes).encode()


@pytest.mark.parametrize("command", [["view", "--no-open"], ["view", "--live"], ["plot"]])
@pytest.mark.parametrize(
    ("name", "damage", "words"),
    [
        ("opinions.parquet", lambda data: data[:200], "opinions.parquet is damaged"),
        ("summary.json", edited(format_version=99), "newer Ferment"),
        ("summary.json", edited(bottlenecks=[{"id": "nobody"}]), "damaged"),
        ("summary.json", lambda data: data.replace(b'"notes"', b'"gone"'), "damaged"),
        ("ties.parquet", None, "ties.parquet is missing"),
    ],
)
def test_a_damaged_folder_gets_a_message(ferment, karate, command, name, damage, words):
    path = karate.save("saved") / name
    data = path.read_bytes()
    path.unlink()
    if damage:
        path.write_bytes(damage(data))
    outcome = ferment(*command, "saved")
    assert outcome.code == 2
    assert words in outcome.err


def test_plot_writes_each_format_and_replaces_nothing_unasked(ferment):
    fa.run("karate", {"steps": 12}).save("saved")
    files = ferment("plot", "saved", "--format", "png,pdf", "--steps", "5", "--json").json["files"]
    figures = ("opinions", "inputs", "held", "turnpike", "network")
    assert files == [str(Path(f"saved/figures/{f}.{k}")) for f in figures for k in ("png", "pdf")]
    assert [Path(file).read_bytes()[1:4] for file in files] == [b"PNG", b"PDF"] * 5
    assert ferment("plot", "saved", "--format", "pdf", "--steps", "5", "--animate").code == 0
    assert Image.open("saved/figures/network.gif").n_frames == 13

    Path("saved/figures/inputs.svg").write_text("mine")
    assert "inputs.svg" in ferment("plot", "saved", "--format", "svg").err
    assert [path.read_text() for path in Path("saved/figures").glob("*.svg")] == ["mine"]
    assert ferment("plot", "saved", "--format", "svg", "--force").code == 0
    assert "<svg" in Path("saved/figures/inputs.svg").read_text("utf-8")


def test_names_reach_the_terminal_as_typed(ferment, odd_names):
    outcome = ferment("run", odd_names)
    assert all(name in outcome.out for name in NAMES[:4])


def test_a_letter_that_no_font_has_gets_one_note(ferment):
    outcome = ferment("run", "karate", "--set", "name=\U0010fff0\U0010fff1")
    assert (outcome.code, outcome.err.count("No installed font")) == (0, 1)


def test_live_says_where_it_listens_when_its_port_is_busy(karate, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        arguments = ["view", karate.save(tmp_path / "run"), "--live", "--no-open", "--port", port]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        with subprocess.Popen([sys.executable, "-m", "ferment_abm", *arguments], **pipes) as server:
            try:
                url = server.stdout.readline().split()[4]
                direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
                with direct.open(url, timeout=120) as page:
                    assert b"Save scenario" in page.read()
            finally:
                server.terminate()
            assert f"Port {port} is not free" in server.stderr.read()
