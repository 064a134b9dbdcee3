import os
from importlib.util import find_spec

import pytest
from hypothesis import settings

from causalsets.kernels import compiled
from causalsets.spacetimes.base import fast_paths

pytest.register_assert_rewrite("helpers")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
os.environ.pop("BLACKTHORN_TRACEBACK", None)
COMPILES_TIERS = "test_spherical.py"
NEEDS_NO_TIERS = (
    "test_language.py",
    "test_activation.py",
    "test_editors.py",
    "test_schwarzschild.py",
    "test_random_order.py",
    "test_homogeneous.py",
    "test_kerr.py",
    "test_cli.py",
    "test_closure.py",
)


@pytest.hookimpl(trylast=True)  # after the slow tests have been left out
def pytest_collection_modifyitems(items):
    """Each of two workers starts on one half. While the first compiles the black holes' tiers, the other has work."""
    first = [item for item in items if item.path.name == COMPILES_TIERS]
    light = [item for item in items if item.path.name in NEEDS_NO_TIERS]
    rest = [item for item in items if item not in first and item not in light]
    middle = max(len(items) // 2 - len(first), 0)
    items[:] = first + rest[:middle] + light + rest[middle:]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    """gudhi has no wheel for some systems. There, a test that meets the product's request for it is skipped."""
    try:
        return (yield)
    except Exception as error:
        if "need the library gudhi" in str(error) and find_spec("gudhi") is None:
            pytest.skip("gudhi is not installed; it has no wheel for Linux on ARM, or for macOS before 14")
        raise


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def with_machine_code(monkeypatch):
    """Within a test's own process, small sets take the way of large ones, whatever has run before.

    The way that a newcomer's small sets take is tested through `either_path`.
    """
    monkeypatch.setattr(compiled, "MODE", "compiled")


@pytest.fixture(params=["fast path", "slow path"])
def either_path(request):
    """Runs a test with the spherical holes' tiers, and again with the bounds and the solver alone."""
    with fast_paths.forcing(request.param == "fast path"):
        yield request.param
