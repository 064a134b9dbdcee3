"""Long work is cut into short tasks, and gives the same. Its memory and disk are foreseen."""

import re

import numpy as np
import pytest

import causalsets as cs
from blackthorn import Workspace
from blackthorn.storage.out_dir import OutDir
from causalsets.observables.degrees import counting
from causalsets.observables.dimension import sampling
from causalsets.observables.intervals import abundances
from causalsets.order import near_pairs, reduction

from helpers import SHELL, between, run_here


class Noting(Workspace):
    def __init__(self):
        self.tasks = {}

    def map(self, name, task, count):
        self.tasks[name] = count
        return super().map(name, task, count)

    def map_groups(self, name, tasks, groups):
        results = super().map_groups(name, tasks, groups)
        self.tasks[name] = len(results)
        return results


@pytest.mark.parametrize("storage", ["dense", "sparse"])
def test_the_finest_cuts_against_brute_force(storage, monkeypatch):
    for module, limits in (
        (reduction, {"MOST_STEPS": 10**7}),
        (near_pairs, {"MOST_BLOCKS": 3, "PANEL": 128, "ROWS_TOGETHER": 384}),
        (abundances, {"MOST_WORDS": 10**5, "ADDED_IN_A_TASK": 7}),
        (counting, {"BITS_IN_A_TASK": 2 * 256**2}),
    ):
        for name, value in limits.items():
            monkeypatch.setattr(module, name, value)
    causet, workspace = cs.generate(cs.Minkowski(3), elements=1400, t_max=6, storage=storage), Noting()
    matrix = causet.matrix()
    sizes = between(matrix)
    assert reduction.count_links(causet.blocks(), workspace) == (matrix & (sizes == 0)).sum()
    causet.blocks(links=True, workspace=workspace)
    np.testing.assert_array_equal(causet.links(), np.argwhere(matrix & (sizes == 0)))
    np.testing.assert_array_equal(cs.interval_abundances(causet, workspace=workspace), np.bincount(sizes[matrix]))
    np.testing.assert_array_equal(
        cs.interval_abundances(causet, largest=3, workspace=workspace), np.bincount(sizes[matrix])[:4]
    )
    np.testing.assert_array_equal(cs.degrees(causet, workspace=workspace), [matrix.sum(axis=0), matrix.sum(axis=1)])
    assert workspace.tasks["adding intervals"] > 2
    assert workspace.tasks["finding links, part 2 of 5" if storage == "dense" else "finding links"] > 5


@pytest.mark.parametrize(("elements", "size"), [(1, 256), (50_000, 1024), (1_000_000, 4096)])
def test_the_tiles_of_the_abundances_cover_all_pairs_and_are_small(elements, size):
    left, top, bottom = np.array(abundances.dense_tiles(elements, size)).T
    width = min(size, abundances.WIDEST_STRIP)
    assert ((top[1:] == bottom[:-1]) == (left[1:] == left[:-1])).all()
    np.testing.assert_array_equal(np.bincount(left // width, bottom - top), np.arange(0, elements, width) + width)
    words = width * (bottom - top) * (left + width - (top + bottom) / 2) / 64
    assert words.max() < 1.1 * abundances.MOST_WORDS


SETS = {
    "two layers": ("Minkowski EventFile CausalRelation", "EventFile::path = layers.npy"),
    "paper": ("Schwarzschild Sprinkler CausalRelation", "Sprinkler::elements = 6000"),
    "shell": ("Schwarzschild Sprinkler CausalRelation", SHELL.replace("density = 1", "density = 5")),
    "three layers": ("RandomOrder", "RandomOrder::kind = three-layer RandomOrder::elements = 2000"),
    "percolation": (
        "RandomOrder",
        "RandomOrder::kind = percolation RandomOrder::elements = 5000 RandomOrder::probability = 0.01",
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", SETS)
def test_the_estimate_of_the_disk_includes_the_links(name, monkeypatch, capsys):
    events, used, finish = cs.sprinkle(cs.Minkowski(), elements=3000, t_max=0.01), [], OutDir.finish
    events[::2, 0] += 9
    np.save("layers.npy", events)

    def measured(out_dir, *arguments):
        used.append(sum(path.stat().st_size for path in out_dir.checkpoint.rglob("*")))
        finish(out_dir, *arguments)

    monkeypatch.setattr(OutDir, "finish", measured)
    thorns, settings = SETS[name]
    run_here(f"{thorns} Links Layers Output", settings)
    number, unit = re.search(r"Estimate: .* ([\d.]+) (.)B of disk", capsys.readouterr().out).groups()
    assert 0.8 < float(number) * {"k": 1e3, "M": 1e6}[unit] / used[0] < 2.5


def test_the_dimension_of_a_large_set_has_the_same_sample(monkeypatch):
    causet, workspace = cs.generate(cs.Minkowski(2), elements=800, storage="dense"), Noting()
    expected = cs.dimension(causet, trials=120)
    monkeypatch.setattr(sampling, "LARGEST_CACHED", 100)
    np.testing.assert_equal(cs.dimension(causet, trials=120, workspace=workspace), expected)
    assert workspace.tasks["measuring intervals"] > 10
