"""Writers for each format, which share no code with the readers, and ways to look at a Network.

A writer takes names, a dense matrix of weights and whether it is directed.
"""

import csv
import gzip
import io
import json
import tempfile
import zipfile
from pathlib import Path
from xml.sax.saxutils import escape

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import scipy.io
import xlwt
from scipy import sparse


def ties(network):
    """{(influencer, influenced): weight}, by name."""
    entries, names = network.weights.tocoo(), network.names
    return {(names[i], names[j]): w for i, j, w in zip(*entries.coords, entries.data, strict=True)}


def both_ways(pairs):
    return {**pairs, **{(b, a): weight for (a, b), weight in pairs.items()}}


def said(network):
    return " ".join(network.notes + network.warnings)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return _saved(book.save)


def old_workbook(**sheets):
    book = xlwt.Workbook()
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for (row, column), value in np.ndenumerate(np.array(_padded(rows), dtype=object)):
            sheet.write(row, column, value)
    return _saved(book.save)


def _padded(rows):
    return [[*row, *[""] * (max(map(len, rows)) - len(row))] for row in rows]


def open_document(**sheets):
    def cell(value):
        number = f'office:value-type="float" office:value="{value}"'
        kind = 'office:value-type="string"' if isinstance(value, str) else number
        return f"<table:table-cell {kind}><text:p>{escape(str(value))}</text:p></table:table-cell>"

    def table(title, rows):
        cells = (f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
        return f'<table:table table:name="{title}">{"".join(cells)}</table:table>'

    return open_document_of("".join(table(*sheet) for sheet in sheets.items()))


def open_document_of(tables):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"

    def write(stream):
        with zipfile.ZipFile(stream, "w") as archive:
            archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
            content = f"<office:document-content {spaces}>{body}</office:document-content>"
            archive.writestr("content.xml", content)

    return _saved(write)


def spss(frame, **options):
    with tempfile.TemporaryDirectory() as folder:
        pyreadstat.write_sav(frame, path := str(Path(folder, "data.sav")), **options)
        return Path(path).read_bytes()


def stata(frame, **options):
    return _saved(lambda stream: frame.to_stata(stream, write_index=False, version=118, **options))


def _saved(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def _pairs(matrix, directed):
    kept = matrix if directed else np.triu(matrix)
    return [(i, j, float(kept[i, j])) for i, j in np.argwhere(kept).tolist()]


def _list(names, matrix, directed):
    rows = [[names[i], names[j], weight] for i, j, weight in _pairs(matrix, directed)]
    return [["Source", "Target", "Weight"], *rows]


def _square(names, matrix):
    return [["", *names], *([name, *row] for name, row in zip(names, matrix.tolist(), strict=True))]


def _text(rows, **dialect):
    stream = io.StringIO()
    csv.writer(stream, **dialect).writerows(rows)
    return stream.getvalue()


def _german(names, matrix, directed):
    rows = [[a, b, str(w).replace(".", ",")] for a, b, w in _list(names, matrix, directed)]
    return _text(rows, delimiter=";").encode("utf-16")


def _by_networkx(write):
    def writer(names, matrix, directed):
        graph = nx.DiGraph() if directed else nx.Graph()
        graph.add_nodes_from(names)
        graph.add_weighted_edges_from(_list(names, matrix, directed)[1:])
        return _saved(lambda stream: write(graph, stream))

    return writer


def _ucinet(names, matrix, directed):
    rows = matrix.tolist() if directed else [row[: k + 1] for k, row in enumerate(matrix.tolist())]
    head = f"dl n={len(names)}, format={'fullmatrix' if directed else 'lowerhalf'}\nlabels:\n"
    labels = ",".join(f'"{name}"' for name in names)
    return f"{head}{labels}\ndata:\n{_text(rows, delimiter=' ')}".encode()


def _konect(names, matrix, directed):
    rows = [(i + 1, j + 1, weight) for i, j, weight in _pairs(matrix, directed)]
    head = (
        f"% {'asym' if directed else 'sym'} posweighted\n% {len(rows)} {len(names)} {len(names)}\n"
    )
    return (head + _text(rows, delimiter=" ")).encode()


def _frame(*network):
    names, *rows = _list(*network)
    return pd.DataFrame(rows, columns=names)


def _node_link(graph, stream):
    stream.write(json.dumps(nx.node_link_data(graph, edges="links")).encode())


def _gdf(names, matrix, directed):
    people = [[f"n{k}", name] for k, name in enumerate(names)]
    rows = [[f"n{i}", f"n{j}", w, str(directed).lower()] for i, j, w in _pairs(matrix, directed)]
    return (
        f"nodedef>name VARCHAR,label VARCHAR\n{_text(people)}"
        f"edgedef>node1 VARCHAR,node2 VARCHAR,weight DOUBLE,directed BOOLEAN\n{_text(rows)}"
    ).encode()


def _vna(names, matrix, directed):
    spaced = {"delimiter": " ", "quoting": csv.QUOTE_NONNUMERIC}
    people, rows = [[name] for name in names], _list(names, matrix, directed)[1:]
    return (
        f"*Node data\nID\n{_text(people, **spaced)}*Tie data\nfrom to talk\n{_text(rows, **spaced)}"
    ).encode()


def _market(pack):
    return lambda _, matrix, __: _saved(lambda stream: scipy.io.mmwrite(stream, pack(matrix)))


LISTS = {  # these need to be told the direction, and most leave out people without ties
    "list.csv": lambda *network: _text(_list(*network)).encode(),
    "list.tsv.gz": lambda *network: gzip.compress(_text(_list(*network), delimiter="\t").encode()),
    "list.txt": lambda *network: _text(_list(*network), delimiter=" ").encode(),
    "german.csv": _german,
    "list.xlsx": lambda *network: workbook(Sheet1=_list(*network)),
    "list.xls": lambda *network: old_workbook(Sheet1=_list(*network)),
    "list.dta": lambda *network: stata(_frame(*network)),
    "list.sav": lambda *network: spss(_frame(*network)),
    "list.vna": _vna,
}
NAMED = {
    "matrix.csv": lambda names, matrix, _: _text(_square(names, matrix)).encode(),
    "matrix.xlsx": lambda names, matrix, _: workbook(Sheet1=_square(names, matrix)),
    "matrix.ods": lambda names, matrix, _: open_document(Sheet1=_square(names, matrix)),
    "graph.json": _by_networkx(_node_link),
    "graph.gdf": _gdf,
    "graph.graphml": _by_networkx(nx.write_graphml_xml),
    "graph.gexf": _by_networkx(nx.write_gexf),
    "graph.gml": _by_networkx(nx.write_gml),
    "graph.net": _by_networkx(nx.write_pajek),
    "graph.dl": _ucinet,
}
NUMBERED = {  # these know people by their number from 1
    "sparse.mtx": _market(sparse.coo_array),
    "dense.mtx": _market(np.asarray),
    "out.konect": _konect,
}
WRITERS = LISTS | NAMED | NUMBERED
