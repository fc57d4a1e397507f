"""What `best` saves at equilibrium against `greedy` and `degree`, and how long it takes."""

import statistics
import time

from benchmarks.harness import absent, at_least, at_most, in_own_process
from benchmarks.problems import FAMILIES, public, study
from ferment_abm.control.planning.equilibrium import equilibrium
from ferment_abm.extend import Selector
from ferment_abm.kinds.registry import built_in
from ferment_abm.scenario.recruit import search_for

SELECTORS = {name: kind() for name, kind in built_in(Selector).items()}

GRAPHS = 30


def chosen(method, settings):
    """The equilibrium cost of a method's choice, and the seconds that the choice took."""
    built = study(settings)
    start = time.perf_counter()
    search = search_for(built)
    team = SELECTORS[method].choose(search).team
    seconds = time.perf_counter() - start
    return equilibrium(search.problem_of(team), built.long_run).cost, seconds


def families():
    for family, target in zip(FAMILIES, (0.98, 0.93, 0.83), strict=True):
        graphs = [{"network.family": family, "control.count": 10, "seed": s} for s in range(GRAPHS)]
        best, greedy = (sum(chosen(m, one)[0] for one in graphs) for m in ("best", "greedy"))
        work = f"`best` to `greedy`, 10 of 50 people, {GRAPHS} {family} graphs: cost"
        yield at_most(work, best / greedy, target)
    graphs = [{"network.family": family, "seed": seed} for family in FAMILIES for seed in range(10)]
    times = [chosen("best", one)[1] for one in graphs]
    work = "`best`, 5 of 50 people: time, the longest of 30 graphs"
    yield at_most(work, max(times), 1, f"median {statistics.median(times):.2f} s", " s")


def large(title, settings, saving, most_seconds):
    (best, seconds), (degree, _) = chosen("best", settings), chosen("degree", settings)
    yield at_least(f"`degree` to `best`, 20 people of {title}: cost", degree / best, saving)
    if most_seconds:
        yield at_most(f"`best`, 20 people of {title}: time", seconds, most_seconds, unit=" s")


def measure():
    yield from families()
    for name, *targets in (("CA-GrQc", 25, 15), ("email-Enron", 20, 120)):
        settings = public(name)
        yield from large(name, settings, *targets) if settings else [absent(name)]
    hubs = {"network.nodes": 10_000, "control.count": 20}
    yield from large("a Barabási–Albert graph of 10,000", hubs, 1, None)
    _, peak, seconds = in_own_process(
        "from benchmarks.selection import chosen\n"
        "from ferment_abm.support.threads import one_thread\n"
        "with one_thread():\n"
        "    result = chosen('best', {'network.nodes': 100_000, 'control.count': 20})[1]"
    )
    yield at_most("`best`, 20 of 100,000 people: memory", peak, 2, f"in {seconds:.0f} s", " GB")
