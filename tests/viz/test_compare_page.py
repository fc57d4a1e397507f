import networkx as nx
import pytest

import ferment_abm as fa
import ferment_viz as fv
from viz.browsing import NAMES, table


def test_cases_step_together_and_explain_the_same_person(visit, tmp_path):
    ring = nx.cycle_graph(NAMES)
    reordered = nx.Graph()
    reordered.add_nodes_from(NAMES[::-1])
    reordered.add_edges_from(ring.edges)
    keys = {"steps": 5, "goal.kind": "none", "rule": "classic", "initial": {"uniform": [0, 1]}}
    networks = [ring, reordered, nx.path_graph(NAMES[1:]), ring, ring]
    runs = [
        fa.run(None, {**keys, "name": name, "stubbornness": k / 10}, network=network)
        for k, (name, network) in enumerate(zip(NAMES, networks, strict=False), 1)
    ]
    tab = visit(fv.view_comparison(fa.compare(runs)).save(tmp_path / "c.html").as_uri())
    titles = tab.page.locator(".panel > h2").all_text_contents()
    assert titles == [f"{k}. {name}" for k, name in enumerate(NAMES[:4], 1)]
    assert "cases 1 to 4, of 5" in tab.text("#omissions")
    assert "agents.stubbornness0.10.20.30.40.5" in tab.text("#keys")

    def of_person(expression):
        return tab.page.evaluate(f"[0, 1, 3].map((k) => page.panels[k]).map((p) => {expression})")

    tab.find(NAMES[0])
    for _ in range(2):
        tab.page.keyboard.press("ArrowRight")
    opinions = [table(runs[k].opinions, "opinion").loc[2, NAMES[0]] for k in (0, 1, 3)]
    terms = of_person(
        "[...p.explained.shadowRoot.querySelectorAll('.term')].map((row) => +row.dataset.value)"
    )
    assert [sum(one) for one in terms] == pytest.approx(opinions)
    assert tab.page.locator(".panel > p:visible").all_text_contents() == [
        f"{NAMES[0]} is not among the people shown in this case."
    ]
    first, *others = of_person("[p.run.network.x[p.person], p.run.network.y[p.person]]")
    assert others == [first, first]

    tab.page.check("#difference")
    expected = [opinions[0], opinions[1] - opinions[0], opinions[2] - opinions[0]]
    assert of_person("p.values[p.person]") == pytest.approx(expected)

    tab.page.keyboard.press("Escape")
    tab.settle()
    x, y = tab.page.evaluate("[page.panels[1].x[0], page.panels[1].y[0]]")
    tab.page.locator(".panel canvas[role=img]").nth(1).click(position={"x": x, "y": y})
    assert of_person("p.run.people.ids[p.person]") == [NAMES[-1]] * 3


def test_why_shows_media_fixed_people_and_other_rules(visit, tmp_path):
    keys = {"steps": 3, "goal.kind": "none", "family": "karate", "initial": {"uniform": [0, 1]}}
    changes = [
        {"media.radio": {"position": 1, "attention": 0.2}},
        {"agents.groups.zealots": {"nodes": ["0"], "fixed": True}},
        {"rule": "voter"},
        {"rule": "hegselmann_krause"},
    ]
    runs = [fa.run(None, keys | change) for change in changes]
    tab = visit(fv.view_comparison(fa.compare(runs)).save(tmp_path / "c.html").as_uri())
    tab.find("0")
    tab.page.keyboard.press("End")
    panels = tab.page.locator(".panel").all()
    for panel, run in zip(panels, runs, strict=True):
        terms = panel.locator(".term").evaluate_all("(all) => all.map((row) => +row.dataset.value)")
        assert sum(terms) == pytest.approx(table(run.opinions, "opinion").loc[3, "0"])
    assert "radio" in panels[0].locator("#terms").text_content()
    assert "Fixed" in panels[1].locator("#terms").text_content()
