"""Whole commands on a Barabási–Albert graph of a million people and 3 million ties."""

import json
import math
import tempfile

from benchmarks.advice import advised, lines
from benchmarks.commands import NO_RELEASE, RELEASE, ferment, installed
from benchmarks.harness import against, at_least, at_most

MILLION = 1_000_000


def whole_run(tree, people):
    settings = {"network.nodes": people, "control.count": 20, "control.select": "degree"}
    with tempfile.TemporaryDirectory() as folder:
        return ferment(tree, folder, "run", "barabasi_albert", "--json", settings=settings)


def runs(tree):
    small, large = whole_run(tree, MILLION // 10), whole_run(tree, MILLION)
    work, times = "`ferment run`, a million people, 20 recruits", (large.seconds, small.seconds)
    yield at_most(f"{work}: time, to 100,000 people", times[0] / times[1], 15, against(*times))
    if large.peak_gb is not None:
        yield at_most(f"{work}: memory", large.peak_gb, 3, unit=" GB")
    with installed(RELEASE) as old:
        if old is None:
            yield NO_RELEASE
            return
        then = whole_run(old, MILLION)
    assert math.isclose(*(json.loads(one.printed)["cost"] for one in (large, then)), rel_tol=1e-6)
    times = large.seconds, then.seconds
    yield at_least(f"{work}: speed, to {RELEASE}", times[1] / times[0], 3, against(*times))


def measure():
    with installed() as tree:
        yield from runs(tree)
        settings = {"network.nodes": MILLION, "control.count": "fewest"}
        usage, summary = advised(tree, "barabasi_albert", settings)
        yield from lines("`ferment advise`, a million people", usage, summary, 1800, 12, 1)
