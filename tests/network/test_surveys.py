"""Surveys and office exports: each is read rightly, or gets a message whose cure works."""

import json
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

from ferment_abm.errors import InputError
from ferment_abm.network.options import ReadOptions
from ferment_abm.network.read import read_network
from network.network_files import both_ways, spss, ties, workbook

SURVEYS = Path(__file__).parent / "surveys"


def arcs(text):
    """`a>b c>d:2`: a influences b, and c influences d with the weight 2. `a-b` is both ways."""
    found = {}
    for pair, _, weight in (word.replace("_", " ").partition(":") for word in text.split()):
        tie = {tuple(pair.replace("-", ">").split(">")): float(weight or 1)}
        found |= both_ways(tie) if "-" in pair else tie
    return found


def asked(load, **options):
    """The questions that reading raises, in a refusal or beside a network."""
    try:
        return load(**options).questions
    except InputError as error:
        return error.questions


def answered(load, words, **options):
    """The network after the first choice whose label has these words."""
    choices = [choice for question in asked(load, **options) for choice in question.choices]
    keys = next(choice.keys for choice in choices if words in choice.label)
    return load(**options | {key.removeprefix("network."): value for key, value in keys.items()})


@pytest.mark.parametrize(
    ("name", "options", "people", "expected"),
    [
        ("siena-codes.dat", {"missing": [9, 10]}, 5, "1>2 1>5 3>1 5>1 5>2"),
        ("gexf-directed-key.gexf", {"directed": True}, 3, "ola>pim pim>rut"),
        ("dyads-yes-no.csv", {}, 3, "Ola-Pim Pim>Rut"),
        ("dyads-unweighted.csv", {"weighted": False}, 3, "2>1 3>2"),
        ("choices-in-words.csv", {}, 4, "Ola-Pim Ola-Rut Pim-Sam Rut-Sam"),
        ("several-in-a-cell.csv", {"directed": True}, 4, "Ola-Pim Ola-Rut Rut>Pim Rut-Sam"),
        ("form-export.csv", {}, 4, "Ola-Pim Ola-Rut Pim>Rut Rut-Sam"),
        ("gephi.gdf", {}, 3, "Ola-Pim Pim-Rut"),
        ("netdraw.vna", {}, 4, "Ola>Pim Pim>Rut"),
        ("wrong-end-columns.csv", {}, 4, "1-2 2-3 3-1 4-1"),
        ("survey-codes.csv", {}, 4, "1-2 3>1 3-4 1>4 2>4"),
        ("survey-codes.csv", {"missing": [77, 88, 98]}, 4, "1-2 3>1 3-4 1>4 2>4"),
        ("survey-prefixed.csv", {}, 4, "101-102 101-103 104>103 102>104"),
        (
            "adjacency-even.csv",
            {"layout": "adjacency_list"},
            7,
            "Ola-Pim Ola-Rut Sam-Tea Sam-Uma Sam-Vik",
        ),
        ("networkx-dict.csv", {}, 3, "ola-pim:4 pim-rut rut-ola:9"),
        ("roster-matrix.csv", {}, 4, "Ola-Pim Pim>Rut Rut>Sam Sam>Pim"),
        ("nodexl-repeated-vertex.xlsx", {}, 3, "Ola-Pim Pim-Rut"),
        ("encoded-ends.dta", {}, 4, "Ada-Ben Ben-Cy Cy-Di"),
        ("error-cells.xlsx", {}, 3, "Ada-Ben Ada-Cy"),
        ("line-break-in-name.csv", {}, 3, "Ada_Holm-Ben Ben-Cy Cy-Ada_Holm"),
        ("network-canvas.csv", {}, 5, "a1-a2 a2-a3 b1-b2"),
        ("cytoscape.sif", {}, 4, "Ada-Ben Ada-Cy Ben-Cy"),
        ("type-in-french.csv", {}, 3, "Ada-Ben Ben>Cy"),
    ],
)
def test_a_survey_file(name, options, people, expected):
    network = read_network(SURVEYS / name, ReadOptions(**options))
    assert (network.size, ties(network)) == (people, arcs(expected))


