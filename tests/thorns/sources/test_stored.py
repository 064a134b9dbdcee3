import pytest

import causalsets as cs

from helpers import run_here

ALL = "Links OrderingFraction Degrees Layers LongestChain IntervalAbundances Action Dimension"


@pytest.mark.parametrize(
    "settings",
    [
        "Sprinkler::elements = 1500 Sprinkler::r_max = 6",
        "Sprinkler::elements = 600 CausalRelation::storage = sparse",
        "Sprinkler::elements = 0",
    ],
)
def test_analysing_a_stored_set_gives_what_the_run_gave(settings):
    direct = run_here(
        f"Schwarzschild Sprinkler CausalRelation Output {ALL}",
        settings + " Dimension::smallest = 3 Dimension::trials = 200",
    )
    later = run_here(
        f"StoredCauset {ALL}",
        'StoredCauset::path = "run/causet.h5" Dimension::smallest = 3 Dimension::trials = 200',
        "later.par",
    )
    assert {name: later[name] for name in ALL.split()} == {name: direct[name] for name in ALL.split()}
    assert direct["Links"]["links"]["mean"] == direct["IntervalAbundances"]["abundances"]["mean"][0]
    assert direct["Layers"]["height"]["mean"] == cs.height(cs.load("run"))
