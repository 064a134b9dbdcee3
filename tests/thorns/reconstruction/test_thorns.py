from pathlib import Path

import numpy as np
import pytest

import blackthorn
import causalsets as cs
from blackthorn.commands.cli import main

from helpers import ROOT, command, parfile, run_here, summary

ALL = "Horizon TimelikeDistance SpatialDistance BettiNumbers ManifoldLikeness"
FEW = "TimelikeDistance::trials = 150 SpatialDistance::pairs = 12 ManifoldLikeness::trials = 60"
LINE = "Schwarzschild::dimension = 2 Sprinkler::elements = 3000 Sprinkler::r_max = 6 Sprinkler::t_max = 40"


def means(found):
    return {name: entry["mean"] for name, entry in found.items()}


@pytest.mark.slow
def test_all_against_the_truth_and_their_pictures():
    found = run_here(f"Schwarzschild Sprinkler CausalRelation Output {ALL}", f"{LINE} {FEW}")
    horizon, chains, distances, homology, likeness = (means(found[thorn]) for thorn in ALL.split())
    assert (horizon["misjudged"], horizon["inside"]) == (0, len(cs.find_horizon(cs.load("run")).inside))
    assert abs(horizon["horizon_radius"] - 2) < horizon["gap"] / 2 < 0.05
    assert abs(chains["ratio"] - 1) < 0.05 > 0 < chains["cut"]
    assert distances["pairs"] + distances["cut"] + distances["no_room"] == 12
    assert abs(distances["ratio"] - 1) < 0.25
    assert homology["true_betti"] == [1, 0, 0, 0]
    assert (likeness["dimension"], likeness["true_distance"]) == (2, likeness["distance"])
    pictures = ["betti", "distance", "geodesic", "horizon", "likeness", "proper_time"]
    assert main(["plot", "run/summary.json"]) == 0
    assert set(pictures) <= {path.stem for path in Path("run/plots").iterdir()}
    assert not list(Path("run/plots").glob("Horizon.*"))
    with pytest.raises(cs.InputError, match="Did you mean horizon"):
        cs.plot_geometry("run", "horizons")


def test_an_order_alone_and_sets_with_next_to_nothing():
    order = "RandomOrder::kind = dimensional RandomOrder::dimension = 2 RandomOrder::elements = 600"
    scales = " ".join(
        f"{thorn}Distance::{name} = 2" for thorn in ("Timelike", "Spatial") for name in ("dimension", "density")
    )
    with pytest.raises(cs.InputError, match=r"Set (Timelike|Spatial)Distance::dimension"):
        run_here(f"RandomOrder {ALL}", order)
    found = run_here(f"RandomOrder {ALL}", f"{order} {FEW} {scales}")
    assert found["SpatialDistance"]["pairs"]["mean"] > 0 < found["TimelikeDistance"]["intervals"]["mean"]
    assert not {"ratio", "misjudged", "agrees"} & {name for quantities in found.values() for name in quantities}
    with pytest.raises(cs.InputError, match=r"needs Horizon\.radius"):
        cs.plot_geometry("run", "horizon")
    for count in (0, 2):
        found = run_here(
            f"Minkowski Sprinkler CausalRelation {ALL}", f"Sprinkler::elements = {count} {FEW}", f"{count}.par"
        )
        assert found["BettiNumbers"]["betti"]["mean"] == [None] * 4
        assert found["ManifoldLikeness"]["distance"]["mean"] is found["TimelikeDistance"]["ratio"]["mean"] is None


@pytest.mark.slow
def test_the_longest_chain_follows_the_geodesic():
    settings = {"Sprinkler::elements": 8000, "Ensemble::size": 8, "TimelikeDistance::trials": 300}
    reported = blackthorn.run(ROOT / "parfiles/chains.par", settings)["TimelikeDistance"]
    found, error = means(reported), np.array(reported["chain_r"]["error"], float)
    chain, curve = (np.array(found[name], float) for name in ("chain_r", "geodesic_r"))
    assert (abs(chain - curve) < 4 * error).all()
    assert np.ptp(curve) > 8 * error.mean()
    assert curve.argmax() > 1  # it is thrown up first
    assert [found[f"ratio_{zone}"] for zone in ("outside", "across")] == pytest.approx([1, 1], abs=0.04)


@pytest.mark.slow
def test_ranks_change_nothing():
    name = parfile(f"Schwarzschild Sprinkler CausalRelation {ALL}", f"{LINE} {FEW}")
    command(name, "IO::out_dir=one")
    command(name, "IO::out_dir=two", ranks=2)
    assert summary("one") == summary("two")
