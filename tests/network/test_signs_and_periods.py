"""Ties of distrust, and ties that change."""

import json
import tracemalloc
from collections import defaultdict

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ferment_abm.cli.app import execute
from ferment_abm.errors import InputError
from ferment_abm.network.options import ReadOptions
from ferment_abm.network.read import read_network
from network.network_files import LISTS, NUMBERED, WRITERS, both_ways, said, ties
from network.test_round_trips import networks, seeded

OPPOSE = {"negative_ties": "oppose"}
SIGNED = "source,target,weight\na,b,2\nb,c,-1\nc,d,-3\n"


def by_period(network):
    found = [network.periods.weights(k).tocoo() for k in range(len(network.periods))]
    return [
        {(network.ids[i], network.ids[j]): w for i, j, w in zip(*m.coords, m.data, strict=True)}
        for m in found
    ]


@pytest.fixture
def periods(read):
    """The period of each time, and the labels; every time has a tie of its own."""

    def load(*times, **options):
        rows = "".join(f'p{k},p{k + 1},"{time}"\n' for k, time in enumerate(times))
        network = read("from,to,when\n" + rows, time="when", directed=True, **options)
        order = np.argsort(network.periods.sources)
        return network.periods.period[order].tolist(), list(network.periods.labels)

    return load


@pytest.mark.parametrize("file", WRITERS)
@settings(seeded, max_examples=6)
@given(networks())
def test_signs_come_back_from_every_format(read, file, written):
    names, matrix, directed = written
    matrix = np.where(np.isin(matrix, (2, 3, 0.25)), -matrix, matrix)
    options = {"directed": directed} if file in LISTS else {}
    network = read(WRITERS[file](names, matrix, directed), file, **options, **OPPOSE)
    names = [str(k + 1) for k in range(len(names))] if file in NUMBERED else names
    assert ties(network) == {(names[i], names[j]): matrix[i, j] for i, j in np.argwhere(matrix)}
    assert network.weights.has_canonical_format


def test_signs_come_from_python_objects():
    matrix = np.array([[0, -2.0, 0], [-2, 0, 1], [0, 1, 0]])
    first = read_network(matrix, ReadOptions(**OPPOSE))
    for source in (first, nx.from_numpy_array(matrix), pd.DataFrame(matrix)):
        assert (read_network(source, ReadOptions(**OPPOSE)).weights.toarray() == matrix).all()


def test_the_refusal_of_signs_offers_to_oppose(refusal):
    assert 'network.negative_ties = "oppose"' in refusal(SIGNED)


def test_ties_of_either_sign_count(read):
    network = read(SIGNED + "x,y,1\n", **OPPOSE).component("largest")
    assert (network.size, network.tie_count, network.signed) == (4, 3, True)
    assert network.degree.tolist() == [1, 2, 2, 1]


def test_without_weights_the_signs_stay(read):
    network = read(SIGNED, weighted=False, **OPPOSE)
    assert ties(network) == both_ways({("a", "b"): 1, ("b", "c"): -1, ("c", "d"): -1})


def test_distrust_listed_both_ways_counts_once(read):
    assert ties(read(SIGNED + "c,b,-1\n", **OPPOSE))["b", "c"] == -1


@pytest.mark.parametrize("rows", ["b,a,-2\n", "a,b,-1.9\na,b,-0.1\n"])
def test_weights_that_cancel_are_no_tie(read, rows):
    network = read(SIGNED + rows, **OPPOSE)
    assert network.tie_count == 2
    assert "Left out 1 tie whose positive and negative weights add up to zero" in said(network)


def test_a_code_is_not_silently_deep_distrust(read):
    assert "network.missing = [-99]" in said(read(SIGNED + "a,d,-99\n", **OPPOSE))


@seeded
@given(st.lists(st.tuples(*[st.integers(0, 4)] * 3, st.sampled_from([-2, 1, 4])), min_size=1))
def test_each_period_has_the_sum_of_its_rows(read, rows):
    text = "from,to,week,weight\n" + "".join(f"p{a},p{b},{t},{w}\n" for a, b, t, w in rows)
    network = read(text, time="week", period=1, directed=True, **OPPOSE)
    weeks = [t for _, _, t, _ in rows]
    expected = [defaultdict(int) for _ in range(min(weeks), max(weeks) + 1)]
    for a, b, t, w in rows:
        expected[t - min(weeks)][f"p{a}", f"p{b}"] += w
    expected = [{pair: w for pair, w in own.items() if w} for own in expected]
    assert by_period(network) == expected
    assert set(ties(network)) == {pair for own in expected for pair in own}
    assert by_period(read_network(network, ReadOptions(**OPPOSE))) == expected


