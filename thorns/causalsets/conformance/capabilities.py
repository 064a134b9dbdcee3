"""Test each optional member that a spacetime declares against its own relation, or against its metric.

Each test yields its complaints. `random` chooses the events and the small steps on which it is made.
"""

import math
from collections.abc import Iterator

import numpy as np

from blackthorn import InputError
from causalsets.geometry.bounds import Bounds
from causalsets.geometry.cones import are_events, in_cone
from causalsets.geometry.events import angle_between
from causalsets.order.causet import Causet
from causalsets.spacetimes.base.horizons import Horizon
from causalsets.spacetimes.base.spacetime import Spacetime, horizon_of

Complaints = Iterator[str]
SAMPLES = 200
STEP = 1e-4  # of a small step, relative to the size of the coordinates
TOLERANCE = 0.01  # relative; of whatever is found from small steps, or near a horizon
DELAYS = 2.0 ** np.arange(-3, 8)  # in horizon radii, after which light is looked for outside
AZIMUTHS = 8


def _precede(spacetime: Spacetime, earlier: np.ndarray, later: np.ndarray) -> np.ndarray:
    return in_cone(spacetime, earlier, later, 1)


def _small_steps(causet: Causet, random: np.random.RandomState) -> tuple[np.ndarray, np.ndarray]:
    """Return events, and others a small step later in a random direction."""
    starts = causet.events[random.randint(len(causet), size=SAMPLES)]
    steps = STEP * random.uniform([0, -1, -1, -1], 1, (SAMPLES, 4)) * 10 ** random.uniform(-1, 0, (SAMPLES, 4))
    steps[:, :2] *= starts[:, 1:2]
    steps[:, 2:] *= [causet.spacetime.dimension > 3, causet.spacetime.dimension > 2]
    is_valid = are_events(causet.spacetime, starts + steps)
    return starts[is_valid], (starts + steps)[is_valid]


