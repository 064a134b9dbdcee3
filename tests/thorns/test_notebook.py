"""Long plain calls: their threads, their progress, and what they refuse."""

import threading
import time

import numpy as np
import pytest
from scipy.sparse import eye_array

import blackthorn
import causalsets as cs
from blackthorn import log
from blackthorn.parallel import resources, threads

HOLE = cs.Schwarzschild()


@pytest.fixture(autouse=True)
def four_cores(monkeypatch):
    monkeypatch.setattr(threads, "usable_cores", lambda: 4)
    monkeypatch.setattr(threads, "ALONE", 0)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)


def threads_used(limit=None, is_thread_safe=True):
    def task(_):
        time.sleep(0.005)
        return (threading.get_ident(),)

    return len(set(np.ravel(threads.chosen_workspace(None, limit, is_thread_safe).map("test", task, 40).column(0))))


@pytest.mark.parametrize(
    ("storage", "region"), [("dense", {"elements": 2500}), ("sparse", {"density": 100, "t_max": 1})]
)
def test_the_bits_do_not_depend_on_the_threads(storage, region):
    def results(count):
        causet = cs.generate(HOLE, storage=storage, threads=count, **region)
        return (
            causet.to_sparse().indices,
            causet.links(threads=count),
            cs.layers(causet, threads=count),
            cs.degrees(causet, threads=count).past,
            cs.interval_abundances(causet, threads=count),
            cs.dimension(causet, smallest=2, trials=300, threads=count)["midpoint"],
            cs.random_order("percolation", 2500, probability=0.01, threads=count).matrix(),
        )

    for alone, shared in zip(results(1), results(4), strict=True):
        np.testing.assert_array_equal(alone, shared)


def test_how_many_threads_work(monkeypatch):
    assert [threads_used(limit) for limit in (None, 1, 2, 99)] == [4, 1, 2, 4]
    assert threads_used(is_thread_safe=False) == 1
    with pytest.raises(cs.InputError, match="threads must be at least 1"):
        cs.generate(HOLE, elements=5, threads=0)
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    assert (threads_used(), threads_used(4)) == (3, 4)


def test_a_job_stays_at_one_thread():
    with threads.in_job():
        assert threads_used() == 1
    assert threads_used() == 4


def test_a_failure_in_one_thread_ends_the_call():
    begun = []

    def task(number):
        begun.append(number)
        time.sleep(0.002)
        return (1 / (number - 10),)

    with pytest.raises(ZeroDivisionError):
        threads.chosen_workspace(None, None).map("test", task, 5000)
    assert len(begun) < 5000


def test_a_long_call_shows_progress_and_a_short_one_is_silent(monkeypatch, capsys):
    cs.generate(HOLE, elements=2500)
    assert capsys.readouterr() == ("", "")
    monkeypatch.setattr(log, "FIRST_PROGRESS_LINE", 0)
    cs.generate(HOLE, elements=2500)
    assert "% done, about" in capsys.readouterr().err
    monkeypatch.setattr(log, "FIRST_REWRITE", 0)
    monkeypatch.setitem(log.sys.modules, "ipykernel", None)
    cs.generate(HOLE, elements=2500)
    shown = capsys.readouterr().out
    assert "% done, about" in shown
    assert "\n" not in shown  # one line, which is wiped at the end
    assert not shown.split("\r")[-2].strip()


def test_what_cannot_fit_is_refused_before_it_starts(monkeypatch):
    chain = cs.random_order("dimensional", 8000, dimension=1)
    monkeypatch.setattr(resources, "node_memory", lambda: resources.INTERPRETER + 5e7)
    for call in (
        lambda: cs.sprinkle(HOLE, density=1e6),
        lambda: cs.generate(HOLE, elements=50_000),
        lambda: cs.generate(HOLE, elements=50_000, storage="sparse"),
        lambda: cs.random_order("three-layer", 50_000),
        lambda: cs.from_order(eye_array(50_000, k=1)),
        chain.matrix,
        chain.to_sparse,
        lambda: chain.to_networkx(links=False),
    ):
        with pytest.raises(blackthorn.InputError, match=r"would need .* of memory, but there is 300"):
            call()