def test_a_tie_that_changes_sign_stays_a_tie(read):
    network = read("from,to,weight,wave\na,b,2,1\na,b,-2,2\n", time="wave", **OPPOSE)
    assert (network.signed, network.tie_count) == (True, 1)
    assert by_period(network) == [both_ways({("a", "b"): 2}), both_ways({("a", "b"): -2})]


def test_a_component_keeps_its_periods(read):
    network = read("from,to,week\nx,y,1\na,b,2\nb,c,3\na,b,3\n", time="week", arrows="listens_to")
    assert by_period(network.component("largest")) == [
        {},
        {("b", "a"): 1},
        {("c", "b"): 1, ("b", "a"): 1},
    ]


def test_a_contact_list_needs_only_its_column_of_times(read):
    contacts = "20 7 8 MED NUR\n40 7 8 MED NUR\n60 8 9 NUR PAT\n7300 7 9 MED PAT\n"
    network = read(contacts, "contacts.dat", time=1, period=3600, directed=False)
    assert network.periods.labels == ["20", "3620", "7220"]
    first = both_ways({("7", "8"): 1, ("8", "9"): 1})
    assert by_period(network) == [first, {}, both_ways({("7", "9"): 1})]


def test_without_a_header_the_weight_follows_the_people_and_the_time(read):
    for text, time in (("1 a b 5\n2 b a 6\n", 1), ("a b 1 5\nb a 2 6\n", 3)):
        network = read(text, time=time, directed=True, header=False)
        assert by_period(network) == [{("a", "b"): 5}, {("b", "a"): 6}]


def test_nominations_in_waves(read, refusal):
    survey = "id,wave,age,friend1,friend2\na,2,13,c,\nb,1,14,a,\na,1,12,b,c\nc,2,15,,\n"
    assert 'network.time = "wave"' in refusal(survey)
    network = read(survey, time="wave")
    assert by_period(network) == [{("a", "b"): 1, ("b", "a"): 1, ("c", "a"): 1}, {("c", "a"): 1}]
    assert network.columns["age"].tolist() == [12, 14, 15]
    assert '"a" already has a row' in refusal(survey + "a,1,12,c,\n", time="wave")


def test_a_projection_ties_those_who_share_within_a_period(read):
    rows = "person,club,year\na,chess,2020\nb,chess,2020\nc,chess,2021\nb,chess,2021\na,go,2021\n"
    network = read(rows, time="year", project="rows")
    assert by_period(network) == [both_ways({("a", "b"): 1}), both_ways({("b", "c"): 1})]


def test_times_from_a_graph_and_a_frame():
    rows = [("a", "b", "2024-01-08"), ("a", "b", "2024-01-01"), ("b", "c", "2024-01-09")]
    frame = pd.DataFrame(rows, columns=["source", "target", "day"])
    frame["day"] = pd.to_datetime(frame["day"])
    graph = nx.from_pandas_edgelist(frame, edge_attr="day", create_using=nx.MultiDiGraph)
    for source in (frame, graph):
        network = read_network(source, ReadOptions(time="day", period="1 week", directed=True))
        assert by_period(network) == [{("a", "b"): 1}, {("a", "b"): 1, ("b", "c"): 1}]


@pytest.mark.parametrize(
    "times",
    [
        ("2", "10", "11"),
        ("wave 2", "Wave 9", "wave 10"),
        ("pre", "post", "follow-up"),
        ("January", "Feb", "April"),
        ("Q4 2023", "Q1 2024", "Q2 2024"),
        ("31/12/2023", "1/1/2024", "2/1/2024"),
        ("12/31/23", "1/2/24", "2/1/24"),
        ("02.01.2024", "01.02.2024", "01.03.2024"),
        ("5 Jan 2024", "Feb 1, 2024", "1-Mar-24"),
        ("2024-01-01 9:05", "2024-01-01T10:00:00", "2024-01-01 1:00 PM"),
        ("2024-01-01T12:00+05:30", "2024-01-01T07:00Z", "2024-01-01T03:00-0500"),
        ("9:59", "10:00", "10:00:20"),
    ],
)
def test_times_run_in_their_natural_order(periods, times):
    assert periods(times[1], times[0], times[2]) == ([1, 0, 2], list(times))


