"""The relation of a formula's metric."""

import csv

import numpy as np
import pytest
from scipy.ndimage import maximum_filter1d

import causalsets as cs
from causalsets.spacetimes.base import fast_paths
from causalsets.spacetimes.formula.geodesics.integration import ALIVE, FATE, STATE
from causalsets.spacetimes.formula.geodesics.systems import FINE
from causalsets.spacetimes.formula.tables.errors import cell_errors, lagrange_weights

from helpers import REFERENCE, between
from metrics import events_at, random_formula, widest_angles, widest_on_a_grid

SLOW = pytest.mark.slow
ROWS = list(csv.DictReader((REFERENCE / "widest_angles.csv").read_text().splitlines()))
MODELS = {row["model"]: row["f"] for row in ROWS}
REGION = {"t_min": -3, "t_max": 9, "r_max": 4.5}
SEEDS = [pytest.param(seed, marks=[SLOW] * (seed != 2)) for seed in range(20)]


def solved(spacetime, causet):
    first, second = np.triu_indices(len(causet), 1)
    matrix = np.zeros((len(causet), len(causet)), bool)
    matrix[first, second] = spacetime.related_exactly(spacetime.prepare(causet.events), first, second)
    return matrix


def by_input(causet):
    rows = np.argsort(causet.input_index)
    return causet.matrix()[np.ix_(rows, rows)]


@pytest.mark.parametrize("model", MODELS)
def test_the_reference_angles_hold_to_a_billionth(model, either_path):
    rows = [row for row in ROWS if row["model"] == model]
    v1, r1, v2, r2, angle = np.array([[float(row[name]) for row in rows] for name in ("v1", "r1", "v2", "r2", "angle")])
    spacetime, sources = cs.Spherical(MODELS[model]), events_at(v1, r1, 0)
    assert spacetime.precedes(sources, events_at(v2, r2, np.minimum(angle - 1e-9, np.pi))).all()
    is_bounded = angle + 1e-9 < np.pi
    assert not spacetime.precedes(sources, events_at(v2, r2, np.minimum(angle + 1e-9, np.pi)))[is_bounded].any()


def test_the_named_cases_are_those_formulas():
    for named, model in ((cs.Vaidya(), "shell"), (cs.Vaidya(duration=4), "vaidya"), (cs.Hayward(1, 0.5), "hayward")):
        events = cs.sprinkle(named, elements=60, **REGION)
        assert np.array_equal(
            cs.relate(named, events).matrix(), cs.relate(cs.Spherical(MODELS[model]), events).matrix()
        )


@pytest.mark.parametrize(
    ("f", "known", "elements", "bounds"),
    [
        ("1 - 2/r", cs.Schwarzschild(), 1200, REGION),
        ("1 - 2/r", cs.Schwarzschild(dimension=2), 600, REGION),
        ("1", cs.Minkowski(dimension=3), 600, REGION),
        ("1 - 2/r + 0.64/r**2", cs.ReissnerNordstrom(1, 0.8), 600, {"r_min": 0.41, "r_max": 3}),
        ("1 - 60/r", cs.Schwarzschild(30), 3000, {"r_min": 57, "r_max": 63, "t_max": 4, "theta_max": 0.2}),
        *(
            pytest.param(*case, marks=SLOW)
            for case in [
                ("1 - 2/r", cs.Schwarzschild(), 8000, REGION),
                ("1 - 2/r", cs.Schwarzschild(dimension=3), 3000, {"r_max": 4, "t_max": 60}),
                ("1 - 2/r", cs.Schwarzschild(), 3000, {"r_max": 100, "t_max": 300}),
                ("1 - 2/r", cs.Schwarzschild(), 2000, {"r_min": 1.999, "r_max": 2.001, "t_max": 30}),
                ("(1 - 1/r)**2", cs.ReissnerNordstrom(1, 1), 3000, {"r_min": 1.0001, "r_max": 4, "t_max": 25}),
                ("1 - 2/r - r**2/100", cs.SchwarzschildDeSitter(1, 0.03), 3000, {"r_max": 8.7, "t_max": 60}),
            ]
        ),
    ],
)
def test_every_pair_equals_that_of_the_built_in_spacetime(f, known, elements, bounds):
    events = cs.sprinkle(known, elements=elements, **bounds)
    expected = by_input(cs.relate(known, events))
    for storage in ("dense", "sparse"):
        found = cs.relate(cs.Spherical(f, dimension=known.dimension), events, storage=storage)
        assert np.array_equal(by_input(found), expected)