def test_a_people_table_keeps_a_header_that_is_a_comment():
    options = ReadOptions(attributes=SURVEYS / "netzschleuder-nodes.csv")
    network = read_network(SURVEYS / "netzschleuder.csv", options)
    assert list(network.columns) == ["index", "name", "age"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("von;nach;befreundet\nA;B;ja\nA;C;nein\nB;C;ja\nC;D;ja\n", "A-B B-C C-D"),
        ("source,target,is_friend\nA,B,Y\nA,C,N\nB,C,Y\nC,A,N\n", "A-B B-C"),
        ("source,target,selected,SUID\nA,B,false,7\nB,C,true,9\n", "A-B B-C"),
        ('name,friends\nAda,"Ben, Cy"\nBen,Ada\nCy,\n', "Ada-Ben Cy>Ada"),
        ("user,friends\na,\"['b', 'c']\"\nb,['a']\nc,[]\n", "a-b c>a"),
        ('user,friends\n1,"c(2, 3)"\n2,1\n3,1\n', "1-2 1-3"),
        ("a,b,1\nb,a,3\na,c,2\nc,a,2\n", "a-b:4 a-c:4"),
        ("a,b,1\nb,a,1\na,c,2\nc,a,2\n", "a-b a-c:2"),
        ("from,to\nA,B\nB,C\n\nSource: a survey of 2024,\n", "A-B B-C"),
        (
            "RespId,Q1,Q2_1,Q2_2\nResp ID,You,One,Two\nr1,Al,Bo,Cy\nr2,Bo,Al,\nr3,Cy,Al,\n",
            "Al-Bo Al-Cy",
        ),
        ("id,age,ask___1,ask___2,ask___3\n1,12,0,1,1\n2,13,1,0,0\n3,12,0,0,0\n", "1-2 3>1"),
    ],
)
def test_a_table_of_the_same_kind(read, text, expected):
    network = read(text)
    assert ties(network) == arcs(expected)
    assert set(network.ids) == {name for pair in arcs(expected) for name in pair}


@pytest.mark.parametrize(
    ("text", "label", "expected"),
    [
        ("a,b\nb,c\n", "a listens to b", "b>a c>b"),
        ("ego,alter\na,b\nb,c\n", "a influences b", "a>b b>c"),
        ("0 1 9 0\n1 0 0 0\n0 0 0 1\n0 0 0 0\n", "9 means", "1-2 3>4"),
        ("0 1 10 0\n9 9 9 9\n0 0 10 11\n1 0 10 0\n", "9 and 10", "1>2 3>4 4>1"),
        ("ego,alter,knows\n1,2,1\n1,3,2\n2,3,1\n", "2 means", "2>1 3>2"),
        ("ego,alter\n1,2\n2,1\n2,0\n3,0\n", "0 means", "1-2"),
        ("ego,alter\n1,2\n2,1\n2,999\n", "999 means", "1-2"),
        ("id,friend1,friend2\nAda,Ben,DK\nBen,Ada,\nCy,Ada,\n", "DK means", "Ada-Ben Ada>Cy"),
        ("from,to,status\na,b,accepted\nb,c,declined\n", "whether a tie exists", "a-b"),
        ("from,to,hours\na,b,2\nb,c,5\n", '"hours"', "a-b:2 b-c:5"),
        ("from,to,weight\na,b,2\nb,c,-5\n", "distrust", "a-b:2 b-c:-5"),
        ("from,to,weight\na,b,2\nb,c,\n", "no answer", "a-b:2"),
        ("from,to,sign\na,b,+\nb,c,-\n", "distrust", "a-b b-c:-1"),
        ("from,to,weight,sign\na,b,2,1\nb,c,3,-1\n", "distrust", "a-b:2 b-c:-3"),
        ("ego,alter1,alter2\n1,a,b\n1,b,c\n2,d,e\n", '"alter1" to', "a-b b-c d-e"),
        ("id,Q [Al],Q [Bo],Q [Cy]\nAl,,daily,never\nBo,often,,\nCy,,,\n", "Every word", "Al-Bo"),
        ("from,to,layer\na,b,work\nb,c,home\n", "home", "b-c"),
        ("20 1 2\n40 2 3\n60 1 3\n60 3 4\n", "column 2 to column 3", "1-2 2-3 1-3 3-4"),
        ("class,pupil,pal\n1,1,2\n1,2,3\n1,3,1\n2,4,5\n2,5,4\n", '"pupil" to', "1-2 2-3 1-3 4-5"),
        ("Ola;Pim;Rut\nSam;Tea;Uma\n", "Each row", "Ola-Pim Ola-Rut Sam-Tea Sam-Uma"),
        ("Ada: Ben, Cy\nBen: Cy\nCy: Di, Ada\n", "Each row", "Ada-Ben Ada-Cy Ben-Cy Cy-Di"),
        ("student,course\nA,art\nB,art\nC,law\nA,law\n", "the rows", "A-B A-C"),
        ("from,to\nŁucja,Bo\n".encode("cp1250"), "Central European", "Łucja-Bo"),
    ],
)
def test_a_doubt_is_a_question_whose_answer_works(read, text, label, expected):
    assert ties(answered(lambda **options: read(text, **options), label)) == arcs(expected)


