"""The corners of each graph format, and the limits."""

import gzip
import io
import zipfile

import pytest

from ferment_abm.network import limits
from network.network_files import both_ways, ties, workbook

MIXED = {("a", "b"): 1, ("b", "c"): 2, ("c", "b"): 2}
GRAPHML = """<graphml><key id="w" for="edge" attr.name="weight"><default>2</default></key>
<key id="d" for="node" attr.name="age"/><graph edgedefault="undirected">
<edge source="a" target="b" directed="true"><data key="w">1</data></edge>
<node id="a"><data key="d">30</data></node><node id="b"/><node id="c"/>
<edge source="b" target="c"/></graph></graphml>"""
GEXF = """<gexf><graph defaultedgetype="directed"><nodes><node id="0" label="a"/>
<node id="1" label="b"/><node id="2" label="c"/></nodes><edges><edge source="0" target="1"/>
<edge source="1" target="2" type="mutual" weight="2"/></edges></graph></gexf>"""
GML = """Creator "me" graph [ directed 1 node [ id 1 label "a" graphics [ x 1 ] ] # a comment
node [ id 2 label "b" ] node [ id 3 label "&#99;" ] edge [ source 1 target 2 value 1 ]
edge [ source 2 target 3 value 2 ] edge [ source 3 target 2 value 2 ] ]"""
VERTICES = '*Vertices 3\n1 "a" 0.1 0.2\n2 b\n3 "c"\n'
RELATIONS = VERTICES + '*Arcs :1 "likes"\n1 3\n*Arcs :2 "asks"\n1 2\n*Edges :2\n2 3 2\n'


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (GRAPHML, {}),
        (GEXF, {}),
        (GML, {}),
        ("% a comment\n" + VERTICES + "*arcs\n1 2 c Blue\n*Edges\n2 3 2\n", {}),
        (VERTICES + "*Matrix\n0 1 0\n0 0 2\n0 2 0", {}),
        (RELATIONS, {"layer": "asks"}),
        (VERTICES + "*Arcs\n1: 1 3\n2: 1 2\n2: 2 3 2\n2: 3 2 2", {"layer": 2}),
        ("DL N=3 diagonal absent\nlabels:\na,b,c\ndata:\n1 0 0 2\n0 2", {}),
        ("dl n 3 labels embedded\ndata:\nc b a\na 0 1 0\nb 2 0 0\nc 0 2 0", {}),
        ("dl n=3 format=el1\nlabels embedded:\ndata:\na b\nb,c,2\nC B 2", {}),
        (
            "dl n=3 nm=2 format=edgelist1 labels: a b c data:\n1 3\n!\n1 2\n2 3 2\n3 2 2",
            {"layer": 2},
        ),
    ],
)
def test_formats_are_known_by_content(read, content, options):
    assert ties(read(content, "network.txt", **options)) == MIXED


def test_half_matrices_and_node_lists(read):
    path = both_ways({("1", "2"): 1, ("2", "3"): 1})
    assert ties(read("dl n=3 format=upperhalf diagonal=absent data:\n1 0\n1")) == path
    assert ties(read("dl n=3 format=nodelist1 data:\n1 2\n2 1 3\n3 2")) == path
    assert ties(read("dl n=3 format=nodelist1b data:\n1 2\n2 1 3\n1 2")) == path
    assert ties(read("*Vertices 3\n*Edgeslist\n2 1 3")) == path


def test_attributes_are_columns(read):
    assert read(GRAPHML).columns["age"][0] == 30
    project = f"*Network n\n{VERTICES}*Edges\n1 2\n*Partition party.clu\n*Vertices 3\n1\n2\n1\n"
    assert read(project).columns["party"].tolist() == [1, 2, 1]


def test_workbooks(read, refusal):
    people = [["Class 5b"], [], ["name", "age"], ["c", 9], ["b", 8], ["a", 7]]
    pair = [["from", "to"], ["a", "b"]]
    network = read(workbook(Notes=[["About this file"]], Pupils=people, Friends=pair))
    assert (network.ids, network.columns["age"].tolist()) == (["a", "b", "c"], [7, 8, 9])
    waves = workbook(May=pair, June=[["from", "to"], [1.0, 2]])
    assert '1 "May" and 2 "June"' in refusal(waves)
    assert read(waves, layer="june").ids == ["1", "2"]


def test_nodexl(read):
    edges = [
        ["Vertex 1", "Vertex 2", "Visibility", "ID"],
        ["a", "b", None, 3],
        ["b", "c", "Skip", 4],
    ]
    book = workbook(
        Edges=[[None, None, "Visual Properties"], *edges],
        Vertices=[["Vertex"], ["a"], ["b"], ["c"]],
        Misc=[["Graph Directedness", "Directed"]],
    )
    assert (ties(read(book)), read(book).size) == ({("a", "b"): 1}, 3)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (GRAPHML[:-30], "line 5"),
        (GRAPHML.replace('<node id="c"/>', ""), 'line 5: this tie names "c"'),
        (GRAPHML.replace('id="c"', 'id="b"'), "declared twice"),
        ('<!DOCTYPE graphml [<!ENTITY a "b">]>' + GRAPHML, "entities are not expanded"),
        ("<graphml>" + "<a>" * 200, "limit of 100 levels"),
        ("graph [ " + "a [ " * 200, "limit of 100 levels"),
        (GML[:-1], "line 3: the file ends"),
        (RELATIONS, '1 "likes" and 2 "asks"'),
        (VERTICES + "*Arcs\n1 4", "line 6"),
        (VERTICES + "*Matrix\n0 1 0\n0", "line 7"),
        ("*Vertices 5 2\n*Edges\n1 3", "two-mode"),
        ("*Vertices 9000000000\n*Edges\n1 3", "more than the limit"),
        ("dl nr=2 nc=3 data:\n1 0 1\n0 1 1", "two-mode"),
        ("dl n=9000000 data:\n1 0", "line 2"),
        ("%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n", "line 3"),
        ("%%MatrixMarket matrix coordinate pattern general\n3 4 1\n1 2\n", "two-mode"),
        (gzip.compress(GRAPHML.encode(), mtime=0)[:-20], "cut short"),
        (b"\xd0\xcf\x11\xe0", "Save it as .xlsx"),
        ('{"nodes": [], "links": []}', "lists no ties"),
    ],
)
def test_refusals(refusal, content, words):
    assert words in refusal(content)


def test_the_limit_on_size_holds_unpacked(refusal, monkeypatch):
    monkeypatch.setattr(limits, "MOST_BYTES", 10_000)
    assert "is more than the limit" in refusal("a,b\n" * 3000)
    assert "unpacks to more" in refusal(gzip.compress(b"a,b\n" * 3000))
    assert "unpacks to more" in refusal(workbook(Ties=[["a", "b"]] * 300))


def test_entities_in_a_workbook_are_refused(refusal):
    stream = io.BytesIO(workbook(Ties=[["a", "b"]]))
    with zipfile.ZipFile(stream, "a") as archive:
        archive.writestr("xl/more.xml", '<!DOCTYPE x [<!ENTITY a "b">]><x>&a;</x>')
    assert "entities are not expanded" in refusal(stream.getvalue())
