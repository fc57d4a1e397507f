"""The page of a comparison: a step's redraw, with four cases."""

import os
import shutil
import statistics
import tempfile
from pathlib import Path

import ferment_abm as fa
import ferment_viz as fv
from benchmarks.harness import Result, at_most

PEOPLE, REDRAW_MS = 1000, 100
# Until the next frame, with the pixels of every canvas read back so that none is still to paint.
STEP = """async () => {
  const start = performance.now();
  player.goTo((page.at + 1) % 10);
  for (const canvas of document.querySelectorAll("canvas")) {
    canvas.getContext("2d").getImageData(0, 0, 1, 1);
  }
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  return performance.now() - start;
}"""


def measure():
    work = f"Redrawing a step of four cases of {PEOPLE:,} people in Chromium, with no GPU"
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        yield Result(work, "not measured: playwright is not installed")
        return
    keys = {"network.nodes": PEOPLE, "goal.kind": "none", "agents.initial": {"uniform": [0, 1]}}
    cases = [fa.load_scenario(None, {**keys, "agents.stubbornness": k / 5}) for k in range(1, 5)]
    page = fv.view_comparison(fa.compare(cases))
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        path = os.environ.get("FERMENT_BROWSER") or shutil.which("chromium")
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])
        tab = browser.new_page(viewport={"width": 1366, "height": 768})
        tab.goto(page.save(Path(folder, "compare.html")).as_uri())
        tab.wait_for_selector("body[data-ready]")
        tab.evaluate("page.choose('0')")
        times = [tab.evaluate(STEP) for _ in range(35)][5:]
    detail = f'with "why" open; the page has {len(page.html) / 1e6:.1f} MB'
    yield at_most(work, statistics.median(times), REDRAW_MS, detail, " ms")
