"""The DOT export through the real dot, which the cluster tests install."""

import json
import subprocess
from xml.etree import ElementTree

import pytest

import causalsets as cs

from helpers import STORED, command, run_here

pytestmark = pytest.mark.long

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
