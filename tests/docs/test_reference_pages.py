"""The reference pages, and the JSON Schema, against the product."""

import inspect
import json
import re
import runpy
import subprocess
import sys
import tomllib
from importlib.resources import files

import pandas as pd
import pytest
import typer

import ferment_abm as fa
from ferment_abm.cli.app import app
from ferment_abm.control.planning import turnpike
from ferment_abm.control.solvers import cvxpy_check as plain
from ferment_abm.kinds import families
from ferment_abm.kinds.selectors import convex, exact
from ferment_abm.network import limits as reading
from ferment_abm.scenario import limits, schema, toml_file
from ferment_abm.scenario.bundled import bundled


def section(page, title):
    """The text from a heading to the next."""
    return re.split(r"\n#+ ", re.split(rf"\n#+ {re.escape(title)}\n", page)[1])[0]


def first_column(text):
    return {name for cell in re.findall(r"(?m)^\|(.*?)\|", text) for name in cell.split("`")[1::2]}


def test_the_generated_files_are_current(docs):
    for path, text in runpy.run_path(str(docs / "generate.py"))["contents"]().items():
        assert path.read_text("utf-8") == text, "Run: python docs/generate.py"


@pytest.fixture
def accepts():
    jsonschema = pytest.importorskip("jsonschema")
    shipped = json.loads((files("ferment_abm") / "scenario.schema.json").read_text("utf-8"))
    jsonschema.Draft202012Validator.check_schema(shipped)
    return lambda text: jsonschema.Draft202012Validator(shipped).is_valid(tomllib.loads(text))


def test_the_json_schema_accepts_every_bundled_scenario(accepts):
    assert [name for name, path in bundled().items() if not accepts(path.read_text("utf-8"))] == []


@pytest.mark.parametrize(
    ("text", "valid"),
    [
        ('control.nodes = [0, "Ada"]', True),
        ('goal.audience = "staff"', True),
        ("agents.stubbornness = { beta = [2, 5] }", True),
        ('agents.groups.a = { where = { party = ["x", 1] }, stubbornness = "equal" }', True),
        ("goal.treshold = 0.7", False),
        ("goal.fraction = 1", False),
        ('agents.initial = "equal"', False),
        ("agents.initial = { uniform = [0] }", False),
        ("disturbance.shocks = [{ step = 4 }]", False),
    ],
)
def test_the_json_schema_agrees_with_the_loader(accepts, text, valid):
    assert accepts(text) == valid
    if valid:
        fa.load_scenario(None, tomllib.loads(text))
    else:
        with pytest.raises(fa.InputError):
            fa.load_scenario(None, tomllib.loads(text))


def test_every_command_is_listed_with_exactly_its_flags(docs):
    page = (docs / "commands.md").read_text("utf-8")
    for name, command in typer.main.get_command(app).commands.items():
        flags = {flag for p in command.params for flag in (*p.opts, *p.secondary_opts)}
        listed = set(re.findall(r"`(--[\w-]+)", section(page, f"ferment {name}")))
        assert listed == {flag for flag in flags if flag.startswith("--")}, name


def test_the_json_keys_of_the_commands_are_listed(docs, office, ferment):
    page = (docs / "commands.md").read_text("utf-8")
    for name, *arguments in (
        ["inspect", "ties.csv"],
        ["select", "study.toml", "--methods", "degree"],
        ["list"],
        ["new", "mine"],
    ):
        result = ferment(name, *arguments, "--json").json
        rows = result.get("methods") or result.get("scenarios") or [{}]
        assert {*result, *rows[0]} <= set(section(page, f"ferment {name}").split("`")), name


def test_the_run_folder_is_as_described(docs, office, ferment):
    page = (docs / "run-folder.md").read_text("utf-8")
    ties = pd.read_csv("ties.csv")
    pd.concat([ties.assign(week=1), ties[1:].assign(week=2)]).to_csv("ties.csv", index=False)
    more = "--set=network.time=week", "--set=rival={count=1,budget=0.1}"
    assert ferment("advise", "study.toml", *more, "--out", "out").code == 0
    stored = {p.stem if p.suffix in (".csv", ".parquet") else p.name for p in office.glob("out/*")}
    assert stored == first_column(page.split("\n## ")[0])
    for path in office.glob("out/*.parquet"):
        ours = {name for name in pd.read_parquet(path) if not name.startswith("data_")}
        assert ours == first_column(section(page, path.stem))
    summary = json.loads((office / "out" / "summary.json").read_text("utf-8"))
    assert set(summary) == first_column(section(page, "summary.json"))
    assert ferment("run", "out", "--json").json["cost"] == summary["cost"]


def test_the_api_page_has_every_public_name_and_argument(docs):
    page = (docs / "api.md").read_text("utf-8")
    words = set(re.findall(r"\w+", " ".join(page.split("`")[1::2])))
    arguments = [
        name
        for function in (fa.run, fa.select, fa.load_scenario, fa.FermentModel, fa.Run.save)
        for name in inspect.signature(function).parameters
    ]
    members = [name for name in vars(fa.Run) if not name.startswith("_")]
    assert {*fa.__all__, *arguments, *members} - words <= {"self"}


@pytest.mark.parametrize(
    ("row", "value"),
    [
        ("People", families.MOST_PEOPLE),
        ("Ties", limits.MOST_TIES),
        ("Steps", schema.MOST_STEPS),
        ("People × steps", limits.MOST_OPINIONS),
        ("A scenario file", toml_file.MOST_BYTES // 10**6),
        ("A data file, and again unpacked", reading.MOST_BYTES // 2**20),
        ("Lines in a file", reading.MOST_LINES),
        ("People that a file declares", reading.MOST_PEOPLE),
        ("Columns of a table", reading.MOST_COLUMNS),
        ("Cells of a table", reading.MOST_CELLS),
        ("Nesting in XML, GML and JSON", reading.MOST_NESTING),
        ("A JSON file", reading.MOST_JSON_BYTES // 2**20),
        ("Ties that `project` makes", reading.MOST_TIES),
        ("Periods", reading.MOST_PERIODS),
        ('`select = "convex"`', convex.MOST_PEOPLE),
        ('`select = "exact"`', exact.MOST_PEOPLE),
        ('`solver = "cvxpy"`', plain.MOST_VARIABLES),
        ("`Run.dissipativity`", turnpike.DISSIPATIVITY_PEOPLE),
    ],
)
def test_the_stated_limits(docs, row, value):
    assert f"| {row} | {value:,} " in (docs / "limits.md").read_text("utf-8")


def test_the_manual_builds_strictly_and_loads_nothing_from_elsewhere(docs, tmp_path):
    pytest.importorskip("mkdocs")
    build = [sys.executable, "-m", "mkdocs", "build", "--site-dir", str(tmp_path)]
    built = subprocess.run(build, cwd=docs.parent, capture_output=True, text=True)
    assert built.returncode == 0, built.stderr
    remote = re.compile(r"""<(?:script|link|img|iframe)\b[^>]*(?:src|href)=["'](?:https?:)?//""")
    assert [p.name for p in tmp_path.glob("*.html") if remote.search(p.read_text("utf-8"))] == []


VERSIONED = {
    "pyproject.toml": '\nversion = "{}"\n',
    "CITATION.cff": '\nversion: "{}"\n',
    "CHANGELOG.md": "# Changelog\n\n## {}\n",
}


def test_the_version_is_the_same_everywhere(docs):
    texts = {name: (docs.parent / name).read_text("utf-8") for name in VERSIONED}
    assert all(line.format(fa.__version__) in texts[name] for name, line in VERSIONED.items())
