"""What `goal.confidence` and a stress test take."""

import tempfile
import time
from pathlib import Path

import ferment_abm as fa
from benchmarks.harness import absent, at_most
from benchmarks.problems import NETWORKS

NOISY = {"goal.confidence": 0.95, "disturbance.noise": 0.01}
WHOLE = {"network.component": "largest", "network.directed": False}


def processor_seconds(work):
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def confidence(work, function, target, *arguments):
    seconds, run = processor_seconds(lambda: function(*arguments))
    detail = f"{len(run.controlled)} recruits, held in {run.summary['chance_held']:.1%}"
    return at_most(f"`goal.confidence`, {work}", seconds, target, detail, " s")


def stress(path):
    run = fa.advise(path, WHOLE)
    with tempfile.TemporaryDirectory() as folder:
        stored, start = run.save(Path(folder, "run")), time.perf_counter()
        fa.stress(stored, {"uncertainty.replan": False}, workers=1, progress=False)
        seconds = time.perf_counter() - start
    detail = f"{len(run.controlled):,} recruits, one worker"
    return at_most("200 worlds without replanning, CA-GrQc", seconds, 60, detail, " s")


def measure():
    fa.run("karate")  # the imports are no part of it
    yield confidence("50 people, 100 steps", fa.run, 2, "barabasi_albert", NOISY)
    if (path := NETWORKS / "email-Eu-core.txt").exists():
        yield confidence("advice on email-Eu-core", fa.advise, 120, path, NOISY | WHOLE)
    else:
        yield absent("email-Eu-core")
    yield stress(path) if (path := NETWORKS / "CA-GrQc.txt").exists() else absent("CA-GrQc")
