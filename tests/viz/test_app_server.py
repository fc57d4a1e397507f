"""The app's server, through its own port."""

import json
import signal
import subprocess
import sys
import time
from contextlib import closing, suppress
from pathlib import Path
from urllib.parse import quote, urlsplit

import psutil
import pytest

from ferment_viz.app import uploads
from ferment_viz.app.server import AppServer
from ferment_viz.app.worker import answer
from viz.serving import connect, fetch, running

TIES = b"from,to\nAda,Ben\nBen,Cleo\nCleo,Ada\n"
SURVEYS = Path(__file__).parents[1] / "network" / "surveys"


@pytest.fixture(scope="module")
def app():
    with running(AppServer(0)) as server:
        server.root = urlsplit(server.url).path
        yield server


def upload(app, name, data=TIES):
    status, body = fetch(app, f"{app.root}upload?name={quote(name, safe='')}", data)
    return {"status": status, **json.loads(body)}


def request(ties, people=None, keys=(), lines=""):
    return json.dumps({"ties": ties, "people": people, "keys": dict(keys), "lines": lines})


def read(app, *arguments, **more):
    return json.loads(
        fetch(app, f"{app.root}read", request(*arguments, **more))[1].splitlines()[-1]
    )


def kept(app):
    return set(app.store.folder.rglob("*"))


def soon(condition):
    deadline = time.monotonic() + 60
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


def test_a_request_needs_the_token_the_host_and_the_origin(app):
    assert app.url.startswith(f"http://127.0.0.1:{app.port}/")
    assert fetch(app, app.root)[0] == fetch(app, app.root, Host=f"localhost:{app.port}")[0] == 200
    assert fetch(app, app.root.rstrip("/"))[0] == 301
    before = kept(app)
    for path, body in [
        ("", None),
        ("upload?name=a.csv", TIES),
        ("read", "{}"),
        ("results/a/b", None),
    ]:
        for root in ("/", f"/{'0' * 32}/", f"{app.root[:-2]}/"):
            assert fetch(app, root + path, body)[0] == 403
        assert fetch(app, app.root + path, body, Host=f"other.invalid:{app.port}")[0] == 403
        for origin in ("http://other.invalid", "null"):
            assert fetch(app, app.root + path, body, Origin=origin)[0] == 403
    assert kept(app) == before


@pytest.mark.parametrize(
    "name", ["..", "../up.csv", "..\\up.csv", "a/../../up.csv", "{outside}", "", "a\nb", "~x.csv"]
)
def test_a_file_name_that_is_a_path_writes_nowhere(app, tmp_path, name):
    before = kept(app)
    refusal = upload(app, name.format(outside=tmp_path / "up.csv"), b"")
    assert (refusal["status"], "not a plain file name" in refusal["error"]) == (400, True)
    assert (kept(app), list(tmp_path.iterdir())) == (before, [])


def test_an_upload_keeps_its_name_in_the_private_folder(app):
    key = upload(app, "wave..2 Zoë.csv")["key"]
    assert (app.store.folder / key / "wave..2 Zoë.csv").read_bytes() == TIES
    assert fetch(app, f"{app.root}results/{key}/report.html")[0] == 404
    assert "short and plain name" in upload(app, "x" * 300, b"")["error"]


def test_too_large_a_file_is_refused_before_it_has_arrived(app, monkeypatch):
    limits = (Path(__file__).parents[2] / "docs" / "limits.md").read_text("utf-8")
    assert f"(app.md) | {uploads.MOST_BYTES // 2**20} MB |" in limits
    path = f"{app.root}upload?name=big.csv"
    status, body = fetch(app, path, b"", **{"Content-Length": str(uploads.MOST_BYTES + 1)})
    assert (status, b"big.csv is more than the app's limit" in body) == (413, True)
    assert upload(app, "large.csv", bytes(3 * 2**20))["status"] == 200
    before = kept(app)
    monkeypatch.setattr(uploads, "MOST_BYTES", 1000)
    with suppress(ConnectionError):  # in pieces, with no length declared
        assert fetch(app, path, iter([bytes(600)] * 3))[0] == 400
    assert soon(lambda: kept(app) == before)


