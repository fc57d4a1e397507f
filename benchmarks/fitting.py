"""`ferment fit` as a whole command: on a real panel, and on 100,000 people over 10 waves."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from benchmarks.harness import Result, at_most, in_own_process
from benchmarks.problems import NETWORKS

PANELS = NETWORKS.with_name("panels")
PEOPLE, WAVES, CONTACTS, SKIPPED, NOISE = 100_000, 10, 6, 0.1, 0.03
STUBBORNNESS, RETENTION, QUIESCENT = 0.5, 0.85, 0.2


def write_panel(folder):
    """Answers under the ferment rule, with noise, and with a tenth of them missing."""
    rng = np.random.default_rng(1)
    source = np.repeat(np.arange(PEOPLE), CONTACTS)
    target = (source + rng.integers(1, PEOPLE, len(source))) % PEOPLE
    ties = pd.DataFrame({"source": source, "target": target}).drop_duplicates()
    ties.to_csv(folder / "large-ties.csv", index=False)
    hears = sparse.csr_array((np.ones(len(ties)), (ties.source, ties.target)))
    excess = [rng.random(PEOPLE) - QUIESCENT]
    for _ in range(WAVES - 1):
        heard = hears @ excess[-1] / hears.sum(axis=1)
        following = STUBBORNNESS * excess[-1] + (RETENTION - STUBBORNNESS) * heard
        excess.append(following + NOISE * rng.standard_normal(PEOPLE))
    wave, person = np.nonzero(rng.random((WAVES, PEOPLE)) > SKIPPED)
    opinion = (np.array(excess)[wave, person] + QUIESCENT).round(4)
    panel = pd.DataFrame({"person": person, "wave": wave + 1, "opinion": opinion})
    panel.to_csv(folder / "large-opinions.csv", index=False)


def fitted(data, name, folder):
    """The seconds and the peak GB of the command, and the ferment rule's stubbornness."""
    arguments = ["fit", str(data / f"{name}-ties.csv"), f"--opinions={data / name}-opinions.csv"]
    arguments += ["--set=directed=true", "--set=arrows=listens_to", f"--out={name}"]
    code = (
        "import contextlib, io, json\n"
        "from ferment_abm.cli.app import execute\n"
        "with contextlib.redirect_stderr(io.StringIO()):\n"
        f"    assert execute({arguments!r}) == 0\n"
        f"result = json.load(open('{name}/fit.json'))['rules']['ferment']['stubbornness']"
    )
    seconds, peak, stubbornness = in_own_process(code, cwd=folder)
    return seconds, peak, stubbornness["estimate"]


def measure():
    with tempfile.TemporaryDirectory() as scratch:
        folder, work = Path(scratch), "`ferment fit`, the panel `percent`"
        if PANELS.is_dir():
            yield at_most(work, fitted(PANELS, "percent", folder)[0], 10, unit=" s")
        else:
            yield Result(work, "not measured: put its files in ../shared/panels")
        write_panel(folder)
        seconds, peak, stubbornness = fitted(folder, "large", folder)
        found = f"stubbornness {stubbornness:.3f} for {STUBBORNNESS}"
        work = f"`ferment fit`, {PEOPLE:,} people over {WAVES} waves"
        yield at_most(work, seconds, 120, found, unit=" s")
        yield at_most("Its memory", peak, 2, unit=" GB")