@pytest.mark.parametrize(
    ("times", "period", "expected", "labels"),
    [
        (("0", "0.3", "0.29"), 0.1, [0, 3, 2], ["0", "0.1", "0.2", "0.3"]),
        (("20240131", "20240202"), "2 days", [0, 1], ["2024-01-31", "2024-02-02"]),
        (
            ("1704067200", "1704153599", "1704153600"),
            "day",
            [0, 0, 1],
            ["2024-01-01", "2024-01-02"],
        ),
        (
            ("2024-01-31", "2024-02-28", "2024-02-29"),
            "1 month",
            [0, 0, 1],
            ["2024-01-31", "2024-02-29"],
        ),
        (("9:00", "9:59", "10:00"), "1h", [0, 0, 1], ["09:00", "10:00"]),
    ],
)
def test_bins_start_at_the_earliest_time(periods, times, period, expected, labels):
    assert periods(*times, period=period) == (expected, labels)


def test_the_order_of_day_and_month_is_never_guessed(periods):
    times = "01/02/2024", "02/01/2024"
    with pytest.raises(InputError, match='date_order to "dmy" for 2024-02-01 or "mdy"'):
        periods(*times)
    assert periods(*times, date_order="dmy")[0] == [1, 0]
    assert periods(*times, date_order="mdy")[0] == [0, 1]


@pytest.mark.parametrize(
    ("times", "period", "words"),
    [
        (("1", "", "2"), None, 'line 3: column "when" is empty'),
        (("1", "2", "soon"), None, 'line 4: column "when" has "soon"'),
        (("2024-02-28", "2024-02-29", "2024-02-30"), None, "line 4.*no date"),
        (("20", "40"), "1 hour", "3600 if they are seconds"),
        (("2024-01-01", "2024-02-01"), 7, '"7 days"'),
        (("2024-01-01", "2024-02-01"), "a while", "no length of time"),
        (("pre", "post"), 1, "holds words"),
        (("0", "1e15"), 1, "limit of 100,000"),
        (("0", "1e300"), 1e-300, "limit of 100,000"),
    ],
)
def test_times_that_cannot_be_used(periods, times, period, words):
    with pytest.raises(InputError, match=words):
        periods(*times, period=period)


def test_doubtful_periods_get_a_warning(read):
    rows = "from,to,term\na,b,{}\nb,c,{}\nc,a,{}\n".format
    assert "network.period = 1" in said(read(rows(1, 2, 4), time="term"))
    assert "cannot be told" in said(read(rows("Trinity", "Hilary", "Lent"), time="term"))
    spells = "start,end,tail,head\n1,5,a,b\n2,3,b,c\n"
    assert 'column "end" was not used' in said(read(spells, time="start"))


@pytest.mark.parametrize("file", ["matrix.csv", "graph.net", "graph.dl", "sparse.mtx", "graph.gml"])
def test_a_source_without_times_is_refused(refusal, file):
    content = WRITERS[file](["a", "b", "c"], 1 - np.eye(3), False)
    assert "network.time" in refusal(content, file, time="week")


def test_memory_does_not_grow_with_periods_times_people(read):
    text = "from,to,t\n" + "".join(f"{k},{k + 1},{k}\n" for k in range(20_000))
    tracemalloc.start()
    network = read(text, time="t")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(network.periods) == 20_000
    assert peak < 20_000**2 / 10


def test_inspect_reports_signs_and_periods(save, capsys):
    path = save("from,to,weight,week\na,b,1,1\nb,c,-1,1\na,b,1,3\n")
    keys = ["negative_ties=oppose", "time=week", "period=1", "steps_per_period=2"]
    command = ["inspect", str(path), *(f"--set=network.{key}" for key in keys)]
    assert execute(command) == 0
    report = capsys.readouterr().out
    assert "1 of them negative" in report
    assert "Periods: 3 (1 to 3), each with 0 to 2 ties; 1 without ties" in report
    assert execute([*command, "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["negative_ties"], facts["period_ties"]) == (1, [2, 0, 1])
    assert "steps_per_period = 2" in facts["scenario"]
