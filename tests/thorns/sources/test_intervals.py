"""Causal intervals near a spinning hole and in a user's spacetime: their events, their completeness and their cost."""

import json
import math
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pytest
from scipy import stats

import causalsets as cs
from causalsets.geometry import cones, effort, interval
from causalsets.order.origin import Origin
from causalsets.spacetimes.kerr import engine as kerr

from helpers import REFERENCE

SLOW, EQUATOR, LEVEL = pytest.mark.slow, math.pi / 2, 1e-4
RELEASED = json.loads((REFERENCE / "released_intervals.json").read_text())
TESTED = Counter()


@dataclass(frozen=True)
class Wind(cs.Spacetime):
    """A user's: flat space, in which light has a `speed` and is carried along x by a `drift`."""

    speed: float = 1.0
    drift: float = 0.0
    dimension: int = 4

    def prepare(self, events):
        return self.to_coordinates(events, "cartesian")

    def related(self, points, first, second):
        TESTED["pairs"] += len(first)
        step = points[second] - points[first]
        step[:, 1] -= self.drift * step[:, 0]
        return (step[:, 0] > 0) & (np.linalg.norm(step[:, 1:], axis=1) <= self.speed * step[:, 0])


@pytest.fixture(autouse=True)
def afresh():
    interval._remembered.cache_clear()
    TESTED.clear()


def results(case):
    """What is recorded of release 1.1.0."""
    spacetime = {"Kerr": cs.Kerr, "Wind": Wind}[case["spacetime"]](*case["arguments"])
    causet = cs.generate(spacetime, seed=7, **case["keywords"])
    weighted = (np.arange(len(causet)) + 1.0) @ causet.events
    return {
        "counts": [len(causet), causet.relations, int(np.arange(len(causet)) @ causet.input_index)],
        "numbers": [*weighted.tolist(), float(causet.volume), float(causet.density)],
    }


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[] if case["is_quick"] else SLOW) for name, case in RELEASED.items()]
)
def test_a_released_interval_keeps_its_events_labels_and_volume(name):
    found = results(RELEASED[name])
    assert found["counts"] == RELEASED[name]["counts"]
    assert found["numbers"] == pytest.approx(RELEASED[name]["numbers"], rel=1e-11)


def plain_bisection(spacetime, tip, low, high, sense):
    """The verdicts on boxes that fix the events of a seed, with no shortcut."""
    centres = (low + high) / 2
    centres[:, 0] = (high if sense == cones.FUTURE else low)[:, 0]
    corners = np.where(cones.CORNERS[:, None], high, low)
    corners[..., 0] = centres[:, 0]

    def after(octaves, factor):
        apexes = spacetime.light_cone_bounds.waited(centres, sense * factor * (high - low)[:, 0] * 2.0**octaves)
        is_event = cones.are_events(spacetime, apexes)
        apexes[~is_event] = centres[~is_event]
        apexes[:, 3] %= 2 * math.pi
        return apexes, is_event & spacetime.precedes(*(corners, apexes)[::sense]).all(axis=0)

    enough = np.full(len(low), 10.0)
    for step in 10 / 2 ** np.arange(6):
        enough -= step * after(enough - step, 1.0)[1]
    apexes, is_known = after(enough, 1.5)
    is_known &= (enough < 10) & ((high - low)[:, 2:] <= math.pi / 2).all(axis=1)
    return ~is_known | spacetime.precedes(*(tip, apexes)[::sense])


def random_boxes(rng, count, r_min, r_max):
    low = rng.uniform([0, r_min, 0, -1], [5, r_max, 2, 1.5], (count, 4))
    return low, low + 10 ** rng.uniform(-2, 0, (count, 4))


@pytest.mark.parametrize("sense", [cones.FUTURE, cones.PAST])
@pytest.mark.parametrize("spacetime", [Wind(1, 0.7), cs.Kerr(1, -0.9), pytest.param(cs.Kerr(1, 0.5), marks=SLOW)])
def test_the_shortcuts_change_no_verdict_on_a_box(spacetime, sense):
    low, high = random_boxes(np.random.default_rng(1), 1500, 0.8, 3.5)
    tip = np.array([0 if sense == cones.FUTURE else 4, 2.2, 1.2, 0])
    expected = plain_bisection(spacetime, tip, low, high, sense)
    assert 100 < expected.sum() < 1400
    boxes = cones.Boxes(spacetime.light_cone_bounds, tip, low, high, sense)
    np.testing.assert_array_equal(boxes.may_be_reached(), expected)
    np.testing.assert_array_equal(boxes.may_be_reached_by_bisection(), expected)


