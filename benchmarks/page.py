"""The page: its size, the time to build and open it, a step's redraw, a what-if; and the report."""

import os
import shutil
import statistics
import tempfile
import threading
import time
from functools import partial
from pathlib import Path

import ferment_abm as fa
import ferment_viz as fv
from benchmarks.harness import Result, absent, against, at_most, timed
from benchmarks.problems import public
from ferment_viz.live.server import LiveServer
from ferment_viz.live.what_if import Bench

REDRAW_MS = {1000: 50, 10_000: 150}

# From the act until the frame after Bokeh has painted the network, with its pixels read back.
TIMER = """async (act) => {
  const view = Bokeh.index.find_one(part("network"));
  const start = performance.now();
  await act();
  await new Promise((done) => view.repainted.connect(function once() {
    view.repainted.disconnect(once);
    done();
  }));
  view.canvas_view.overlays.ctx.getImageData(0, 0, 1, 1);
  await new Promise((done) => setTimeout(done));
  return performance.now() - start;
}"""
# Through the first ten steps, where nearly everyone's colour changes.
STEP = f"() => ({TIMER})(() => player.goTo((page.at + 1) % 10))"
WHAT_IF = f"""(threshold) => ({TIMER})(() => new Promise((done) => {{
  const box = byId("form").elements["goal.threshold"];
  box.value = threshold;
  box.dispatchEvent(new Event("change"));
  new MutationObserver(done).observe(byId("verdict"), {{ childList: true }});
}}))"""


def large_run(people):
    keys = {"network.nodes": people, "control.count": 20, "control.select": "degree"}
    return fa.run(None, keys)


def measure():
    karate = fa.run("karate")
    yield at_most("The karate page", len(fv.view(karate).html.encode()) / 1e6, 3, unit=" MB")
    pages = {}
    for people in REDRAW_MS:
        seconds, pages[people] = timed(partial(fv.view, large_run(people)))
    size = f"{len(pages[people].html) / 1e6:.1f} MB"
    yield at_most(
        f"Building the page of {people:,} people, with its layout", seconds, 5, size, " s"
    )
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        yield Result("Redrawing and what-if", "not measured: playwright is not installed")
        return
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        path = os.environ.get("FERMENT_BROWSER") or shutil.which("chromium")
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])
        tab = browser.new_page(viewport={"width": 1366, "height": 768})
        for people, page in pages.items():
            tab.goto(page.save(Path(folder, f"{people}.html")).as_uri())
            tab.wait_for_selector("body[data-ready]")
            tab.evaluate("page.choose(0)")
            milliseconds, busy = redraw(tab)
            work = f"Redrawing a step of {people:,} people in Chromium, with no GPU"
            detail = f"{busy:.0f} ms of processor time on the page's thread"
            yield at_most(work, milliseconds, REDRAW_MS[people], detail, " ms")
        yield from large_team(tab, folder)
        yield at_most("A what-if on karate, until it is drawn", what_if(tab, karate), 1, unit=" s")


def large_team(tab, folder):
    if (settings := public("CA-GrQc")) is None:
        yield absent("CA-GrQc")
        return
    network = {key: value for key, value in settings.items() if key.startswith("network.")}
    advising, advice = timed(partial(fa.advise, None, network), repeats=1)
    who = f"{len(advice.controlled):,} recruits among {advice.summary['nodes']:,} people"
    writing, _ = timed(partial(fv.report_html, advice))
    yield Result(f"The report of {who}, against advising", against(writing, advising))
    path = fv.view(advice).save(Path(folder, "team.html"))
    yield at_most(f"The page of {who}", path.stat().st_size / 1e6, 10, unit=" MB")
    yield at_most("Opening it, until it is drawn", opening(tab, path), 3, unit=" s")
    milliseconds, busy = redraw(tab)
    detail = f"{busy:.0f} ms of processor time on the page's thread"
    yield at_most("Redrawing a step of it", milliseconds, 100, detail, " ms")


def opening(tab, path):
    """The median of three openings, in seconds."""
    times = []
    for _ in range(3):
        tab.goto("about:blank")
        start = time.perf_counter()
        tab.goto(path.as_uri())
        tab.wait_for_selector("body[data-ready]")
        tab.evaluate(STEP)
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def redraw(tab, steps=30):
    """The median milliseconds of a step, and the mean for which it keeps the page's thread busy."""
    tools = tab.context.new_cdp_session(tab)
    tools.send("Performance.enable", {"timeDomain": "threadTicks"})

    def busy():
        metrics = tools.send("Performance.getMetrics")["metrics"]
        return next(one["value"] for one in metrics if one["name"] == "TaskDuration")

    for _ in range(5):
        tab.evaluate(STEP)
    start, times = busy(), [tab.evaluate(STEP) for _ in range(steps)]
    return statistics.median(times), 1000 * (busy() - start) / steps


def what_if(tab, run):
    """The median of seven changes of the threshold, in seconds."""
    with LiveServer(Bench(run), 0) as server:
        ready = threading.Event()
        thread = threading.Thread(target=server.serve, args=[ready.set])
        thread.start()
        try:
            ready.wait(60)
            tab.goto(server.url)
            tab.wait_for_selector("#save:enabled")
            times = [tab.evaluate(WHAT_IF, f"0.{71 + i}") for i in range(7)]
            tab.close()
        finally:
            server.stop()
            thread.join()
    return statistics.median(times) / 1000