@pytest.mark.parametrize("seed", SEEDS)
def test_random_formulas_give_orders_whose_tiers_agree_with_the_solver(seed):
    spacetime = cs.Spherical(random_formula(seed), dimension=4 - seed % 3 // 2)
    causet = cs.generate(spacetime, elements=220, seed=seed, **REGION)
    matrix = causet.matrix()
    assert not (between(matrix) > 0)[~matrix].any()
    assert np.array_equal(matrix, solved(spacetime, causet))


@pytest.mark.parametrize("seed", SEEDS)
def test_pairs_planted_near_the_cone_pass_through_the_tables(seed):
    spacetime, random = cs.Spherical(random_formula(seed)), np.random.default_rng(seed)
    v1, r1, delay, r2 = random.uniform([-2, 0.1, 0, 0.1], [6, 4.5, 7, 4.5], (120, 4)).T
    angles = widest_angles(spacetime, v1, r1, v1 + delay, r2, steps=26)
    some = np.flatnonzero((angles > 0.01) & (angles < np.pi - 0.01))
    assert len(some) > 20
    offsets = np.outer([-1, 1], np.geomspace(1e-7, 1e-2, 11)).reshape(-1, 1)
    sources, targets = events_at(v1, r1, 0)[some], events_at((v1 + delay)[some], r2[some], angles[some] + offsets)
    with fast_paths.forcing(True):
        assert (spacetime.precedes(sources, targets) == (offsets < 0)).all()
        causet = cs.relate(spacetime, [*sources, *targets.reshape(-1, 4)], storage="dense")
    pairs = np.arange(len(some)), len(some) + np.arange(targets.size // 4).reshape(targets.shape[:2])
    assert (by_input(causet)[pairs] == (offsets < 0)).all()


@pytest.mark.parametrize("seed", [1, *(pytest.param(seed, marks=SLOW) for seed in (2, 3, 6, 7, 9, 10, 11, 13, 14))])
def test_no_broken_line_is_wider_and_the_best_is_nearly_as_wide(seed):
    f, random = random_formula(seed), np.random.default_rng(seed)
    v1, r1, delay, r2 = random.uniform([0, 1, 1, 0.5], [5, 3, 5, 2.5], (40, 4)).T
    angles = widest_angles(cs.Spherical(f), v1, r1, v1 + delay, r2, steps=16)
    some = np.flatnonzero((angles > 1) & (angles < 2.9))[:2]
    assert len(some) == 2
    for k in some:
        assert 0.95 * angles[k] < widest_on_a_grid(f, v1[k], r1[k], v1[k] + delay[k], r2[k]) < 1.002 * angles[k]


def test_light_passes_through_a_regular_centre_and_not_through_a_singular_one():
    collapse, source = cs.Vaidya(), events_at(-9, 2, 0)
    assert collapse.precedes(source, events_at(-3, np.array([3 - 1e-9, 3 + 1e-9]), np.pi)).tolist() == [True, False]
    assert not collapse.precedes(events_at(1, 2, 0), events_at(2, 0.001, np.pi))
    gone = cs.Spherical("1 - 2*where(v < 0, 1, 0)/r")  # at v = 0 the centre opens, but only to light that has lasted
    assert gone.precedes(events_at(np.array([-1, -9]), 1.5, 0), events_at(1, 0.4, np.pi)).tolist() == [True, False]


def test_null_pairs_are_related(either_path):
    collapse, steps = cs.Vaidya(dimension=2), np.arange(1, 9) * 0.1
    for ray in (np.column_stack([0.3 + steps, 2.9 - steps]), np.column_stack([steps - 9, 0.7 + steps])):
        assert cs.relate(collapse, ray).relations == 28
    on_horizon = events_at(np.arange(1.0, 300, 50), 2, 0)
    assert cs.relate(collapse, on_horizon).relations == 15
    assert not collapse.precedes(on_horizon[0], [[300, 2.001, np.pi / 2, 0], on_horizon[0]]).any()
    assert cs.Vaidya().precedes(on_horizon[0], [events_at(400, 1, 1.5), events_at(400, 1, 2.0)]).tolist() == [
        True,
        False,
    ]


def test_the_horizon_is_one_null_ray_through_the_shell():
    assert (
        cs.relate(cs.Vaidya(0.001), [[-0.003, 0.001, 1, 0], [-0.002, 0.002, 1, 0], [0.004, 0.002, 1, 0]]).relations == 3
    )


@pytest.mark.slow
def test_the_relation_scales_with_the_mass_and_turns_with_the_events():
    events = cs.sprinkle(cs.Vaidya(), elements=150, **REGION)
    expected = by_input(cs.relate(cs.Vaidya(duration=3), events))
    for scale in (1e-9, 1e9):
        moved = events * [scale, scale, -1, 1] + [0, 0, np.pi, 1]
        assert np.array_equal(by_input(cs.relate(cs.Vaidya(scale, 3 * scale), moved)), expected)


@pytest.mark.parametrize(
    "f",
    [
        "1 - (1 + tanh((v - 2)/0.001))/r",
        pytest.param("1 - 2/r - 30*(v - 3)*exp(-((v - 3)/0.02)**2)/(1 + r)", marks=SLOW),
        pytest.param("1 - 2*floor(max(v, 0))/10/r", marks=SLOW),
        pytest.param("1 - 2*min(max(v/30, 0), 1)/r", marks=SLOW),
        pytest.param("1 - exp(-((r - 2)/0.05)**2)/50", marks=SLOW),
        pytest.param("1.3 - 2*max(1 - v/6, 0)/r", marks=SLOW),
    ],
)
def test_narrow_features_many_shells_and_naked_centres(f):
    spacetime = cs.Spherical(f)
    causet = cs.generate(spacetime, elements=200, **REGION)
    assert np.array_equal(causet.matrix(), solved(spacetime, causet))
    assert not (between(causet.matrix()) > 0)[~causet.matrix()].any()


def test_light_that_glides_along_a_sharp_ridge_is_refused():
    with pytest.raises(cs.InputError, match="glides along a kink or a sharp ridge"):
        cs.Spherical("0.1 + 0.9*max(1 - abs(r - 2)/0.1, 0)").precedes(events_at(0, 1.95, 0), events_at(5, 2.05, 3))


@pytest.mark.parametrize("f", ["1 - (1 + tanh(v - 3))/r", MODELS["shell"], MODELS["transient"]])
def test_a_radial_line_agrees_with_the_solver(f):
    spacetime = cs.Spherical(f, dimension=2)
    causet = cs.generate(spacetime, elements=300, t_min=-3)
    assert np.array_equal(causet.matrix(), solved(spacetime, causet))


def test_a_thin_shell_on_a_radial_line_agrees_with_the_closed_form():
    """Outgoing light keeps r − v/2 before the shell, and Kruskal's coordinate after it."""
    causet = cs.generate(cs.Vaidya(dimension=2), elements=3000, t_min=-8, t_max=32, r_max=4)
    t, r = causet.events.T[:2]
    v = t + r
    flat = r - v / 2
    kruskal = (np.where(v < 0, flat, r) / 2 - 1) * np.exp(flat / 2)
    assert np.array_equal(causet.matrix(), (v[:, None] < v) & (kruskal[:, None] > kruskal))


@pytest.mark.parametrize("nodes", [8, 12])
@pytest.mark.parametrize("power", [0, 0.4, 0.5, 1, 2])
def test_the_tables_error_estimate_covers_a_front_that_vanishes_anywhere(nodes, power):
    ends, x = np.linspace(0.01, nodes - 1.01, 500)[:, None], np.linspace(0, nodes - 1.001, 200)
    values, true = (np.where(at < ends, abs(ends - at) ** power, 0) for at in (np.arange(nodes), x))
    table = values[..., None]
    estimates = cell_errors(table, 0 * table, table == 0, {1: (0, nodes)})[:, x.astype(int), 0]
    assert (abs(values @ lagrange_weights(x, nodes).T - true) < estimates).all()


def test_a_narrow_pulse_is_not_stepped_over():
    """Across it the outgoing ray falls behind by half the integral of the pulse."""
    spacetime, lag = cs.Spherical("1 - 100*exp(-((v - 3)/1e-4)**2)"), 50e-4 * np.sqrt(np.pi)
    targets = events_at(10, 6 - lag + np.array([-1e-9, 1e-9]), 0)
    assert spacetime.precedes(events_at(0, 1, 0), targets).tolist() == [True, False]


@pytest.mark.parametrize(
    ("f", "known", "bounds"),
    [
        ("1", cs.Minkowski(), REGION),
        ("1 - 2/r", cs.Schwarzschild(), REGION),
        pytest.param("1 - 2/r", cs.Schwarzschild(), {"r_max": 6, "t_max": 60}, marks=SLOW),
        pytest.param("1 - 2/r + 0.64/r**2", cs.ReissnerNordstrom(1, 0.8), {"r_min": 0.41, "r_max": 3}, marks=SLOW),
    ],
)
def test_proper_times_equal_those_of_the_built_in_spacetime(f, known, bounds):
    events = cs.sprinkle(known, elements=20, **bounds)
    events[:4, 2:], events[4:6, 2:] = (np.pi / 2, 0), (np.pi / 2, np.pi)
    expected = known.proper_time(events[:, None], events)
    assert np.isfinite(expected).sum() > 20
    np.testing.assert_allclose(cs.Spherical(f).proper_time(events[:, None], events), expected, 1e-9)


def test_proper_time_across_a_shell_and_through_a_core():
    from scipy.optimize import minimize_scalar

    def by_way_of(r):
        return cs.Minkowski().proper_time([-7, 3, 0, 0], [-r, r, 0, 0]) + cs.Schwarzschild().proper_time(
            [-r, r, 0, 0], [1, 4, 0, 0]
        )

    best = minimize_scalar(lambda r: -by_way_of(r), bounds=(3.1, 4.9), options={"xatol": 1e-9})
    assert cs.Vaidya().proper_time([-7, 3, 0, 0], [1, 4, 0, 0]) == pytest.approx(-best.fun, rel=1e-10)
    # In de Sitter space cosh τ = √(f₁f₂) cosh ΔT + r₁r₂ cos γ, with the static time T = v − artanh r.
    delay, angles = 2 + 0.6 - np.arctanh(0.6) - 0.3 + np.arctanh(0.3), np.array([0, 1, np.pi])
    expected = np.arccosh(np.sqrt(0.91 * 0.64) * np.cosh(delay) + 0.18 * np.cos(angles))
    found = cs.Spherical("1 - r**2").proper_time(events_at(0.3, 0.3, 0), events_at(2.6, 0.6, angles))
    np.testing.assert_allclose(found, expected, 1e-9)
    lingering = cs.Spherical("1 - r**2").proper_time([0, 0.5, 1, 0], [5, 0.5, 1, 0])
    assert lingering == pytest.approx(np.arccosh(0.75 * np.cosh(5) + 0.25), rel=1e-9)


@pytest.mark.parametrize(
    ("f", "ends", "words"),
    [
        ("1 + r**2/9", [(0, 2.5), (6, 2.5)], r"f is 2\.?\d* at v = .*, r = 3.*must stay below 2"),
        ("1 + 2/r", [(0, 3), (9, 3)], "must stay below 2"),
        ("1 - sqrt(r - 1)/9", [(0, 2), (9, 2)], r"f is not finite at v = .*, r = 0\.99"),
        ("1 - 0.01/(r - 2.3)**2", [(0, 3), (3, 1)], r"f is not finite at v = .*, r = 2\.3"),
        ("1 - sqrt(abs(v - 5) - 0.001)/r", [(0, 9), (1, 9)], None),
        ("1 - sqrt(abs(v - 5) - 0.001)/r", [(-8, 9), (1, 9)], r"f is not finite at v = [45]"),
        ("where(r > 2, 1 - 1/r, 1)", [(0, 3), (5, 3)], "f jumps from 1 to 0.5 at r = 2"),
        ("1 + 2/r", [(0, 3), (0.5, 3)], None),
        ("1", [(1e15, 4), (1e15 + 4, 4)], "too late"),
        pytest.param("1 - sin(1/(v - 4))/2", [(0, 1), (6, 3)], "not finite", marks=SLOW),
        ("1 + 2/r", [(0, 3), (0.5, 1)], "b, row 0: f must be below 2"),
    ],
)
def test_faults_of_f_are_refused_only_where_light_can_go(f, ends, words):
    a, b = ([t, r, 0, 0] for t, r in ends)
    if words is None:
        assert cs.Spherical(f).precedes(a, b)
    else:
        with pytest.raises(cs.InputError, match=words):
            cs.Spherical(f).precedes(a, b)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: cs.Spherical("1 - 2*M/r"), r"no name M\..*constants\.\n    1 - 2\*M/r\n          \^$"),
        (lambda: cs.Spherical("1 - t/r"), r"write \(v - r\)"),
        (lambda: cs.Spherical("__import__('os').getcwd()"), "not allowed"),
        (lambda: cs.Spherical(lambda v, r: 1), "f must be a formula in quotes"),
        (lambda: cs.Spherical("1", dimension=5), "dimension must be"),
        (lambda: cs.Hayward(), "needs its length"),
        (lambda: cs.Vaidya(duration=-1), "duration: -1"),
    ],
)
def test_bad_arguments_are_refused(make, words):
    with pytest.raises(cs.InputError, match=words):
        make()


