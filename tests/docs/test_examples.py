"""Follows each page from top to bottom, as a reader would.

- A `toml` block must be a scenario. One that begins `# NAME.toml` is saved under that name.
- The `ferment` lines of a `sh` block are run, and so are `python` and `r` blocks.
- A `text` block is what the block before it printed; `…` stands for anything.
- In a table headed "Add to `COMMAND`", each row is run. Its last cell is the cost, and the cells
  under the headings in QUOTED are words of the output.
"""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

import ferment_abm as fa

ROOT = Path(__file__).resolve().parents[2]
PAGES = [
    "README.md",
    "docs/tutorial.md",
    "docs/scenarios.md",
    "docs/advice.md",
    "docs/stubbornness.md",
    "docs/fitting.md",
    "docs/choosing-people.md",
    "docs/goals.md",
    "docs/rivals.md",
    "docs/dynamics.md",
    "docs/compare.md",
    "docs/sweeps.md",
    "docs/how-sure.md",
    "docs/report.md",
    "docs/own-agents.md",
    "docs/r-and-stata.md",
    "docs/model.md",
    "docs/network-files.md",
    "docs/scenario-keys.md",
    "docs/commands.md",
    "docs/api.md",
]
EXAMPLE = re.compile(r"^```(\w+)\n(.*?)^```|^(\| Add to `.*?\n)(?!\|)", re.M | re.S)
QUOTED = {
    "Cost": "(cost of|policy cost) {}[.,](?!\\d)",
    "Goal": "^The goal (was )?{}",
    "The goal held at": "That held at {}",
    "Really above": "{} were above",
    "Recruits": "works through {} people",
    "Recruited": ": {}\\.",
}


class Reader:
    """Does what the examples say. Each method takes one, and returns what it printed."""

    def __init__(self, ferment, capsys):
        self.ferment, self.capsys, self.names = ferment, capsys, {}

    def toml(self, text):
        named = re.match(r"# (\S+\.toml)\n", text)
        path = Path(named[1] if named else "fragment.toml")
        path.write_text(text, "utf-8")
        fa.load_scenario(path)
        return ""

    def sh(self, text, may_fail=False):
        printed = ""
        for line in text.replace("\\\n", " ").replace(" && ", "\n").splitlines():
            program, *arguments = shlex.split(line, comments=True) or [""]
            if Path(program).name == "ferment":
                outcome = self.ferment(*arguments)
                assert outcome.code == 0 or may_fail, f"{line}\n{outcome.err}"
                printed += outcome.err + outcome.out
        return printed

    def python(self, text):
        exec(text, self.names)
        return self.capsys.readouterr().out

    def r(self, text):
        if not shutil.which("Rscript"):
            return None
        Path("example.R").write_text(text, "utf-8")
        return subprocess.check_output(["Rscript", "example.R"], text=True)

    def table(self, text):
        header, _, *rows = ([c.strip() for c in row.split("|")[1:-1]] for row in text.splitlines())
        for row in rows:
            added = row[0].strip("`") if row[0].startswith("`") else ""
            printed = self.sh(f"{header[0].split('`')[1]} {added} --out table --force")
            result = printed[printed.index("The goal") :]
            for title, cell in zip(header, row, strict=True):
                if title in QUOTED:
                    assert re.search(QUOTED[title].format(re.escape(cell)), result), (row, result)


def shows(printed, excerpt):
    """Whether the excerpt's lines are in the output, in order, however they are spaced."""
    pieces = [" ".join(piece.split()) for piece in re.split("[…\n]", excerpt)]
    return re.search(".*".join(map(re.escape, filter(None, pieces))), " ".join(printed.split()))


def blank(to):
    if isinstance(to, str | Path):
        Path(to).touch()


@pytest.mark.parametrize("page", PAGES)
def test_the_examples_do_what_the_page_says(page, office, ferment, capsys, monkeypatch):
    # The figure of a run takes longer than the run; one page is enough to draw it.
    if page not in ("README.md", "docs/tutorial.md"):
        monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda _, to, **__: blank(to))
    examples = EXAMPLE.findall((ROOT / page).read_text("utf-8") + "\n")
    assert examples
    reader, printed = Reader(ferment, capsys), ""
    for (kind, text, table), following in zip(examples, [*examples[1:], ("", "", "")], strict=True):
        if table:
            reader.table(table)
        elif kind == "text":
            assert printed is None or shows(printed, text), f"{text}\nis not in\n{printed}"
        elif kind == "sh":
            printed = reader.sh(text, may_fail=following[1].startswith("Error:"))
        elif kind in ("toml", "python", "r"):
            printed = getattr(reader, kind)(text)


def test_an_excerpt_must_match_in_its_numbers_and_its_order():
    assert shows("a cost of 70.04.\nThen  this", "a … of 70.04.\nThen this")
    assert not shows("a cost of 70.05.", "a … of 70.04.")
    assert not shows("one two", "two\none")


def test_the_prose_on_the_office(office):
    best, degree = (fa.run("study.toml", {"select": method}) for method in ("best", "degree"))
    assert round(degree.cost / best.cost) == 6
    assert fa.run("study.toml", {"select": "exact"}).cost == pytest.approx(best.cost)
    at_rest = fa.advise("study.toml", {"count": "fewest"}).people.set_index("id").equilibrium
    assert set(at_rest.index[at_rest < 0.7001]) == {"Gus", "Kim", "Noor", "Leo"}


def test_the_notebook_runs_and_prints_what_it_shows(office, docs):
    nbclient = pytest.importorskip("nbclient")
    pytest.importorskip("ipykernel")
    import nbformat

    stored, fresh = (nbformat.read(str(docs / "office" / "tutorial.ipynb"), 4) for _ in range(2))
    nbclient.NotebookClient(fresh, resources={"metadata": {"path": str(office)}}).execute()

    def printed(notebook):
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
        figures = sum("image/png" in output.get("data", ()) for output in outputs)
        return "".join(o.text for o in outputs if o.get("name") == "stdout"), figures

    assert printed(fresh) == printed(stored)
    assert "at a cost of 21.15" in printed(fresh)[0]
    assert printed(fresh)[1] == 1
