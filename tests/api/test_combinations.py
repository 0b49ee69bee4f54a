"""`weight`, `maximum`, `nan`, `keep`, labels and the kind of input together, against Kruskal."""

import csv
import io
import math
import random
from itertools import combinations, product
from typing import NamedTuple

import igraph
import networkx as nx
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import rustworkx
from reference import graph_of, kruskal_keeping

import graphmsf

# Each list is in the order that breaks ties.
LABELS = {
    "from 0": list(range(7)),
    "scattered": [-4, 2, 3, 10, 11, 25, 100],
    "text": ["Denver", "Kansas City", "NA", "Omaha", "Reno", "San José", "Tulsa"],
}
COLUMNS = ["source", "target", "weight", "price"]


class Case(NamedTuple):
    labels: list
    rows: list  #: of the input, with the `COLUMNS`
    kept: list | None  #: rows with all those columns, or with the first two
    options: dict

    def expected(self):
        """(u, v, weight, kept), by label."""
        column = self.options["weight"]

        def edges(rows):
            for row in rows:
                ends = [self.labels.index(end) for end in row[:2]]
                if len(row) == 2:
                    yield ends
                    continue
                weight = 1 if column is False else row[COLUMNS.index(column or "weight")]
                if not math.isnan(weight):
                    yield [*ends, weight]

        graph = graph_of(*edges(self.rows), n=len(self.labels))
        forest = kruskal_keeping(graph, list(edges(self.kept or [])), self.options["maximum"])
        return [(self.labels[u], self.labels[v], w, kept) for u, v, w, kept, _ in forest]


def cases(seed):
    """Every combination of the options, each on another small graph with ties."""
    draw = random.Random(seed)
    for labels, weight, maximum, nan, keep in product(
        LABELS.values(),
        [None, "price", False],
        [False, True],
        ["raise", "omit"],
        [None, "pairs", "rows", "new rows"],
    ):
        pairs = [draw.sample(pair, 2) for pair in draw.sample([*combinations(labels, 2)], 20)]
        rows = [[*pair, draw.randrange(-1, 4), 50.5 * draw.randrange(5)] for pair in pairs]
        rows, others = rows[:16], rows[16:]  # 16 pairs of 7 vertices touch them all
        if nan == "omit":
            for row in *rows[:3], others[0]:
                row[2:] = math.nan, math.nan
        kept = {"pairs": [row[:2] for row in rows[3:7]], "rows": rows[2:7], "new rows": others}
        options = {"weight": weight, "maximum": maximum, "nan": nan}
        yield Case(labels, rows, kept.get(keep), options)


def frame(rows, labels=None):
    return pd.DataFrame(rows, columns=COLUMNS[: len(rows[0])])


def attributes(row):
    return dict(zip(COLUMNS[2:], row[2:], strict=False))


def networkx_graph(rows, labels):
    return nx.Graph([(*row[:2], attributes(row)) for row in rows])


def igraph_graph(rows, labels):
    graph = igraph.Graph(len(labels), vertex_attrs={"name": labels})
    for row in rows:
        graph.add_edge(*map(labels.index, row[:2]), **attributes(row))
    return graph


def rustworkx_graph(rows, labels):
    graph = rustworkx.PyGraph()
    graph.add_nodes_from(labels)
    graph.add_edges_from([(*map(labels.index, row[:2]), attributes(row)) for row in rows])
    return graph


KINDS = {
    "pandas": frame,
    "indexed": lambda rows, _: frame(rows).set_index(COLUMNS[:2]),
    "polars": lambda rows, _: pl.DataFrame(frame(rows).to_dict("list")),
    "arrow": lambda rows, _: pa.Table.from_pandas(frame(rows)),
    "networkx": networkx_graph,
    "igraph": igraph_graph,
    "rustworkx": rustworkx_graph,
}


def marked_edges(forest):
    return [(*edge, kept) for edge, kept in zip(forest.edges(), forest.kept.tolist(), strict=True)]


@pytest.mark.slow
@pytest.mark.parametrize("kind", [*KINDS, "from_table", "read"])
def test_objects(kind, tmp_path):
    draw = random.Random(kind)
    for case in cases(kind):
        options = dict(case.options)
        if kind in KINDS:
            graph = KINDS[kind](case.rows, case.labels)
        else:  # the options go to the reader, and `msf` gets a `Graph`
            reading = {name: options.pop(name) for name in ("weight", "nan")}
            table = frame(case.rows).rename(columns={"source": "here", "target": "there"})
            if kind == "read":
                table = io.StringIO(table.to_csv(index=False))
            graph = getattr(graphmsf, kind)(table, source="here", target="there", **reading)
        keep = case.kept and KINDS[draw.choice([*KINDS])](case.kept, case.labels)
        forest = graphmsf.msf(graph, keep=keep, **options)
        assert marked_edges(forest) == case.expected(), case
        del options["maximum"]
        graphmsf.verify(graph, forest, keep=keep, **options)


FILES = {
    "csv": lambda table, path: table.to_csv(path, index=False),
    "tsv": lambda table, path: table.to_csv(path, index=False, sep="\t"),
    "parquet": lambda table, path: table.to_parquet(path),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", FILES)
def test_files_through_the_command(command, kind):
    draw = random.Random(kind)
    for case in draw.sample([*cases(kind)], 48):
        weight, maximum, nan = case.options.values()
        words = [f"graph.{kind}", f"--nan={nan}", "--verify", "-o", "-", *["--max"] * maximum]
        words += {None: [], "price": ["--weight=price"], False: ["--unweighted"]}[weight]
        FILES[kind](frame(case.rows), words[0])
        if case.kept:
            suffix = draw.choice([*FILES])
            FILES[suffix](frame(case.kept), f"kept.{suffix}")
            words += ["--keep", f"kept.{suffix}"]
        status, out, err = command(*words)
        assert status == 0 and "warning" not in err, (case, err)
        edges = [
            (row["source"], row["target"], float(row["weight"]), row.get("kept") == "true")
            for row in csv.DictReader(io.StringIO(out))
        ]
        assert edges == [(str(u), str(v), *rest) for u, v, *rest in case.expected()], case
