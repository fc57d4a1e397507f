"""The figures, and the picture and the axes that they and the page are made from."""

import io
import re
import subprocess
import sys
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.spatial.distance import cdist

import ferment_abm as fa
import ferment_viz as fv
from ferment_abm.runs.result import record_of
from ferment_viz.graph.picture import Picture
from ferment_viz.graph.sample import strongest
from ferment_viz.page.axis import Axis
from ferment_viz.timeline import telling_steps
from viz.browsing import NAMES, table

FIGURES = (fv.plot_opinions, fv.plot_inputs, fv.plot_turnpike, fv.plot_network, fv.plot_overview)


def curves(figure):
    lines = [c for c in figure.axes[0].collections if hasattr(c, "get_segments")]
    return np.array([line[:, 1] for c in lines for line in c.get_segments()])


def test_charts_draw_the_tables(karate):
    x, u = table(karate.opinions, "opinion"), table(karate.inputs, "input")
    np.testing.assert_array_equal(np.sort(curves(fv.plot_opinions(karate)), 0), np.sort(x.T, 0))
    np.testing.assert_array_equal(curves(fv.plot_inputs(karate))[:, ::2], u[karate.controlled].T)
    steady = karate.people.set_index("id").equilibrium
    distance = np.linalg.norm(x - steady, axis=1) / np.linalg.norm(steady)
    drawn = fv.plot_turnpike(karate).axes[0].lines[0].get_ydata()
    np.testing.assert_allclose(drawn, distance, atol=1e-12)


def test_the_network_is_coloured_by_side_of_the_threshold(karate):
    x = table(karate.opinions, "opinion")[karate.people.id]
    for axes, step in zip(fv.plot_network(karate, [6, 50]).axes, [6, 50], strict=False):
        (people,) = [c for c in axes.collections if c.get_array() is not None]
        assert axes.get_title("left") == f"Step {step}"
        assert list(people.get_array() >= 0) == list(x.loc[step] >= 0.7 - 1e-7)


@pytest.mark.filterwarnings("ignore:Glyph")  # where no installed font has Chinese
def test_names_show_as_typed_and_the_user_s_style_is_left_alone(odd_names):
    run, style = fa.run(odd_names), dict(mpl.rcParams)
    for plot in (fv.plot_overview, fv.plot_network):
        figure, image = plot(run), io.BytesIO()
        figure.savefig(image, format="svg")
        figure.savefig(io.BytesIO(), format="pdf")
        text = "".join(ElementTree.fromstring(image.getvalue()).itertext())
        assert all(name in text for name in [*NAMES[:4], "<i>$b.c_$"])
    assert dict(mpl.rcParams) == style


EDGES = {
    "one step": {
        "steps": 1,
        "from_step": 1,
        "family": "star",
        "network.nodes": 2,
        "control.count": 2,
    },
    "no campaign, nothing moves": {"control.policy": "none", "agents.initial": 0, "threshold": 0},
    "nothing to do": {"goal.threshold": -1, "steps": 12},
    "tiny opinions": {"goal.threshold": 7e-9, "agents.initial": 5e-9, "steps": 12},
    "own thresholds, limits, bands": {
        "network.nodes": 300,
        "steps": 12,
        "goal.kind": "maxmin",
        "goal.ceiling": 3,
        "goal.threshold": {"uniform": [0.5, 0.9]},
        "agents.groups": {f"g{i}": {"count": 3 * i} for i in range(10)},
        "control.select": "degree",
    },
}


@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
@pytest.mark.parametrize("case", EDGES)
def test_unusual_runs_are_drawn(case, show):
    run = fa.run(None, {"control.count": 1, **EDGES[case]})
    for plot in (fv.plot_overview, lambda run: fv.plot_network(run, 1)):
        plot(run).savefig(io.BytesIO(), dpi=40)
    assert not re.search(r"\b(nan|inf|None)\b", fv.report_html(run))
    tab = show(run)
    tab.page.keyboard.press("End")
    tab.find("1")
    final = run.people.set_index("id").final["1"]
    assert sum(tab.terms()[0].values()) == pytest.approx(final, rel=1e-9, abs=0)
    assert "NaN" not in tab.page.inner_text("body")


def test_the_layout_is_seeded_and_shows_communities():
    keys = {"network.family": "stochastic_block", "network.blocks": 4, "control.policy": "none"}
    for people in (120, 600):  # exact forces, and those on a mesh
        run = fa.run(None, keys | {"network.nodes": people, "network.mean_degree": 10})
        places, block = Picture(run).places, run.people.data_block.to_numpy()
        np.testing.assert_array_equal(places, Picture(run).places)
        nearest = (cdist(places, places) + 1e9 * np.eye(people)).argmin(axis=1)
        assert (block[nearest] == block).mean() > 0.85  # by chance, a quarter


def test_thinning_keeps_the_ends_a_shock_and_a_lone_miss():
    shock = {"disturbance.shocks": [{"step": 333, "size": -0.1}]}
    record = record_of(fa.run("karate", {"steps": 1000, **shock}))
    record.opinions[777, 5] = 0
    steps = telling_steps(record, 60)
    assert len(steps) <= 60
    assert {0, 10, 333, 777, 1000} <= set(steps)


@given(st.integers(0, 999), st.integers(12, 150))
def test_strongest_keeps_each_row_s_largest(seed, most):
    rng = np.random.default_rng(seed)
    dense = rng.random((12, 12)) * (rng.random((12, 12)) < rng.random((12, 1)))
    kept = strongest(sparse.csr_array(dense), most).toarray()
    counts = (kept > 0).sum(axis=1)
    assert min(most - 12, np.count_nonzero(dense)) <= counts.sum() <= most
    for row, full, count in zip(kept, dense, counts, strict=True):
        assert sorted(row[row > 0]) == sorted(full)[12 - count :]


@given(st.floats(-1e9, 1e9), st.floats(0, 1e9), st.sampled_from([None, 0.01, 1.0]))
def test_a_tick_is_labelled_with_its_value(low, spread, width):
    axis = Axis(low, low + spread, width)
    parts = axis.parts("c", 5)
    start, end = parts["c.y"]["start"], parts["c.y"]["end"]
    assert start < end
    assert start <= axis.height(low) <= axis.height(low + spread) <= end
    for height, text in zip(*parts["c.labels"]["args"].values(), strict=True):
        for written, read in {"−": "-", ",": "", "k": "e3", "m": "e6", "bn": "e9"}.items():
            text = text.replace(written, read)
        assert axis.height(float(text)) == pytest.approx(height, abs=1e-3 * (end - start))


def test_every_public_name_is_documented_and_takes_a_folder(karate, tmp_path):
    assert all(getattr(fv, name).__doc__ for name in fv.__all__)
    folder = karate.save(tmp_path / "run")
    assert all(plot(folder).axes for plot in FIGURES)
    assert fv.plot_inputs(karate)._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(fa.InputError, match="run folder"):
        fv.view(karate.opinions)
    slow = "import sys, ferment_viz; sys.exit(bool({'bokeh', 'matplotlib'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", slow], check=False).returncode == 0