STAR = "where(r < 2.5, 1 - 2*r**2/2.5**3, 1 - 2/r)"


@pytest.mark.parametrize(
    ("earlier", "later"),
    [
        ([1.530714448, 2.837651741, 0, 0], [8.097356265, 2.649580207, 1.287595969, 0]),  # beside a hidden fold
        ([-2.063484761, 3.801171946, 0, 0], [4.057179067, 2.532695855, 1.455564976, 0]),  # beside a ray to the surface
        ([-0.632608693, 3.140304648, 0, 0], [5.136100049, 2.520613346, 1.326748259, 0]),
    ],
)
def test_a_pair_beside_a_star_is_related_alone_and_among_many(earlier, later):
    """A ray from the first event passes just outside the second."""
    assert [cs.Spherical(STAR).precedes(earlier, [later] * count).all() for count in (1, 10, 200)] == [True] * 3


@pytest.mark.slow
@pytest.mark.parametrize(
    "f",
    [STAR, "1 - 2*min(max(v, 0)/6, 1)*where(r < 2.4, r**2/2.4**3, 1/r)", "1 - 0.5*exp(-6*(r - 2)**2)*r*r/(r*r + 0.1)"],
)
def test_rays_near_the_folds_of_a_front_stay_in_the_future_of_their_source(f):
    spacetime, random, count = cs.Spherical(f), np.random.default_rng(0), 1500
    v, r, elapsed = random.uniform([0, 1, 2], [3, 4, 12], (count, 3)).T
    tilts, own = np.linspace(1e-9, 2.5, 101) + random.uniform(0, 0.025, (count, 1)), np.arange(count).repeat(101)
    slices = (v + elapsed)[:, None]
    ends = spacetime._engine.geodesics.null(v[own], r[own], tilts.ravel(), slices, 1e-3 + 0 * own, own, FINE)[:, 0]
    (u, _, angle), is_alive = ends[:, STATE:].T.reshape(3, count, -1), (ends[:, FATE] == ALIVE).reshape(count, -1)
    is_folded = (np.diff(angle) < 0) & is_alive[:, 1:] & is_alive[:, :-1]
    i, j = np.nonzero(maximum_filter1d(is_folded, 17) & is_alive[:, 1:] & (angle[:, 1:] < 3.1))
    inside = (1 - 10 ** random.uniform(-5, -2, len(i))) / u[i, j + 1]
    earlier = np.c_[v[i] - r[i], r[i], 0 * i, 0 * i]
    later = np.c_[slices[i, 0] - inside, inside, angle[i, j + 1], 0 * i]
    assert len(i) > 5000
    assert spacetime.precedes(earlier, later).all()
