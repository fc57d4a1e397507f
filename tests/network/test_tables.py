"""Edge lists, matrices and nomination tables as people save them."""

import numpy as np
import pytest

from ferment_abm.errors import InputError
from ferment_abm.network.columns import numbers
from ferment_abm.network.text import read_text
from network.network_files import both_ways, said, ties

PLAIN = "source,target,weight\nZoë,Ben,1.5\nBen,Cy,2\nCy,Zoë,1200.25\n"
TRIANGLE = {("Zoë", "Ben"): 1.5, ("Ben", "Cy"): 2, ("Cy", "Zoë"): 1200.25}
CYCLE = {("Ada", "Ben"): 1, ("Ben", "Cy"): 1, ("Cy", "Ada"): 1}
NUMBERED_CYCLE = {("1", "2"): 1, ("2", "3"): 1, ("3", "1"): 1}


@pytest.mark.parametrize(
    "content",
    [
        *(PLAIN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        *(PLAIN.replace("\n", end) for end in ("\r", "\r\n", ",\n", "\n,,\n", "\n  \n")),
        *(PLAIN.replace(",", separator) for separator in (";", "\t", "|", " , ", "   ")),
        PLAIN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        PLAIN.replace(",", " ").replace(".", ","),
        PLAIN.replace("1200.25", '"1,200.25"'),
        PLAIN.replace("Zoë", "Zoe\u0308", 1),
        PLAIN.replace("source,target", "FROM ID ,To ID"),
        PLAIN.replace("source,target", "giver,taker"),
        PLAIN.partition("\n")[2],
        "Ties from the survey, wave 1\nExported:,today\n\n" + PLAIN,
        "sep=,\n" + PLAIN + "Total,,1203.75\n",
        "# collected in May\n#" + PLAIN + "# the end\n",
        PLAIN + PLAIN.partition("\n")[0],
        "year,weight,target,source\n2001,1.5,Ben,Zoë\n2002,2,Cy,Ben\n2003,1200.25,Zoë,Cy",
        '"from" "to" "w"\n"1" "Zoë" "Ben" 1.5\n"2" "Ben" "Cy" 2\n"3" "Cy" "Zoë" 1200.25\n',
        "Zoë Ben {'weight': 1.5}\nBen Cy {'weight': 2}\nCy Zoë {'weight': 1200.25}\n",
    ],
)
def test_ways_to_save_a_list(read, content):
    assert ties(read(content, directed=True)) == TRIANGLE


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (",Ada,Ben,Cy\nAda,0,1,0\nBen,0,0,1\nCy,1,0,0", CYCLE),
        ("Advice\n\nwho;Cy;Ada;Ben\nAda;;NA;x\nBen;1;;\nCy;x;1;", CYCLE),
        ("Ada Ben Cy\nAda 0 1 0\nBen 0 0 1\nCy 1 0 0", CYCLE),
        ("Ada,Ben,Cy\n0,1,0\n0,0,1\n1,0,0", CYCLE),
        ("Ada,0,1,0\nBen,0,0,1\nCy,1,0,0", CYCLE),
        (",Ada,Ben,Cy,Total\nAda,0,1,0,1\nBen,0,0,1,1\nCy,1,0,0,1\nTotal,1,1,1,3", CYCLE),
        ("Cy,Ben,Ada,\n0,1,0,Ada\n1,0,0,Ben\n0,0,1,Cy", CYCLE),
        (",Ada,Ben,Cy,Remarks\nAda,0,1,0,new\nBen,0,0,1,\nCy,1,0,0,", CYCLE),
        ("1\t2\n2 3\n3\t1", NUMBERED_CYCLE),
        ("Friendship survey 2020\n\n1 2\n2 3\n3 1", NUMBERED_CYCLE),
        ("Best friends in class 5b\n1 2 # first\n2 3\n#3 2\n3 1", NUMBERED_CYCLE),
        ("Survey,2020\n\nAda,Ben\nBen,Cy\nCy,Ada", CYCLE),
        (",0,1\n0,Ada,Ben\n1,Ben,Cy\n2,Cy,Ada", CYCLE),
        ("1,2,3\n0,1,0\n0,0,1\n1,0,0", NUMBERED_CYCLE),
        ("id,name1,name2,name3\n1,3,,\n2,1,,\n3,2,2,", NUMBERED_CYCLE),
        ("from,to\n# 1 fan,#b\n# a note, of sorts\n#b,c", {("# 1 fan", "#b"): 1, ("#b", "c"): 1}),
        ("0 1\n1 0", {("0", "1"): 1, ("1", "0"): 1}),
        ("0 1 0\n0 0 1\n1 0 0", NUMBERED_CYCLE),
        (",X1,X2,X3\n1,0,1,0\n2,0,0,1\n3,1,0,0", NUMBERED_CYCLE),
        ("1 2 1\n2 3 1\n3 1 1", NUMBERED_CYCLE),
        ("1.0,2\n2.0,3\n3,1.0", NUMBERED_CYCLE),
        ("1 2 1400000000\n2 3 1400000007\n3 1 1400000009", NUMBERED_CYCLE),
        ("follower,followed\nBen,Ada\nCy,Ben\nAda,Cy", CYCLE),
        ("name,age,Friend 1,Friend 2\nAda,9,Cy,NA\nBen,8,,Ada\nCy,9,Ben", CYCLE),
        ("name,q1,q2\nAda,Cy,\nBen,,Ada\nCy,Ben,", CYCLE),
        ("id,friend1,friend2\n1,3,99\n2,1,0\n3,2,-9", NUMBERED_CYCLE),
        ("name,friends\nAda,Cy; Cy\nBen,Ada\nCy,Ben", CYCLE),
    ],
)
def test_layouts(read, content, expected):
    assert ties(read(content, directed=True)) == expected


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "is empty"),
        ("source,target\n", "no ties"),
        ("source,target\na,b\n\nc", "line 4"),
        ('source,target\na,b\n"c,d\ne,f\n', "line 3: a quotation mark"),
        ("source,target,weight\na,b,1,5\n", "line 2: this row has 4 cells"),
        ("source,target,weight\na,b,1\nb,c,inf\n", "line 3"),
        ("source,target,weight\na,b,1\nb,c,\n", "line 3: the weight"),
        ('source,target,weight\na,b,"1,234"\n', "thousands"),
        ("source,target,weight\na,b,-1\n", "network.negative_ties"),
        ("from,to,count,value\na,b,1,2\n", "network.weight"),
        ("from,to,layer\na,b,work\nb,c,play\n", '1 "work" and 2 "play"'),
        ("Ada,Ben\nCy,Dee\nDee,Eve\nEve,Cy\n", "network.header"),
        ("Ada Ben\nBen Cy Young\nAda Cy\n", "line 2"),
        ("Ada,Ben,Cy\nBen,Cy,Ada\n", "adjacency_list"),
        ("Survey,2020\n\nAda", "line 3"),
        ("20 1 2\n40 2 3\n60 3 1\n80 1 2\n", "network.source = 2"),
        ("1,2,1999\n2,3,2004\n1,3,2004\n3,4,2010", "looks like a time"),
        ("person,event\n1,1\n1,2\n2,1\n", "two-mode"),
        (",e1,e2,e3\nAda,1,0,1\nBen,0,1,1\nCy,1,1,0\n", "two-mode"),
        (",e1,e2\nAda,1,0\nBen,0,1\nCy,1,1\n", "two-mode"),
        (",a,b,c\na,0,1,0\nb,1,0,1\n", 'no row for "c"'),
        (",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1", "line 4"),
        (",a,b,c\na,0,1,0\nb,1,0,?\nc,0,1,0", "line 3"),
        ("id,friend1,advice1\n1,2,2\n2,1,1\n", "network.layer"),
        ("# Nodes: 3 Edges: 3\n1 2\n2 3\n", "line 3: the file ends"),
        ("% bip unweighted\n1 1\n", "two-mode"),
    ],
)
def test_refusals(refusal, content, words):
    assert words in refusal(content)


