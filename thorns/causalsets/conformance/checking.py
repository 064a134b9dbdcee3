"""Test a spacetime's relation, its measure and its runs on several ranks."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from scipy import integrate, stats

import blackthorn
from blackthorn.arguments import checked
from causalsets.conformance import capabilities
from causalsets.order.causet import Causet, load
from causalsets.relation.causal.checking import FaultySpacetime, prepared
from causalsets.relation.causal.relating import relate
from causalsets.sources.sprinkler.sprinkling import Sprinkler

LEVEL = 1e-5  # a sound spacetime fails the statistical test this often
BINS = 4


def _require(holds: Any, complaint: str) -> None:
    if not holds:
        raise AssertionError(complaint)


def _check_order(causet: Causet) -> None:
    spacetime, matrix = causet.spacetime, causet.matrix()
    points, (first, second) = prepared(spacetime, causet.events), np.indices(matrix.shape).reshape(2, -1)
    exact = spacetime.related_exactly(points, first, second).reshape(matrix.shape)
    _require(exact.any(), "Nothing is related, so nothing is tested. Choose a region that lasts longer.")
    _require(not np.tril(exact).any(), "An element precedes itself, or one with a lower label: see natural_order.")
    two_steps = exact.astype(np.float32) @ exact.astype(np.float32)
    _require(not two_steps[~exact].any(), "The order is not transitive.")
    _require((spacetime.related(points, first, second) == exact.ravel()).all(), "related differs from related_exactly.")
    for storage in ("dense", "sparse"):
        other = relate(spacetime, causet.events[::-1], storage=storage)
        _require(np.array_equal(other.events, causet.events), "The labels depend on the order of the input.")
        _require(
            (other.matrix() == exact).all(),
            f"The {storage} relation differs from the exact test: "
            f"see {'block_kernel' if storage == 'dense' else 'flat_positions'}.",
        )
    _require((matrix == exact).all(), "The stored relation differs from the exact test.")


def _check_density(causet: Causet, volume_element: Callable[[float, float], float]) -> None:
    bounds: Any = causet.bounds
    region = causet.spacetime.region(bounds)
    low, high = region.radial_range
    times, radii = np.linspace(bounds.t_min, bounds.t_max, BINS + 1), np.linspace(low, high, BINS + 1)
    volumes = np.array(
        [
            integrate.dblquad(volume_element, *radii[j : j + 2], *times[i : i + 2], epsrel=1e-8)[0]
            for i in range(BINS)
            for j in range(BINS)
        ]
    )
    _require(
        np.isclose(region.volume, volumes.sum(), rtol=1e-6, atol=0),
        f"The region's volume is {region.volume:.8g}, but the volume element gives {volumes.sum():.8g}.",
    )
    events = Sprinkler(region, density=100_000 / volumes.sum()).events(0)
    counts = np.histogram2d(events[:, 0], events[:, 1], (times, radii))[0].ravel()
    expected = 100_000 * volumes / volumes.sum()
    chances = 2 * np.minimum(stats.poisson.cdf(counts, expected), stats.poisson.sf(counts - 1, expected))
    _require(
        chances.min() > LEVEL / BINS**2 and counts.sum() == len(events),
        "The sprinkled events do not follow the volume element.",
    )


@checked
def check_spacetime(
    parameter_file: str | os.PathLike[str],
    volume_element: Callable[[float, float], float],
    *,
    elements: int = 1200,
    ranks: int = 2,
) -> None:
    """Test a spacetime, and raise AssertionError if it fails.

    It must give a strict partial order, the same from its fast paths as from its exact test, and the same from one
    process as from several. It must be sprinkled with the right density. Each optional member that it declares, such as
    a horizon, the metric or the proper time, must agree with its relation and with the others.

    Parameters
    ----------
    parameter_file : str or path
        It activates the spacetime, Sprinkler, CausalRelation and Output, and sets a region.
    volume_element : callable
        A function of t and r: √−g, integrated over the region's angles. Work it out independently of the spacetime's
        code.
    elements : int
        The size of the set that is tested.
    ranks : int
        The number of processes of the second run. With 1 there is none.

    Examples
    --------
    >>> with open("flat.par", "w") as file:
    ...     print('ActiveThorns = "Minkowski Sprinkler CausalRelation Output"', file=file)
    >>> cs.check_spacetime("flat.par", lambda t, r: 4 * np.pi * r**2, elements=200, ranks=1)
    INFO ...
    """
    with tempfile.TemporaryDirectory() as name:
        one, many = Path(name, "one"), Path(name, "many")
        try:
            blackthorn.run(parameter_file, {"Sprinkler::elements": elements, "IO::out_dir": one})
            causet = load(one)
            _check_order(causet)
        except FaultySpacetime as error:
            raise AssertionError(str(error)) from None
        _check_density(causet, volume_element)
        complaints = [text for test in capabilities.TESTS for text in test(causet, np.random.RandomState(0))]
        _require(not complaints, " ".join(complaints))
        if ranks > 1:
            launcher = shutil.which(
                "mpiexec", path=os.pathsep.join([os.path.dirname(sys.executable), os.environ.get("PATH", "")])
            )
            _require(launcher, "There is no mpiexec. Install one, or pass ranks=1.")
            command = [
                launcher,
                "-n",
                ranks,
                sys.executable,
                "-m",
                "blackthorn",
                "run",
                parameter_file,
                f"Sprinkler::elements={elements}",
                f"IO::out_dir={many}",
            ]
            done = subprocess.run(
                list(map(str, command)), stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False
            )
            _require(done.returncode == 0, f"The run on {ranks} ranks failed: {done.stderr}")
            other = load(many)
            _require(
                np.array_equal(other.events, causet.events) and (other.matrix() == causet.matrix()).all(),
                "The set depends on the ranks.",
            )
