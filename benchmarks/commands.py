"""Whole commands, each in a process of its own, from this tree or from the first release."""

import compileall
import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from benchmarks.harness import Result

ROOT = Path(__file__).parents[1]
RELEASE = "af8c538"
PARTS = ("ferment_abm", "viz", "scenarios")
NO_RELEASE = Result(
    f"Against {RELEASE}", "not measured: it needs git, and a clone with that commit"
)


@dataclass(frozen=True)
class Usage:
    """What a command took. The last two are None on Windows, which does not keep them."""

    seconds: float
    printed: str
    processor_seconds: float | None
    peak_gb: float | None


@contextmanager
def installed(commit=None):
    """A compiled copy of this tree or of a commit, as pip would leave it; None if git has none."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if commit is None:
            for part in PARTS:
                shutil.copytree(ROOT / part, folder / part)
        else:
            try:
                command = ["git", "archive", commit, *PARTS]
                archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
            except (OSError, subprocess.CalledProcessError):
                yield None
                return
            with tarfile.open(fileobj=io.BytesIO(archive)) as files:
                files.extractall(folder, filter="data")
        compileall.compile_dir(folder, quiet=1)
        yield folder


def ferment(tree, folder, *arguments, settings=None):
    """Run the `ferment` of an installed `tree` in a `folder`. It has to succeed."""
    overrides = [f"--set={key}={value}" for key, value in (settings or {}).items()]
    command = [sys.executable, "-m", "ferment_abm", *arguments, *overrides]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(tree), str(tree / "viz")])}
    with tempfile.TemporaryDirectory() as scratch:
        report = Path(scratch, "usage.json")
        launch = [sys.executable, Path(__file__).with_name("launch.py"), report, *command]
        done = subprocess.run(launch, cwd=folder, env=environment, capture_output=True)
        if done.returncode:
            raise RuntimeError(f"{command} failed: {done.stderr.decode(errors='replace')}")
        took = json.loads(report.read_text("utf-8"))
    return Usage(printed=done.stdout.decode(errors="replace"), **took)