@pytest.mark.parametrize("sense", [cones.FUTURE, cones.PAST])
@pytest.mark.parametrize("spin", [0.9, pytest.param(-0.4, marks=SLOW)])
def test_a_dragged_box_is_dropped_only_if_the_tip_reaches_none_of_it(spin, sense):
    hole, rng = cs.Kerr(1, spin), np.random.default_rng(2)
    low, high = random_boxes(rng, 1500, 0.7, 1.6)
    tip = np.array([0, 1.4, 1.2, 0] if sense == cones.FUTURE else [5, 0.75, 1.2, 1])
    is_dropped = ~hole.light_cone_bounds.may_reach_dragged(tip, low, high, sense)
    events = rng.uniform(low, high, (40, *low.shape))
    is_reached = hole.precedes(*(tip, events)[::sense]).any(axis=0)
    assert min(is_dropped.sum(), is_reached.sum()) > 30
    assert not (is_dropped & is_reached).any()


@pytest.mark.parametrize(("spin", "r"), [(0.9, 1.5), (-0.3, 5), (1, 1.2)])
def test_events_that_are_taken_to_follow_a_tip_do(spin, r):
    hole, tip = cs.Kerr(1, spin), np.array([0, r, 1, 0])
    events = np.random.default_rng(3).uniform([0, hole.inner_horizon + 0.1, 0, 0], [90, 6, math.pi, 6.28], (1500, 4))
    is_taken = hole.light_cone_bounds.stays_in_cone(tip, events, cones.FUTURE)
    assert is_taken.sum() > 100
    assert hole.precedes(tip, events[is_taken]).all()


@pytest.mark.parametrize("spin", [1, pytest.param(0.8, marks=SLOW)])
def test_pairs_at_the_inner_horizon_mostly_need_no_solver_and_agree_with_it(spin, monkeypatch):
    hole, rng, count = cs.Kerr(1, spin), np.random.default_rng(4), 100
    deep = rng.uniform([0, 1e-5, 0.5, 0], [12, 5e-4, 2.5, 1], (count, 4)) + np.array([0, hole.inner_horizon, 0, 0])
    outer = rng.uniform([0, 1.7, 0.5, 0], [12, 3, 2.5, 1], (count, 4))
    points, rows = hole.prepare(np.vstack([deep, outer])), np.arange(2 * count)
    expected, solved = hole.related_exactly(points, rows, np.roll(rows, count)), kerr.solved
    monkeypatch.setattr(kerr, "solved", lambda *given: TESTED.update(solver=len(given[2])) or solved(*given))
    np.testing.assert_array_equal(hole.related(points, rows, np.roll(rows, count)), expected)
    assert TESTED["solver"] < expected.sum()


# Release 1.1.0 took minutes for the first, and lost a part or all of each of the others.
WHOLE = {
    "near the horizon": (cs.Kerr(1, 0.9), (0, 3, 1, 0), (6, 2.5, 1.2, 0.5), (1.44, 5.5)),
    "inside, on the equator": (
        cs.Kerr(1, 0.3, 3),
        (0, 1.096, EQUATOR, 3.088),
        (1.213, 0.269, EQUATOR, 3.863),
        (0.269, 1.096),
    ),
    "inside": (cs.Kerr(1, -0.9), (0, 1.23, 2.704, 5.852), (1.783, 1.033, 2.456, 5.439), (1.033, 1.23)),
    "thin inside": (cs.Kerr(1, 0.99), (0, 1.079, 1.97, 4.525), (1.839, 1.049, 2.125, 5.386), (1.049, 1.079)),
}


@SLOW
@pytest.mark.parametrize("name", WHOLE)
def test_an_interval_is_whole_and_even_against_plain_rejection(name):
    hole, earlier, later, (r_min, r_max) = WHOLE[name]
    box = cs.generate(hole, elements=0, t_max=later[0], r_min=r_min, r_max=r_max)
    events = cs.sprinkle(hole, elements=2_000_000, **box.bounds._asdict())
    kept = events[hole.precedes(earlier, events)]
    kept = kept[hole.precedes(kept, later)]
    sets = [cs.sprinkle(hole, density=2_000_000 / box.volume, between=(earlier, later), seed=k) for k in range(4)]
    ours = np.concatenate(sets)
    assert len(kept) > 50
    assert stats.binomtest(len(kept), len(kept) + len(ours), 1 / 5).pvalue > LEVEL
    for column in range(4):
        assert stats.ks_2samp(ours[:, column], kept[:, column], method="asymp").pvalue > LEVEL


