"""The whole process of a small run, against the first release."""

import tempfile
from pathlib import Path

from benchmarks.commands import NO_RELEASE, RELEASE, ferment, installed
from benchmarks.harness import Result, against, at_least, duration

ROUNDS = 7  # taking turns gives both the same share of whatever else runs


def measure():
    with installed() as tree, installed(RELEASE) as old, tempfile.TemporaryDirectory() as folder:
        yield Result("`ferment --help`", duration(ferment(tree, folder, "--help").seconds))
        if old is None:
            yield NO_RELEASE
            return
        rounds = [
            [
                ferment(code, folder, "run", "karate", f"--out={name}", "--force").seconds
                for name, code in (("now", tree), ("then", old))
            ]
            for _ in range(ROUNDS)
        ]
        now, then = (
            {path.name for path in Path(folder, name).iterdir()} for name in ("now", "then")
        )
        assert now >= then
        times = [min(seconds) for seconds in zip(*rounds, strict=True)]
        work = f"`ferment run karate`: speed, to {RELEASE}"
        yield at_least(work, times[1] / times[0], 2, against(*times))