def test_only_uploads_are_read(app, tmp_path):
    other = tmp_path / "other.csv"
    other.write_text("from,to\nYan,Zed\n")
    ties, path = upload(app, "ties.csv")["key"], other.as_posix()
    assert "does not have that file" in read(app, path)["error"]
    assert "does not have that file" in read(app, ties, path)["error"]
    for key in ("network.file", "network.attributes", "file", "network_attributes"):
        assert "only the files that you chose" in read(app, ties, keys={key: path})["error"]
    assert "only the files" in read(app, ties, lines=f"network = {{file = '{path}'}}")["error"]
    assert "not a setting" in read(app, ties, keys={"fit.result": path})["error"]

    scenario = f"[network]\nfile = '{path}'\n".encode()
    assert "is a scenario" in upload(app, "study.toml", b"")["error"]
    assert "Yan" not in str(read(app, upload(app, "study.txt", scenario)["key"]))
    entity = f'<!DOCTYPE g [<!ENTITY e SYSTEM "{other.as_uri()}">]><graphml>&e;</graphml>'
    refusal = read(app, upload(app, "g.graphml", entity.encode())["key"])["error"]
    assert "entities are not expanded" in refusal


@pytest.mark.parametrize("data", [b"", b"from,to\nA,B\nC\n", b"\x1f\x8b cut", b"PK\x03\x04 cut"])
def test_a_bad_file_gets_the_command_line_s_message_and_the_app_goes_on(app, ferment, data):
    Path("bad.csv").write_bytes(data)
    expected = ferment("advise", "bad.csv", "--json").json["error"]["message"]
    assert read(app, upload(app, "bad.csv", data)["key"])["error"] == expected
    assert read(app, upload(app, "good.csv")["key"])["figures"][0] == ["3", "people"]


def test_two_different_files_of_one_name_are_refused(app):
    ties, people = upload(app, "data.csv"), upload(app, "Data.csv", b"name,age\nAda,3\n")
    assert "Rename one" in read(app, ties["key"], people["key"])["error"]


def test_no_question_on_a_survey_asks_for_a_key():
    questions = [
        question
        for path in SURVEYS.iterdir()
        for question in answer(
            {"ties": str(path), "people": None, "keys": {}, "lines": "", "folder": None}
        )["questions"]
    ]
    assert len(questions) > 20
    assert [one["text"] for one in questions if "network." in one["text"]] == []


def test_leaving_ends_the_process_that_works_and_the_app_goes_on(app):
    ties = upload(app, "ties.csv")["key"]
    before, keys = kept(app), {"steps": 100_000, "control.policy": "equilibrium"}
    with closing(connect(app)) as connection:
        connection.request("POST", f"{app.root}advise", request(ties, keys=keys))
        with connection.getresponse() as response:
            assert json.loads(response.readline())["progress"]["title"] == "Reading the network"
            (worker,) = app.pool.workers
    assert soon(lambda: worker.returncode is not None and kept(app) == before)
    assert worker.returncode != 0
    assert read(app, ties)["figures"][0] == ["3", "people"]


@pytest.mark.skipif(sys.platform == "win32", reason="it has no signal to end on")
def test_the_command_prints_its_address_and_leaves_nothing_behind(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    command = [sys.executable, "-m", "ferment_abm", "app", "--no-open", "--json", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            url = json.loads(b"".join(process.stdout.readline() for _ in range(4)))["url"]
            assert fetch(urlsplit(url), urlsplit(url).path)[0] == 200
            (worker,) = psutil.Process(process.pid).children()
            assert len(list(tmp_path.glob("ferment-app-*"))) == 1
        finally:
            process.send_signal(signal.SIGTERM)
        assert (process.stderr.read(), process.wait()) == (b"Stopped.\n", 0)
    assert (worker.is_running(), list(tmp_path.glob("ferment-app-*"))) == (False, [])
