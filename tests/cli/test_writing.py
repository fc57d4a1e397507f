"""No result and no file of the user's is lost, whatever happens while results are written."""

import errno
import os
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

import pytest

import ferment_abm as fa
from ferment_abm.support import output

OFFICE = Path(__file__).resolve().parents[2] / "docs" / "office"
SMALL = "--set=steps=12", "--set=control.count=3"
FEW_WORLDS = "--set=uncertainty.worlds=2", "--set=uncertainty.replan=false", "--workers=1"
WRITERS = {
    "run": ["run", "karate", *SMALL],
    "select": ["select", "karate", *SMALL, "--methods=degree"],
    "fit": ["fit", OFFICE / "ties.csv", "--opinions", OFFICE / "interest.csv"],
    "sweep": ["sweep", "karate", *SMALL, "--workers=1"],
    "stress": ["stress", "karate", *SMALL, *FEW_WORLDS],
    "reproduce": ["reproduce", "karate", "--workers=1"],
}
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and devices")


@pytest.fixture(scope="module")
def run():
    return fa.run("karate", {"steps": 12, "control.count": 3})


@pytest.fixture
def home(tmp_path, monkeypatch):
    (tmp_path / "home").mkdir()
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    return tmp_path / "home"


def files_in(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


@contextmanager
def being_written(folder):
    """Another writer is at work on this folder for as long as the block lasts."""
    started, finish = threading.Event(), threading.Event()

    def write():
        with output.whole_folder(folder, lambda _: True) as scratch:
            (scratch / "first").touch()
            started.set()
            finish.wait()

    thread = threading.Thread(target=write)
    thread.start()
    started.wait()
    try:
        yield
    finally:
        finish.set()
        thread.join()


@pytest.mark.parametrize("command", WRITERS.values(), ids=WRITERS)
def test_the_second_writer_is_refused_before_its_work(ferment, tmp_path, monkeypatch, command):
    monkeypatch.setattr("ferment_abm.scenario.load.validate", None)
    with being_written(tmp_path / "out"):
        outcome = ferment(*command, "--out=out", "--force")
    assert (outcome.code, "Another run is writing" in outcome.err) == (2, True)
    assert files_in(tmp_path) == {"out/first"}


def test_the_second_save_is_refused(run, tmp_path):
    with being_written(tmp_path / "out"), pytest.raises(fa.InputError, match="Another run"):
        run.save(tmp_path / "out")


def test_a_place_that_takes_no_lock_is_not_said_to_be_busy(run, tmp_path, monkeypatch):
    real = os.open

    def refusing(path, *more, **named):
        if str(path).endswith(".lock"):
            raise FileNotFoundError(errno.ENOENT, "No such file or directory")
        return real(path, *more, **named)

    monkeypatch.setattr(os, "open", refusing)
    assert fa.load_run(run.save(tmp_path / "out")).cost == run.cost


def test_two_runs_with_no_out_get_two_folders(tmp_path):
    with being_written(tmp_path / "club"):
        names = [output.fresh_folder(tmp_path, "club").name for _ in range(2)]
    assert names == ["club-2", "club-3"]


def test_a_writer_that_takes_no_lock_is_not_overwritten(tmp_path):
    def write():
        with output.whole_folder(tmp_path / "out", lambda _: True) as scratch:
            (scratch / "result").write_text("ours")
            (tmp_path / "out").mkdir()
            (tmp_path / "out/result").write_text("theirs")

    with pytest.raises(fa.InputError, match="is kept as"):
        write()
    assert sorted(path.read_text() for path in tmp_path.glob("*/result")) == ["ours", "theirs"]


def refuse_renames(monkeypatch, times, of=".part"):
    left = [times]
    for name in ("rename", "replace"):

        def refusing(source, target, real=getattr(os, name)):  # noqa: B008
            if of in Path(source).name and left[0]:
                left[0] -= 1
                raise PermissionError(errno.EACCES, "Access is denied")
            real(source, target)

        monkeypatch.setattr(os, name, refusing)
    monkeypatch.setattr("time.sleep", lambda _: None)


def test_a_refused_rename_is_tried_again(run, ferment, monkeypatch):
    refuse_renames(monkeypatch, 3)
    assert fa.load_run(run.save("out")).cost == run.cost
    refuse_renames(monkeypatch, 3)
    assert ferment("new", "mine").code == 0


@pytest.mark.parametrize("of", [".part", "out"])
def test_what_cannot_be_renamed_is_kept(run, tmp_path, monkeypatch, of):
    earlier = fa.run("karate", {"steps": 11})
    earlier.save(tmp_path / "out")
    refuse_renames(monkeypatch, 1000, of)
    with pytest.raises(fa.InputError) as refusal:
        run.save(tmp_path / "out", force=True)
    (kept,) = tmp_path.glob(".*.part")
    assert str(kept) in str(refusal.value)
    assert fa.load_run(kept).cost == run.cost
    (old,) = {*tmp_path.iterdir()} - {kept}
    assert str(old) in str(refusal.value)
    assert fa.load_run(old).cost == earlier.cost


def test_a_file_that_cannot_be_renamed_is_kept(ferment, tmp_path, monkeypatch):
    refuse_renames(monkeypatch, 1000)
    outcome = ferment("new", "mine")
    (kept,) = tmp_path.iterdir()
    assert (outcome.code, kept.name in outcome.err) == (2, True)


def test_force_deletes_what_ferment_wrote_and_nothing_else(run, ferment):
    folder = run.save("out")
    plain = files_in(folder)
    assert ferment("plot", "out").code == ferment("stress", "out", *FEW_WORLDS).code == 0
    mine = {"figures/mine.png", "figures/old/held.png", "stress/notes.txt", "periods.csv"}
    for name in mine:
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(name)
    run.save("out", force=True)
    assert files_in(folder) == plain | mine
    assert all((folder / name).read_text() == name for name in mine)


def test_a_users_file_with_the_name_of_a_new_table_is_kept(run, tmp_path):
    (run.save(tmp_path / "out") / "recruits.csv").write_text("mine")
    fa.advise("club", {"steps": 12}).save(tmp_path / "out", force=True)
    assert (tmp_path / "out/recruits-kept.csv").read_text() == "mine"


def test_a_sweep_deletes_no_file_of_the_users(ferment):
    assert ferment(*WRITERS["sweep"], "--out=out").code == 0
    mine = Path("out/.thesis.part2.txt"), Path("out/data/0123456789abcdef/mine.csv")
    for path in mine:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    assert ferment(*WRITERS["sweep"], "--out=out", "--force").code == 0
    assert all(path.exists() for path in mine)


@pytest.mark.parametrize("command", WRITERS.values(), ids=WRITERS)
def test_a_folder_at_home_that_was_only_looked_at_is_free(ferment, home, command):
    (home / "out").mkdir()
    for name in (".DS_Store", "Thumbs.db", "desktop.ini"):
        (home / "out" / name).touch()
    assert ferment(*command, "--out=~/out").code == 0
    assert len(files_in(home / "out")) > 3
    assert not Path("~").exists()


def test_the_home_folder_in_python_and_in_arguments(run, ferment, home):
    import ferment_viz

    assert run.save("~/run") == home / "run"
    assert fa.load_run("~/run").cost == run.cost
    assert fa.run("karate", {"steps": 12}, network="~/run/ties.csv").summary["nodes"] == 34
    ferment_viz.view("~/run").save("~/page.html")
    assert ferment("new", "~/mine").code == ferment("plot", "~/run").code == 0
    assert {"page.html", "mine.toml", "run/figures/held.png"} <= files_in(home)
    assert not Path("~").exists()
    assert ferment("run", "~$ties.xlsx").code == 2


@pytest.mark.parametrize(
    ("number", "said", "unsaid"),
    [(errno.EMFILE, "ulimit -n", "disk"), (errno.ENOSPC, "Make room", "program")],
)
def test_the_cure_fits_the_cause(number, said, unsaid):
    with pytest.raises(fa.InputError) as refusal, output.explained(Path("journal")):
        raise OSError(number, os.strerror(number))
    assert said in str(refusal.value)
    assert unsaid not in str(refusal.value)


def command_line(*arguments, first="", **options):
    code = f"{first}\nfrom ferment_abm.cli import main; main()"
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    return subprocess.run([sys.executable, "-c", code, *arguments], check=False, **options)


@posix
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_unwinds_like_ctrl_c_even_if_it_comes_twice(tmp_path, name):
    first = f"""
import pathlib, signal
signal.signal(signal.{name}, signal.SIG_DFL)
def write(*_):
    try:
        signal.raise_signal(signal.{name})
    finally:
        signal.raise_signal(signal.{name})
        print("tidied")
pathlib.Path.write_bytes = lambda path, _: (path.touch(), write())
"""
    done = command_line("new", "mine", "--out=a/b.toml", first=first, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (128 + getattr(signal, name), b"tidied\n")
    assert not list(tmp_path.iterdir())


def test_ctrl_c_between_two_renames_hides_nothing(run, tmp_path, monkeypatch):
    (run.save(tmp_path / "out") / "mine.txt").touch()
    before, real = files_in(tmp_path), os.rename

    def rename(source, target):
        real(source, target)
        signal.raise_signal(signal.SIGINT)

    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    monkeypatch.setattr(os, "rename", rename)
    try:
        with pytest.raises(KeyboardInterrupt):
            run.save(tmp_path / "out", force=True)
    finally:
        signal.signal(signal.SIGINT, usual)
    assert files_in(tmp_path) == before


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("arguments", [["list"], ["list", "--json"], ["run", "--help"]])
def test_standard_output_on_a_full_disk(arguments):
    with Path("/dev/full").open("wb") as full:
        done = command_line(*arguments, stdout=full)
    assert (done.returncode, done.stderr.count(b"\n")) == (2, 1)
    assert b"standard output: No space left" in done.stderr


@posix
@pytest.mark.parametrize("arguments", [["list"], ["list", "--json"]])
def test_a_closed_pipe_is_quiet(arguments):
    reading, writing = os.pipe()
    os.close(reading)
    done = command_line(*arguments, stdout=writing)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


@posix
def test_an_accent_in_an_ascii_locale(tmp_path):
    (tmp_path / "données.csv").write_text("source,target\na,b\nb,c\n")
    environment = {**os.environ, "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    arguments = "run", "données.csv", "--set=control.count=1", "--set=steps=12", "--out=été"
    done = command_line(*arguments, cwd=tmp_path, env=environment)
    assert (done.returncode, done.stdout.isascii()) == (0, True), done.stderr
    assert fa.load_run(tmp_path / "été").scenario.network.file.name == "données.csv"


@pytest.mark.skipif(sys.platform != "linux", reason="other systems keep names as text")
def test_a_name_that_is_not_text_is_refused(ferment):
    name = os.fsdecode("données.csv".encode("latin-1"))
    Path(name).write_text("source,target\na,b\nb,c\n")
    outcome = ferment("run", name, "--set=control.count=1")
    assert (outcome.code, "plain letters" in outcome.err) == (2, True)
