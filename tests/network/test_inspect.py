import json
import shlex
import tomllib

from ferment_abm.cli.app import execute

# a and b influence each other and c; nobody influences d; e has only a self-tie.
TIES = "from,to\na,b\nb,a\nb,c\nd,c\ne,e\n"


def test_facts_and_a_scenario_that_reads_the_same_network(save, capsys, monkeypatch):
    monkeypatch.chdir(save(TIES).parent)
    assert execute(["inspect", "ties.csv", "--set", "network.directed=true", "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    expected = {"nodes": 5, "ties": 4, "components": 2, "uninfluenced": 2, "fewest_controlled": 3}
    assert {key: facts[key] for key in expected} == expected
    assert tomllib.loads(facts["scenario"]) == {
        "network": {"file": "ties.csv", "directed": True},
        "control": {"count": 3},
    }
    assert execute(["inspect", str(save(facts["scenario"], "study.toml")), "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == facts


def test_the_report_warns_of_an_assumed_direction(save, capsys):
    assert execute(["inspect", str(save(TIES))]) == 0
    report = capsys.readouterr().out
    assert "Ties: 3, undirected, unweighted, and 1 self-tie" in report
    assert "Warning: Nothing in ties.csv says whether ties have a direction" in report


def test_the_advice_that_it_points_to_works(save, ferment):
    printed = ferment("inspect", save(TIES), "--set", "network.directed=true").out
    (line,) = (line for line in printed.splitlines() if "ferment advise" in line)
    advice = ferment(*shlex.split(line)[1:], "--json").json
    assert advice["goal_met"] and advice["directed"] and {"d", "e"} <= {*advice["controlled"]}


def test_a_damaged_file_exits_2_with_its_line(save, capsys):
    assert execute(["inspect", str(save(TIES + "f")), "--json"]) == 2
    assert json.loads(capsys.readouterr().out)["error"]["line"] == 7


def test_the_report_shows_what_each_column_holds(save, capsys):
    people = "id,party,wave,age\n" + "".join(
        f"{name},{'red' if k < 3 else 'blue'},{k % 2 * 8 + 2},{20 + k if k else ''}\n"
        for k, name in enumerate("abcdefghijk")
    )
    attributes = f"network.attributes={save(people, 'people.csv')}"
    assert execute(["inspect", str(save(TIES)), "--set", attributes]) == 0
    assert (
        '  id: 11 values, such as "a"\n'
        '  party: "blue" (8) and "red" (3)\n'
        "  wave: 2 (6) and 10 (5)\n"
        "  age: 21 to 30; missing for 1\n"
    ) in capsys.readouterr().out
