"""No import runs in a circle, not even one inside a function; and the facade stays narrow."""

import ast
import pkgutil
from pathlib import Path

import networkx as nx

from ferment_abm import facade

ROOT = Path(__file__).parents[1]


def imported(node):
    """Dotted names of all that is imported when this code runs, which `TYPE_CHECKING` is not."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        assert not node.level, "Write imports in full."
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    only_for_types = isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"
    for child in node.orelse if only_for_types else ast.iter_child_nodes(node):
        yield from imported(child)


def circles(sources):
    graph = nx.DiGraph()
    for module, text in sources.items():
        for name in imported(ast.parse(text)):
            target = name if name in sources else name.rpartition(".")[0]
            if target in sources:
                graph.add_edge(module, target)
    return [sorted(part) for part in nx.strongly_connected_components(graph) if len(part) > 1]


def test_no_import_runs_in_a_circle():
    sources = {}
    for package in (ROOT / "ferment_abm", ROOT / "viz" / "ferment_viz"):
        for path in package.rglob("*.py"):
            name = ".".join(path.relative_to(package.parent).with_suffix("").parts)
            sources[name.removesuffix(".__init__")] = path.read_text("utf-8")
    assert {"ferment_abm.runs.result", "ferment_viz.page.plots"} <= set(sources)
    assert circles(sources) == []


def test_a_circle_through_a_function_is_found_and_one_for_types_is_not():
    late = {"p.a": "from p.b import x", "p.b": "def f():\n    from p import a"}
    assert circles(late) == [["p.a", "p.b"]]
    assert circles(late | {"p.b": "if TYPE_CHECKING:\n    import p.a"}) == []


def test_the_facade_gives_what_its_imports_say_and_only_what_is_used():
    homes = {
        alias.asname or alias.name: f"{node.module}.{alias.name}"
        for node in ast.walk(ast.parse(Path(facade.__file__).read_text("utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("ferment_abm")
        for alias in node.names
    }
    for name, home in homes.items():
        assert getattr(facade, name) is pkgutil.resolve_name(home)
    used = {
        alias.name
        for path in (ROOT / "viz").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module == facade.__name__
        for alias in node.names
    }
    assert used == set(homes)