@SLOW
def test_a_small_interval_in_the_ergosphere_has_the_volume_of_a_flat_one():
    a, r, theta, dt, dphi = 0.9, 1.7, 1.5, 0.01, 0.0025
    sigma, sine = r * r + (a * math.cos(theta)) ** 2, math.sin(theta)
    alpha, beta = dt - a * sine * sine * dphi, sine * ((r * r + a * a) * dphi - a * dt)
    tau_squared = ((r * r - 2 * r + a * a) * alpha * alpha - beta * beta) / sigma
    causet = cs.generate(cs.Kerr(1, a), elements=0, between=[(0, r, theta, 0), (dt, r, theta, dphi)])
    assert causet.volume == pytest.approx(math.pi / 24 * tau_squared**2, rel=2e-3, abs=0)


@SLOW
@pytest.mark.parametrize(("spin", "dimension"), [(-0.5, 3), (0.7, 4), (0.99, 3), (1, 3), (-1, 4)])
def test_random_tips_take_bounded_work(spin, dimension, monkeypatch):
    hole, rng, solved = cs.Kerr(1, spin, dimension), np.random.default_rng(5), kerr.solved
    tips = rng.uniform([0, hole.horizon + 0.1, 0, 0], [10, hole.horizon + 2, math.pi, 6.28], (200, 2, 4))
    tips[:, 0, 0], tips[..., 2] = 0, tips[..., 2] if dimension == 4 else EQUATOR
    earlier, later = tips[hole.precedes(tips[:, 0], tips[:, 1] - [1, 0, 0, 0])][0]

    def counted(metric, points, first, second):
        TESTED.update(solver=len(first), lingering=int((points[second, 0] - points[first, 0] > 100).sum()))
        return solved(metric, points, first, second)

    monkeypatch.setattr(kerr, "solved", counted)
    events = cs.sprinkle(hole, elements=100, between=(earlier, later))
    assert (hole.precedes(earlier, events) & hole.precedes(events, later)).sum() == 100
    assert TESTED["solver"] < 10_000
    assert TESTED["lingering"] < 100


@SLOW
def test_a_users_interval_takes_few_pairs():
    cs.sprinkle(Wind(3), elements=200, between=[(0, 1, 1, 1), (1, 2, 1.5, 1)])
    assert TESTED["pairs"] < 2_000_000  # the release tested 15.4 million


@pytest.mark.parametrize("amount", [{"elements": 200}, {"density": 40}])
def test_the_volume_is_measured_only_when_it_is_needed(amount):
    tips = (0.0, 2.0, EQUATOR, 0.0), (3.0, 1.0, EQUATOR, 0.0)
    cs.sprinkle(Wind(dimension=2), between=tips, **amount)
    region = interval.make_interval(Wind(dimension=2), tips, None, None)
    origin = Origin({"interval": {"density": None}}, region.spacetime, region)
    assert (origin.region, origin.bounds) == (region, None)
    assert TESTED["pairs"] < 30_000
    assert origin.described["interval"] == region.description() | {"density": None}
    assert origin.volume == pytest.approx((3**2 - 1) / 2, rel=1e-3)


def test_a_set_measures_its_volume_when_it_is_asked_or_stored():
    causet = cs.generate(Wind(dimension=2), between=[(0, 3, EQUATOR, 0), (4, 2, EQUATOR, 0)], elements=100)
    assert "100 elements" in repr(causet) and "volume" not in vars(causet.region)
    causet.save("set.h5")
    assert cs.load("set.h5").volume == causet.volume == pytest.approx((4**2 - 1) / 2, rel=1e-3)


def test_long_work_shows_its_progress_and_short_work_does_not(monkeypatch, capsys):
    cs.sprinkle(Wind(dimension=2), elements=5, between=[(0, 2), (1, 2)])
    assert capsys.readouterr() == ("", "")
    monkeypatch.setattr(effort, "FIRST_PROGRESS_LINE", 0)
    assert cs.generate(Wind(dimension=2), elements=5, between=[(0, 2), (2, 2)]).volume == pytest.approx(2, rel=1e-3)
    printed, shown = capsys.readouterr()
    assert not printed
    assert all(f"{work} the interval: " in shown for work in ("covering", "measuring", "sprinkling"))
