from pathlib import Path

import networkx
import numpy as np

import causalsets as cs
from blackthorn.commands.cli import main

from helpers import STORED, run_here

HOLE = cs.Schwarzschild()
TITLE = r'$\nonsense{ "quoted" <b> & \N'


def test_info_plot_and_export(capsys):
    run_here(f"{STORED} Layers", f"Sprinkler::elements = 25 Cactus::cctk_run_title = '{TITLE}'")
    causet = cs.load("run")
    assert main(["info", "run"]) == 0
    assert "a finished run of CausalRelation Layers Links Output Schwarzschild Sprinkler" in capsys.readouterr().out
    assert main(["info", "run/causet.h5"]) == 0
    assert f"{causet.relations} relations" in capsys.readouterr().out
    assert main(["plot", "run"]) == 0
    assert {path.stem for path in Path("run/plots").iterdir()} == {"hasse", "t_r", "matrix", "Layers.sizes"}
    assert main(["plot", "run/causet.h5", "top", "--output", "top.pdf", "--title", TITLE]) == 0
    assert main(["plot", "run", "hase"]) == 2
    assert "Did you mean hasse?" in capsys.readouterr().err
    for name in ("set.dot", "set.graphml", "set.csv", "set.npz"):
        assert main(["export", "run", name]) == 0
        assert main(["export", "run", name]) == 2  # it exists
    links = causet.links().tolist()
    graph = networkx.read_graphml("set.graphml", node_type=int)
    assert (sorted(map(list, graph.edges)), graph.graph["title"]) == (links, TITLE)
    assert (
        sorted(np.loadtxt("set.edges.csv", int, delimiter=",", skiprows=1).tolist())
        == links
        == np.load("set.npz")["links"].tolist()
    )
    np.testing.assert_array_equal(cs.read_events("set.events.csv", HOLE), causet.events)
    assert Path("set.dot").read_text().count(" -> ") == len(links)
    assert main(["export", "run", "all.npz", "--relations"]) == 0
    np.testing.assert_array_equal(np.load("all.npz")["relations"], np.argwhere(causet.matrix()))