def test_a_settled_reading_asks_nothing(read):
    assert read("from,to\na,b\n", directed=True, arrows="listens_to").questions == ()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("from,to\na,a\nb,b\n", "every tie joins someone to themselves"),
        ("ego,alter,tie\na,b,no\nb,c,no\n", "no entry is a tie"),
        ("from,to\na,x\nb,y\nc,x\nd,y\n", "Nobody is both"),
        ("from,to\n1-Mar,Ada\nAda,Ben\n", "look like times"),
        ("from,to\nAda,Ben\nBen,#REF!\n", '"#REF!"'),
        ("from,to,also\nAda,Ben,Cy\nBen,Cy,Ada\n", 'network.target = ["to", "also"]'),
        ("from,to\nAda,TRUE\nBen,FALSE\n", "are the answers"),
        ("id,friend1\nAda,Benn\nBen,Ada\n", '"Benn" for "Ben"'),
        ("ego,alter,strength\n1,2,1\n1,3,9\n2,3,2\n3,1,3\n", "network.missing = [9]"),
    ],
)
def test_an_implausible_result_is_doubted(read, text, words):
    assert words in " ".join(read(text).warnings)


def test_spss_labels_and_declared_missing_values(read):
    frame = pd.DataFrame({"ego": [1.0, 1, 2, 3], "alter": [2.0, 3, 3, 1], "tie": [1.0, 2, 1, 9]})
    labels = {"tie": {1: "yes", 2: "no"}}
    content = spss(frame, variable_value_labels=labels, missing_ranges={"tie": [9]})
    assert ties(read(content, "dyads.sav")) == arcs("2>1 3>2")
    frame = pd.DataFrame({"id": [1.0, 2, 3], "sex": [1.0, 2, 9], "friend1": [2.0, 7, 1]})
    missing = {"sex": [9], "friend1": [{"lo": 7, "hi": 9}]}
    content = spss(frame, variable_value_labels={"sex": {1: "f", 2: "m"}}, missing_ranges=missing)
    network = read(content, "survey.sav")
    assert ties(network) == arcs("2>1 1>3")
    assert network.columns["sex_label"].tolist() == ["f", "m", None]


@pytest.mark.parametrize("form", [nx.node_link_data, nx.adjacency_data, nx.cytoscape_data])
def test_the_json_of_networkx(read, form):
    graph = nx.Graph([("a", "b", {"weight": 2}), ("b", "c", {"weight": 3})])
    assert ties(read(json.dumps(form(graph)), "graph.json")) == arcs("a-b:2 b-c:3")


def test_links_by_position_with_a_value(read):
    nodes, links = [{"name": "a"}, {"name": "b"}], [{"source": 1, "target": 0, "value": 4}]
    assert ties(read(json.dumps({"nodes": nodes, "links": links}), "d3.json")) == arcs("a-b:4")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("list.csv", "person,event\nA,x\nA,y\nB,x\nB,y\nC,y\n"),
        ("matrix.csv", "name,x,y\nA,1,1\nB,1,1\nC,0,1\n"),
        ("two.dl", "dl nr=3 nc=2\nrow labels:\nA B C\ncol labels:\nx y\ndata:\n1 1\n1 1\n0 1\n"),
        ("two.net", "*Vertices 5 3\n1 A\n2 B\n3 C\n4 x\n5 y\n*Edges\n1 4\n1 5\n4 2\n2 5\n3 5\n"),
    ],
)
def test_two_mode_data(read, refusal, name, text):
    assert "network.project" in refusal(text, name)
    assert ties(read(text, name, project="rows")) == arcs("A-B:2 A-C B-C")
    assert ties(read(text, name, project="columns")) == arcs("x-y:2")


def test_a_pajek_network_keeps_its_own_partition(read):
    part = "*Network {}\n*Vertices 2\n*Edges\n1 2\n*Partition side\n*Vertices 2\n{}\n{}\n".format
    project = part("first", 1, 2) + part("second", 7, 8)
    assert read(project, "two.paj", layer="first").columns["side"].tolist() == [1, 2]
    assert read(project, "two.paj", layer="second").columns["side"].tolist() == [7, 8]


def test_a_gml_tie_has_its_own_direction(read):
    nodes = "node [ id 1 ] node [ id 2 ] node [ id 3 ]"
    edges = "edge [ source 1 target 2 directed 0 ] edge [ source 2 target 3 directed 1 ]"
    assert ties(read(f"graph [ directed 1 {nodes} {edges} ]", "g.gml")) == arcs("1-2 2>3")


def test_yed_keeps_names_in_its_drawing(read):
    shape = "<y:ShapeNode><y:NodeLabel>{}</y:NodeLabel></y:ShapeNode>"
    node = '<node id="n{}"><data key="d">' + shape + "</data></node>"
    graph = node.format(0, "Ada") + node.format(1, "Ben") + '<edge source="n0" target="n1"/>'
    text = f'<graphml xmlns:y="y"><graph edgedefault="directed">{graph}</graph></graphml>'
    assert ties(read(text, "g.graphml")) == arcs("Ada>Ben")


def test_a_formula_with_no_saved_value_is_refused(refusal):
    rows = [["", "A", "B", "C"], ["A", 0, "=1", 0], ["B", 1, 0, 1], ["C", 0, 1, 0]]
    assert "row 2: the cell for B is a formula" in refusal(workbook(Sheet=rows), "m.xlsx")
