import math
import os

import pytest
from hypothesis import settings

from causalsets.spacetimes.spherical import filling

pytest.register_assert_rewrite("helpers")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
os.environ.pop("BLACKTHORN_TRACEBACK", None)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def with_fast_tiers(monkeypatch):
    """Within a test's own process, small sets take the way of large ones, whatever has run before."""
    monkeypatch.setattr(filling, "pairs_so_far", math.inf)
