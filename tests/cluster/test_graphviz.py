"""DOT, written and read, against the real dot, which the cluster tests install."""

import json
import random
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import networkx
import numpy as np
import pytest

import causalsets as cs

from helpers import STORED, command, run_here

pytestmark = pytest.mark.cluster

TITLE = r'a "quoted" \N <b> &amp; }; x -> y \ '


def test_dot_reads_the_export():
    run_here(STORED, f"Sprinkler::elements = 40 Cactus::cctk_run_title = '{TITLE}'")
    command("export", "run", "set.dot")
    graph, drawing = (
        subprocess.run(["dot", f"-T{kind}", "set.dot"], capture_output=True, text=True, check=True)
        for kind in ("json", "svg")
    )
    graph, causet = json.loads(graph.stdout), cs.load("run")
    assert sorted([edge["tail"], edge["head"]] for edge in graph["edges"]) == causet.links().tolist()
    assert [node["shape"] == "doublecircle" for node in graph["objects"]] == (causet.events[:, 1] < 2).tolist()
    assert TITLE.strip() in [text.strip() for text in ElementTree.fromstring(drawing.stdout).itertext()]
    assert not drawing.stderr


def test_dot_draws_the_names():
    names = [TITLE.strip(), "é", "\\l", "01"]
    cs.export(cs.from_order(networkx.path_graph(names, networkx.DiGraph)), "set.dot")
    drawing = subprocess.run(["dot", "-Tsvg", "set.dot"], capture_output=True, text=True, check=True).stdout
    assert [text.text for text in ElementTree.fromstring(drawing).findall(".//{*}text")] == names


def random_statements(rng, depth=0):
    names = ["a", '"a"', "01", "1", "-1", '"node"', '"b c"', '"d\\\ne"', "de", '"d" + "e"', "é", "<f>", "g:n", "1.5"]
    names += [f"n{k}" for k in range(40)]
    lists = ["", "", "[dir=back]", "[dir=forward]", "[style=invis]", '[style="solid"]', '[label="dir=back", weight=2]']

    def end():
        if depth < 2 and rng.random() < 0.15:
            return f"{rng.choice(['', 'subgraph ', 'subgraph s '])}{{ {random_statements(rng, depth + 1)} }}"
        return rng.choice(names)

    def statement():
        kind = rng.random()
        if kind < 0.15:
            return f"{rng.choice(['edge', 'Edge'])} {rng.choice(lists[2:])}"
        if kind < 0.25:
            return rng.choice(["rankdir=BT", "node [shape=box]", "/* a -> b */ h", end()])
        return " -> ".join(end() for _ in range(rng.choice([2, 2, 3]))) + " " + rng.choice(lists)

    return "".join(statement() + rng.choice([";", "\n", " // x -> y\n"]) for _ in range(rng.randint(1, 5 - 2 * depth)))


def test_random_graphs_are_read_as_dot_reads_them():
    orders = 0
    for seed in range(200):
        Path("graph.dot").write_text(f"digraph {{ {random_statements(random.Random(seed))} }}", encoding="utf-8")
        parsed = json.loads(subprocess.run(["dot", "-Tdot_json", "graph.dot"], capture_output=True, check=True).stdout)
        nodes = {node["_gvid"]: node["name"] for node in parsed.get("objects", [])[parsed["_subgraph_cnt"] :]}
        graph = networkx.DiGraph()
        graph.add_nodes_from(nodes.values())
        for edge in parsed.get("edges", []):
            if edge.get("style") != "invis":
                graph.add_edge(*[nodes[edge["tail"]], nodes[edge["head"]]][:: -1 if edge.get("dir") == "back" else 1])
        if networkx.is_directed_acyclic_graph(graph) and not all(map(str.isdigit, graph)):
            causet, orders = cs.read_order("graph.dot"), orders + 1
            assert sorted(causet.names) == sorted(graph)
            closure = networkx.transitive_closure_dag(graph)
            assert set(map(tuple, causet.names[np.argwhere(causet.matrix())])) == set(closure.edges)
    assert orders > 100