def _products(spacetime: Spacetime, middles: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray | None:
    """Return g(first, second) at Cartesian positions, or None if the metric is not declared."""
    tensors = spacetime.cartesian_metric(middles)
    return None if tensors is None else np.einsum("ni,nij,nj->n", first, tensors, second)


def _has_proper_time(causet: Causet) -> bool:
    try:
        causet.spacetime.proper_time(causet.events[:0], causet.events[:0])
    except InputError:
        return False
    return True


def metric(causet: Causet, random: np.random.RandomState) -> Complaints:
    """A small step is related if it is timelike, and its proper time is √−ds²."""
    spacetime, (starts, ends) = causet.spacetime, _small_steps(causet, random)
    a, b = (spacetime.to_coordinates(events, "cartesian") for events in (starts, ends))
    if (squares := _products(spacetime, (a + b) / 2, b - a, b - a)) is None:
        return
    scales = np.einsum("ni,nij,nj->n", abs(b - a), abs(np.asarray(spacetime.cartesian_metric(a))), abs(b - a))
    is_timelike, is_spacelike = squares < -TOLERANCE * scales, squares > TOLERANCE * scales
    is_related = _precede(spacetime, starts, ends)
    if (is_timelike & ~is_related).any() or (is_spacelike & is_related).any():
        yield "The light cones of cartesian_metric are not those of related."
    elif _has_proper_time(causet):
        times = spacetime.proper_time(starts[is_timelike], ends[is_timelike])
        if not np.allclose(times, np.sqrt(-squares[is_timelike]), rtol=TOLERANCE, atol=0):
            yield "Over small steps, the proper time is not that of cartesian_metric."


def proper_time(causet: Causet, random: np.random.RandomState) -> Complaints:
    """A detour through a third event never takes more proper time: this is the reverse triangle inequality."""
    if not _has_proper_time(causet):
        return
    ends = [(causet.past(j), j, causet.future(j)) for j in random.randint(len(causet), size=SAMPLES).tolist()]
    chains = [(random.choice(past), j, random.choice(future)) for past, j, future in ends if len(past) and len(future)]
    a, b, c = causet.events[np.array(chains, int).reshape(-1, 3).T]
    early, late, whole = (np.asarray(causet.spacetime.proper_time(*pair)) for pair in ((a, b), (b, c), (a, c)))
    if not (np.array([early, late, whole]) >= 0).all():
        yield "The proper time of a related pair is negative, or nan."
    elif len(whole) and not whole.any():
        yield "The proper time is zero for all related pairs."
    elif (early + late > whole * (1 + 1e-6)).any():
        yield "The proper time is not that of the longest curve: a detour through a third event takes longer."


def radial_light(causet: Causet, random: np.random.RandomState) -> Complaints:
    """A radial step is related if its speed lies between those of the two rays, and not otherwise."""
    spacetime = causet.spacetime
    for event in causet.events[random.randint(len(causet), size=SAMPLES // 10)] if spacetime.is_spherical else ():
        speeds = (-1, 1) if spacetime.has_conformal_time else spacetime.radial_light_speeds(*event[:2])
        if speeds is None:
            return
        tried = speeds[0] + (speeds[1] - speeds[0]) * np.array([-TOLERANCE, TOLERANCE, 1 - TOLERANCE, 1 + TOLERANCE])
        ends = event + STEP * event[1] / (1 + abs(tried).max()) * np.outer(tried, [0, 1, 0, 0])
        ends[:, 0] += STEP * event[1] / (1 + abs(tried).max())
        if are_events(spacetime, ends).all() and _precede(spacetime, event, ends).tolist() != [0, 1, 1, 0]:
            name = "has_conformal_time" if spacetime.has_conformal_time else "radial_light_speeds"
            yield f"At t = {event[0]:g}, r = {event[1]:g} the radial light of related is not that of {name}."
            return


def light_cone_bounds(causet: Causet, random: np.random.RandomState) -> Complaints:
    """Every related pair of the set keeps within the bounds."""
    bounds, events = causet.spacetime.light_cone_bounds, causet.events
    for label in random.randint(len(causet), size=SAMPLES // 10).tolist():
        tip = events[label]
        for other in events[random.permutation(causet.past(label))[: SAMPLES // 10]]:
            low, high = bounds.past_radii(tip, other[0])
            if not low <= other[1] <= high:
                yield "An event's past reaches beyond the past_radii of light_cone_bounds."
                return
            widest = bounds.widest_separation(min(tip[1], other[1]), max(tip[1], other[1]), tip[0] - other[0])
            if angle_between(tip, other) > widest * (1 + 1e-9):
                yield "Two related events are further apart than the widest_separation of light_cone_bounds."
                return


def null_coordinates(causet: Causet, random: np.random.RandomState) -> Complaints:
    """On a line outside any horizon, an event precedes another just if both of its null coordinates are earlier."""
    spacetime, horizon = causet.spacetime, horizon_of(causet.spacetime)
    events = causet.events[random.permutation(len(causet))[:SAMPLES]]
    events = events[horizon.heights(events) > 0] if horizon else events
    try:
        u, v = spacetime.radial_null_coordinates(events) if spacetime.dimension == 2 else (None, None)
    except InputError:
        return
    if u is None or v is None:
        return
    if np.any(spacetime.precedes(events[:, None], events) != ((u[:, None] < u) & (v[:, None] < v))):
        yield "The order of radial_null_coordinates is not that of related."
    if horizon and horizon.is_stationary and (kappa := horizon.surface_gravity):
        r = horizon.radius_on_slice(0) * (1 + STEP * np.array([1, 1 / math.e]))
        u, _ = spacetime.radial_null_coordinates(np.array([[-each, each, math.pi / 2, 0] for each in r]))
        if not math.isclose(kappa * (u[1] - u[0]), 1, rel_tol=TOLERANCE):  # u ≈ −ln(r − horizon)/κ, at fixed v
            yield f"The horizon's surface_gravity is {kappa:g}, but the outgoing rays give {1 / (u[1] - u[0]):g}."


def _above(horizon: Horizon, t: float, height: float, like: np.ndarray, phi: float = 0.0) -> np.ndarray:
    """Return the event at this time and this height above the horizon, in the direction of another, turned by φ."""
    return np.array([t, horizon.radius_on_slice(t) + height, like[2], like[3] + phi])


def _is_seen_outside(spacetime: Spacetime, horizon: Horizon, event: np.ndarray) -> bool | None:
    """Say whether the event precedes one just outside the horizon much later. None if there are no such events."""
    turns = np.linspace(0, 2 * math.pi, 1 if spacetime.is_spherical else AZIMUTHS, endpoint=False)
    for delay in event[1] * DELAYS[::-1]:
        height, turned = TOLERANCE / 4 * event[1], turns + horizon.angular_velocity * delay
        later = np.array([_above(horizon, event[0] + delay, height, event, phi) for phi in turned])
        if are_events(spacetime, later).all():
            return bool(_precede(spacetime, event, later).any())
    return None


def event_horizon(causet: Causet, random: np.random.RandomState) -> Complaints:
    """Nothing leaves the horizon, and light from just outside it never falls in."""
    spacetime, events = causet.spacetime, causet.events
    if (horizon := horizon_of(spacetime)) is None:
        return
    heights = horizon.heights(events)
    if causet.matrix()[heights < 0][:, heights > 0].any():
        yield "An element inside the event_horizon precedes one outside it."
        return
    for like in events[random.randint(len(events), size=3)]:
        for side, fault in ((-1, "escapes from inside"), (1, "cannot escape from outside")):
            event = _above(horizon, like[0], side * TOLERANCE * horizon.radius_on_slice(like[0]), like)
            is_event = event[1] > 0 and are_events(spacetime, event[None])[0]
            if is_event and _is_seen_outside(spacetime, horizon, event) is (side < 0):
                yield f"Light {fault} the event_horizon, at t = {event[0]:g}, r = {event[1]:g}."
                return


def surface_gravity(causet: Causet, random: np.random.RandomState) -> Complaints:
    """Just outside a stationary horizon, the height of an outgoing ray grows as exp(κt)."""
    spacetime, horizon, like = causet.spacetime, horizon_of(causet.spacetime), causet.events[0]
    if not (horizon and horizon.is_stationary and spacetime.is_spherical and (kappa := horizon.surface_gravity)):
        return
    radius = horizon.radius_on_slice(like[0])
    height = STEP * radius * min(1, abs(kappa) * radius)
    start = _above(horizon, like[0], height, like)
    growths = np.exp(1 + 2 * TOLERANCE * np.array([-1, 1]))
    ends = np.array([_above(horizon, like[0] + 1 / kappa, height * growth, like) for growth in growths])
    if are_events(spacetime, np.vstack([start, ends])).all() and _precede(spacetime, start, ends).tolist() != [1, 0]:
        yield f"Outgoing rays do not leave the horizon at the rate of its surface_gravity, {kappa:g}."


def apparent_horizon(causet: Causet, random: np.random.RandomState) -> Complaints:
    """With spherical symmetry, an observer can stay at one radius just outside it, and not just inside."""
    spacetime, horizon = causet.spacetime, causet.spacetime.apparent_horizon
    if not isinstance(horizon, Horizon) or not spacetime.is_spherical:
        return
    for t, r, *angles in causet.events[random.randint(len(causet), size=10)]:
        radii = horizon.radius(t + r) * np.array([1 - TOLERANCE, 1 + TOLERANCE])
        starts = np.array([[t + r - radius, radius, *angles] for radius in radii])
        ends = starts + np.array([STEP * radii[0], 0, 0, 0])
        is_tested = radii[0] > 0 and are_events(spacetime, np.vstack([starts, ends])).all()
        if is_tested and _precede(spacetime, starts, ends).tolist() != [False, True]:
            yield f"At v = {t + r:g} the trapped region does not end at the apparent_horizon."
            return


def horizon_area(causet: Causet, random: np.random.RandomState) -> Complaints:
    """The area is the integral of the induced metric's element over the horizon's last slice."""
    spacetime, horizon = causet.spacetime, horizon_of(causet.spacetime)
    bounds, dimension = Bounds(t_max=float(causet.events[:, 0].max())), spacetime.dimension
    if horizon is None or dimension == 2 or not (radius := horizon.radius_on_slice(bounds.t_max)):
        return
    nodes, weights = np.polynomial.legendre.leggauss(16) if dimension == 4 else (np.zeros(1), np.array([2 / math.pi]))
    events = np.array([[bounds.t_max, radius, math.pi / 2 * (1 + node), 1.0] for node in nodes])
    chart = spacetime.charts()["cartesian"]
    tangents = [(chart(events + step, 1) - chart(events - step, 1)) / (2 * STEP) for step in STEP * np.eye(4)[2:]]
    induced = [[_products(spacetime, chart(events, 1), a, b) for a in tangents] for b in tangents]
    if induced[0][0] is None:
        return
    squares = np.linalg.det(np.array(induced).T) if dimension == 4 else np.asarray(induced[1][1])
    area = math.pi**2 * float(weights @ np.sqrt(squares))
    if not math.isclose(declared := horizon.area(bounds, dimension), area, rel_tol=1e-4):
        yield f"The area of the event_horizon is {declared:g}, but cartesian_metric gives {area:g}."


TESTS = (
    metric,
    proper_time,
    radial_light,
    light_cone_bounds,
    null_coordinates,
    event_horizon,
    surface_gravity,
    apparent_horizon,
    horizon_area,
)