def test_repeats(read):
    assert ties(read("from,to\na,b\na,b\nb,a")) == both_ways({("a", "b"): 1})
    listed = "from,to,weight\na,b,2\nb,a,2\nb,c,1\nc,b,3\nc,d,1\nc,d,1\nd,d,5\nd,e,0"
    network = read(listed)
    assert ties(network) == both_ways({("a", "b"): 4, ("b", "c"): 4, ("c", "d"): 2, ("d", "d"): 5})
    assert network.ids == ["a", "b", "c", "d", "e"]
    assert set(ties(read(listed, weighted=False)).values()) == {1}


def test_direction_is_explained(read):
    assert "network.directed" in read(PLAIN).warnings[0]
    assert not read(PLAIN, directed=False).warnings
    assert "Ben influences Ada" in said(read("ego,alter\nAda,Ben"))
    assert ties(read("ego,alter\nAda,Ben", arrows="influences")) == {("Ada", "Ben"): 1}
    mixed = read("Source,Target,Type\na,b,Directed\nb,c,Undirected")
    assert ties(mixed) == {("a", "b"): 1, ("b", "c"): 1, ("c", "b"): 1}


def test_a_list_of_every_pair_is_not_a_complete_network(read):
    assert ties(read("ego,alter,asks\n1,1,0\n1,2,1\n2,1,0\n2,2,0")) == {("2", "1"): 1}


