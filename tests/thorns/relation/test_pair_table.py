import csv
import math

import pytest

import blackthorn

from helpers import ROOT

# He and Rideout's Table 2: angle, Δt, radial bound, angular bound, total trip, c², time.
PAPER = {
    "0 1": (2.567258, 0.698520, 4.179694, 13.36484, None, None, None),
    "0 2": (0.475629, 0.722210, 1.000779, 0.647253, None, None, None),
    "1 2": (2.937662, 0.023690, 1.538071, 3.997673, None, None, None),
    "0 4": (1.827161, 2.825075, 1.706999, 1.196088, 12.73426, 0.0460462, 4.69799),
    "1 4": (0.965528, 2.126556, 2.244290, 0.632050, None, None, None),
    "2 4": (1.973603, 2.102865, 0.706219, 1.291951, None, None, None),
    "0 5": (0.867289, 3.561976, 1.398076, 0.835666, 6.632326, 0.272754, 2.11915),
    "1 5": (2.821962, 2.863456, 1.935368, 2.719068, 16.62616, 0.0388018, 9.86353),
    "2 5": (0.512295, 2.839766, 0.397297, 0.493616, None, None, None),
    "0 6": (2.820685, 4.819862, 0.016859, 6.613817, None, None, None),
    "1 6": (0.690536, 4.121342, 0.554150, 1.619139, 4.148999, 0.0476468, 2.60973),
    "3 7": (0.480906, 3.270833, 2.076196, 0.319677, 4.611431, 4.55373, 2.1833),
    "5 8": (0.485959, 2.220218, 0.533902, 0.208785, None, 1.35646, 0.667059),
}


def test_the_papers_table(capsys):
    blackthorn.run(ROOT / "parfiles/paper_table.par")
    with open("paper_table/pair_table.csv") as file:
        rows = {row["pair"]: row for row in csv.DictReader(file)}
    for pair, printed in PAPER.items():
        for column, value in zip(
            ("angle", "dt", "radial", "angular", "trip", "c_squared", "earliest"), printed, strict=True
        ):
            # The paper prints radii to five decimals.
            assert value is None or float(rows[pair][column]) == pytest.approx(value, rel=1e-4, abs=1e-5), (
                pair,
                column,
            )
    assert {pair for pair, row in rows.items() if row["verdict"] == "related"} == {"0 5", "1 6", "3 7"}
    assert float(rows["5 8"]["latest"]) == pytest.approx(0.9949, abs=5e-5)
    assert float(rows["0 6"]["earliest"]) == pytest.approx(15.89241, abs=5e-6)
    assert all(math.isnan(float(rows[pair]["earliest"])) for pair in ("2 4", "2 5", "4 5", "2 6", "4 6", "5 6"))
    printed = capsys.readouterr().out
    assert (
        printed[printed.index("pair  dir") : printed.index("INFO (PairTable): related")]
        in (ROOT / "docs/physics.md").read_text()
    )
