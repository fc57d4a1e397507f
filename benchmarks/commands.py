"""Whole commands, each in a process of its own, from this tree or from the first release."""

import compileall
import io
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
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
    with tempfile.TemporaryFile() as printed, tempfile.TemporaryFile() as said:
        start = time.perf_counter()
        process = subprocess.Popen(
            command, cwd=folder, env=environment, stdout=printed, stderr=said
        )
        processor = peak = None
        if hasattr(os, "wait4"):
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            processor = usage.ru_utime + usage.ru_stime
            peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
        failed, seconds = process.wait(), time.perf_counter() - start
        if failed:
            said.seek(0)
            raise RuntimeError(f"{command} failed: {said.read().decode(errors='replace')}")
        printed.seek(0)
        return Usage(seconds, printed.read().decode(errors="replace"), processor, peak)