def test_keys_name_columns_and_layers(read):
    text = "when,x,y,hours,layer\n1,a,b,2,work\n2,b,c,3,play\n3,c,a,-1,play"
    keys = {"source": "Y", "target": 2, "weight": "hours", "negative_ties": "drop"}
    assert ties(read(text, layer=2, directed=True, **keys)) == {("c", "b"): 3}
    assert read("a b c\nb c\nd", layout="adjacency_list").ids == ["a", "b", "d", "c"]


@pytest.mark.parametrize("separator", [",", "\t", " "])
def test_long_files_keep_their_ids_and_lines(read, refusal, separator):
    lines = [f"{k + 1}{separator}{k}" for k in range(500)]
    assert read("\n".join(lines)).ids == ["1", "0", *map(str, range(2, 501))]
    assert read("\n".join([*lines, "", f"007{separator}7"])).size == 502
    assert "line 401" in refusal("\n".join([*lines[:400], "9", *lines[400:]]))


def test_code_pages(read, save):
    russian = "from,to\nИван,Ben".encode("cp1251")
    assert "network.encoding" in said(read(russian))
    assert read(russian, encoding="cp1251").ids == ["Иван", "Ben"]
    assert read("from,to\nZoë,Łucja\n".encode() + b"Ren\xe9,Ben").ids[1:3] == ["Łucja", "René"]
    assert read_text(save("é\r\n".encode("cp1252"))) == "é\n"
    with pytest.raises(InputError, match="UTF-8"):
        read_text(save(russian))


def test_numbers():
    found = numbers(["0,5", "1.234", "1 200,5", "−2", None, "many", "inf"])
    np.testing.assert_array_equal(found, [0.5, 1234, 1200.5, -2, np.nan, np.nan, np.nan])
    np.testing.assert_array_equal(numbers(["1.234", "1,234"]), [1.234, np.nan])


def test_a_long_list_of_names_keeps_everyone_apart_and_in_order(read):
    names = ["A", "李", "Zoë", *(f"user{k}" for k in range(5000))]
    pairs = np.random.default_rng(0).choice(names, size=(120_000, 2)).tolist()
    network = read("from,to\n" + "".join(f"{a},{b}\n" for a, b in pairs), directed=True)
    assert list(network.ids) == list(dict.fromkeys(name for pair in pairs for name in pair))
    ties = zip(*network.weights.nonzero(), strict=True)
    assert {(network.ids[i], network.ids[j]) for i, j in ties} == set(map(tuple, pairs))
