"""`blackthorn doctor --compile`: small runs that between them call every kernel, as a job and a notebook do."""

import io
import tempfile
from collections.abc import Iterator
from contextlib import redirect_stdout
from itertools import product
from pathlib import Path

import numpy as np

import blackthorn
import causalsets as cs

RELATED = "Sprinkler CausalRelation"
OBSERVED = "Links Degrees Layers IntervalAbundances Dimension Output"
SHELL = "Schwarzschild::mass = 3 Sprinkler::r_min = 3 Sprinkler::r_max = 9 Sprinkler::t_max = 4 Sprinkler::density = 1"
FEW = "Sprinkler::elements = 600"
LONG_ENOUGH = "Sprinkler::elements = 2000 Sprinkler::r_max = 4 Sprinkler::t_max = 40"  # to show a horizon
TORUS = "Minkowski::shape = torus Minkowski::period = 9"
RANDOM = "RandomOrder::kind = percolation RandomOrder::elements = 2100 RandomOrder::probability"
FIELDS = "Field FieldSums Dalembertian Propagator SorkinJohnston"
WAVE = "Field::expression = t Dalembertian::epsilon = 0.5 Propagator::mass = 0.1"
BANDS = "HawkingTemperature::u_min = 0 HawkingTemperature::width = 1 HawkingTemperature::pairs = 1"
RUNS = {
    "black holes": [
        (f"Schwarzschild {RELATED} PairTable", "Sprinkler::elements = 10"),
        (f"Schwarzschild {RELATED}", "Sprinkler::elements = 8000"),
        (f"Schwarzschild {RELATED}", f"{FEW} Schwarzschild::dimension = 2"),
        ("Schwarzschild Sprinkler HorizonMolecules", SHELL),
    ],
    "the spinning hole": [
        (f"Kerr {RELATED}", "Kerr::spin = 0.9 Sprinkler::elements = 5100 Sprinkler::r_min = 2 Sprinkler::r_max = 10"),
    ],
    "flat space and cosmologies": [
        (f"Minkowski {RELATED}", f"{FEW} {region}")
        for region in (
            "Minkowski::shape = box",
            "Minkowski::shape = diamond",
            "Sprinkler::past_of = [1, 1, 1, 1]",
            TORUS,
        )
    ],
    "observables": [
        (f"Minkowski {RELATED} {OBSERVED}", f"{FEW} CausalRelation::storage = dense"),
        (f"Minkowski {RELATED} {OBSERVED}", f"{FEW} CausalRelation::storage = sparse"),
        (f"Minkowski {RELATED} Action", f"{FEW} Action::epsilon = 1"),
    ],
    "fields": [
        (f"Minkowski {RELATED} {FIELDS}", f"{WAVE} Minkowski::dimension = {dimension} {more}")
        for dimension, more in ((2, "SorkinJohnston::modes = 4 Sprinkler::elements = 1100"), (4, FEW))
    ]
    + [("Minkowski Sprinkler HawkingTemperature", f"{FEW} Minkowski::dimension = 2 {BANDS}")],
    "geometry from the order": [
        (f"Schwarzschild {RELATED} TimelikeDistance SpatialDistance", f"{FEW} Schwarzschild::dimension = 2"),
        (f"Schwarzschild {RELATED} Horizon", f"{LONG_ENOUGH} Schwarzschild::dimension = 2"),
    ],
    "orders": [("RandomOrder Links", f"{RANDOM} = {probability}") for probability in (0.0001, 0.1)],
}


def compile_all() -> Iterator[str]:
    """Gives each topic when it is done."""
    for topic, runs in RUNS.items():
        for thorns, settings in runs:
            with tempfile.TemporaryDirectory() as folder, redirect_stdout(io.StringIO()):
                file = Path(folder, "run.par")
                file.write_text(f'ActiveThorns = "{thorns}"\n{settings}')
                blackthorn.run(file, {"IO::out_dir": Path(folder, "run")})
        yield topic
    cs.from_order([[0, 1], [0, 0]]).to_sparse()
    cs.Minkowski(4, "torus", 9).precedes((0, 1, 1, 1), (1, 1, 1, 1))
    line = cs.generate(cs.Minkowski(2), elements=9)
    for order in (line, cs.generate(cs.Minkowski(3), elements=9, storage="dense"), line.subset([0, 1])):
        for dimension, mass, columns in product((2, 4), (0, 1), (1, 4)):
            operator = cs.propagator(order, mass=mass, density=1, dimension=dimension)
            operator.T @ (operator @ np.ones((len(order), columns)))
    yield "the notebook's calls"
