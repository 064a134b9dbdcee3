"""Random orders with awkward names, written by other libraries and by `export`, come back equal."""

import csv
import json
import pickle
import random
import warnings
from functools import partial
from pathlib import Path

import networkx
import numpy as np
import pytest
from scipy import io, sparse

import causalsets as cs

from helpers import run_here

WORDS = ["a", "a'", "A", "01", "1", "1.0", "1e3", "-1", "nan", "True", "node", "graph", "source", "later", "é", "事象"]
WORDS += ["x:y", "a#b", "(0,1)", "{1}", "[2]", "a->b", "<b>", "=A1", "a\\b", "a\\", "&amp;", "*", "a;b", "a|b", "a,b"]
AWKWARD = [*WORDS, "event a", "event b", "a\tb", 'say "hi"', '"', "two\nlines", "a, b", "(0, 1)", "a #1", "'=1"]
SEEDS = range(12)


def random_graph(seed, names):
    """At least one element is related to no other, and at least two pairs are linked."""
    rng = random.Random(seed)
    nodes = rng.sample(names, rng.randint(5, 12))
    graph = networkx.DiGraph()
    graph.add_nodes_from(rng.sample(nodes, len(nodes)))
    pairs = [(i, j) for k, i in enumerate(nodes[:-1]) for j in nodes[k + 1 : -1]]
    graph.add_edges_from(rng.sample(pairs, rng.randint(3, len(pairs) // 2 + 2)))
    return graph


def connected(graph):
    return graph.edge_subgraph(graph.edges)


def assert_equal(causet, graph):
    names = causet.input_index.astype(str) if causet.names is None else causet.names
    assert sorted(names) == sorted(map(str, graph))
    closure = networkx.transitive_closure_dag(networkx.DiGraph(graph))
    assert set(map(tuple, names[np.argwhere(causet.matrix())])) == {(str(i), str(j)) for i, j in closure.edges}


def dumping(convert):
    return lambda graph, path: Path(path).write_text(json.dumps(convert(graph), indent=len(graph) % 2 or None))


def write_digraph6(graph, path):
    bits = "".join("01"[graph.has_edge(i, j)] for i in range(len(graph)) for j in range(len(graph))) + "00000"
    codes = [len(graph), *(int(bits[k : k + 6], 2) for k in range(0, len(graph) ** 2, 6))]
    Path(path).write_text("&" + "".join(chr(63 + code) for code in codes) + "\n")


# Each writer, with the names that its format can hold.
WRITERS = {
    "GraphML": (networkx.write_graphml, AWKWARD),
    "GML": (networkx.write_gml, AWKWARD),
    "GEXF": (networkx.write_gexf, AWKWARD),
    "Pajek": (networkx.write_pajek, [*WORDS, "event a", "(0, 1)"]),
    "node-link": (dumping(networkx.node_link_data), AWKWARD),
    "adjacency data": (dumping(networkx.adjacency_data), AWKWARD),
    "dictionary of lists": (dumping(networkx.to_dict_of_lists), AWKWARD),
    "adjacency lists": (networkx.write_adjlist, WORDS),
    "adjacency lists with tabs": (partial(networkx.write_adjlist, delimiter="\t"), [*WORDS, "event a"]),
    "multiline adjacency lists": (networkx.write_multiline_adjlist, WORDS),
}


@pytest.mark.parametrize("format", WRITERS)
def test_networkx(format):
    write, names = WRITERS[format]
    for seed in SEEDS:
        for graph in (random_graph(seed, names), random_graph(seed, range(0, 6000, 37))):
            write(graph, "order")
            assert_equal(cs.read_order("order", convention="future"), graph)


@pytest.mark.parametrize("write", [networkx.write_edgelist, networkx.write_weighted_edgelist])
def test_networkx_edge_lists(write):
    for seed in SEEDS:
        graph = networkx.DiGraph(connected(random_graph(seed, WORDS)))
        networkx.set_edge_attributes(graph, 0.5, "weight")
        write(graph, "order")
        with warnings.catch_warnings(action="ignore"):  # the first line could be a title
            assert_equal(cs.read_order("order", layout="pairs"), graph)


@pytest.mark.parametrize("delimiter", ",;\t| ")
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
def test_the_csv_module(delimiter, quoting):
    def write(rows):
        with open("order", "w", newline="", encoding="utf-8") as file:
            csv.writer(file, delimiter=delimiter, quoting=quoting).writerows(rows)

    names = [name for name in AWKWARD if delimiter != " " or "\t" not in name]
    for seed in SEEDS:
        graph, rng = random_graph(seed, names), random.Random(seed)
        header, columns = ["id", "Earlier", "Later", "related", "proper time"], rng.sample(range(5), 5)
        rows = [[7, i, j, graph.has_edge(i, j), 0.5] for i in graph for j in graph]
        write([[row[column] for column in columns] for row in [header, *rng.sample(rows, len(rows))]])
        assert_equal(cs.read_order("order"), graph)
        write([["to", "from"], *(edge[::-1] for edge in graph.edges)])
        with warnings.catch_warnings(action="ignore"):  # one word may stand among numbers
            assert_equal(cs.read_order("order"), connected(graph))


def test_numbered_matrices():
    for seed in SEEDS:
        graph = networkx.convert_node_labels_to_integers(random_graph(seed, range(99)))
        matrix = networkx.to_scipy_sparse_array(graph)
        sparse.save_npz("order.npz", matrix)
        io.mmwrite("order.mtx", matrix)
        io.savemat("order.mat", {"C": matrix * 1.0})
        np.savetxt("order.txt", matrix.toarray())
        write_digraph6(graph, "order.d6")
        for path in Path().iterdir():
            assert_equal(cs.read_order(path, convention="future"), graph)


@pytest.mark.parametrize("names", [AWKWARD, range(3, 900, 7)], ids=["names", "numbers"])
def test_names_survive_every_way_out_and_in(names):
    for seed in SEEDS[:6]:
        causet = cs.from_order(graph := random_graph(seed, names))
        causet.save("set.h5", overwrite=True)
        copies = [cs.load("set.h5").mapped(), pickle.loads(pickle.dumps(causet)), cs.from_order(causet.to_networkx())]
        for ending in ("dot", "graphml", "csv", "npz"):
            cs.export(copies[0], f"set.{ending}", overwrite=True)
            copies.append(cs.read_order(f"set.{ending}"))
        for copy in (causet, *copies):
            assert_equal(copy, graph)
        kept = [name for _, name in causet.to_networkx().nodes(data="name")][::2]
        closure = networkx.relabel_nodes(networkx.transitive_closure_dag(graph), str)
        assert_equal(causet.subset(range(0, len(causet), 2)), closure.subgraph(kept))


def test_a_spreadsheet_computes_no_name():
    cs.export(cs.from_order(networkx.DiGraph([("=1+1", "@x")])), "set.csv")
    with open("set.events.csv") as file:
        assert [row["name"] for row in csv.DictReader(file)] == ["'=1+1", "'@x"]


def test_a_run_stores_the_names():
    networkx.write_gml(graph := random_graph(0, AWKWARD), "order.gml")
    run_here("OrderFile Output", "OrderFile::path = order.gml")
    assert_equal(cs.load("run"), graph)
