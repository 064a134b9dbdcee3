"""Random formulas for f, and a search over curves that uses no geodesics."""

import numpy as np

import causalsets as cs


def random_formula(seed):
    """A regular or singular hole, or a star, whose mass changes smoothly, with kinks, or in jumps."""
    random = np.random.default_rng(seed)
    a, b, c, core = random.uniform([0.3, 0, 0.3, 0.4], [1.1, 5, 2, 2.5]).round(3)
    mass = [
        f"{a}*(1 + tanh((v - {b})/{c}))/2",
        f"{a}*min(max((v - {b} + 2)/{2 * c}, 0), 1)",
        f"where(v > {b}, {a}, {a}/4) + where(v > {b + c}, 0.2, 0)",
        f"{a}*(1 + sin(v/{c})/3)",
        f"{a}*exp(-(v - {b})**2/{8 * c})",
    ][seed % 5]
    profile = ["1", f"r**3/(r**3 + {core**3 / 4:.4})", f"min(r/{core}, 1)**3", f"(1 - exp(-(r/{core})**3))"][seed % 4]
    return f"1 - 2*({mass})*{profile}/r"


def events_at(v, r, angle):
    return np.stack(np.broadcast_arrays(v - r, r, np.pi / 2, angle), axis=-1)


def widest_angles(spacetime, v1, r1, v2, r2, steps=40):
    """Find the widest related angles by bisection, with the exact solver. They are nan if no angle is related."""
    low, high, pairs = np.zeros(len(v1)), np.full(len(v1), np.pi), np.arange(len(v1))

    def related(angle):
        points = spacetime.prepare(np.vstack([events_at(v1, r1, 0), events_at(v2, r2, angle)]))
        return spacetime.related_exactly(points, pairs, pairs + len(pairs))

    for _ in range(steps):
        is_related = related(middle := (low + high) / 2)
        low, high = np.where(is_related, middle, low), np.where(is_related, high, middle)
    return np.where(related(0), np.where(high == np.pi, np.pi, low), np.nan)


def widest_on_a_grid(f, v1, r1, v2, r2, steps=24, radii=500):
    """Maximise ∫ √(f dv² − 2 dv dr)/r over broken lines on a grid. Each is a causal curve, so this is a lower bound."""
    hole, times = cs.Spherical(f), np.linspace(v1, v2, steps + 1)
    grid, (nodes, weights) = np.linspace(0.05, r1 + (v2 - v1) / 2, radii), np.polynomial.legendre.leggauss(4)
    best, start, step = np.zeros(1), np.array([r1]), times[1] - times[0]
    for v in times[:-1]:
        end, gains = np.array([r2]) if v == times[-2] else grid, 0
        for share, weight in zip((nodes + 1) / 2, weights / 2, strict=True):
            r = start[:, None] + share * (end - start[:, None])
            square = hole._engine.metric(v + share * step, r) * step**2 - 2 * step * (end - start[:, None])
            gains = gains + weight * np.where(square >= 0, np.sqrt(abs(square)) / r, -np.inf)
        best, start = (best[:, None] + gains).max(axis=0), end
    return best[0]
