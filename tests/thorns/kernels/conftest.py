import importlib
import sys
from pathlib import Path

import pytest

from causalsets.kernels import cache, compiled, interpreter

TOP = "import math\nimport numpy as np\nfrom causalsets.kernels.compiled import helper, kernel\n"


@pytest.fixture
def imported(tmp_path, monkeypatch):
    """Writes modules into a folder and imports the last afresh, as a new process would. The cache starts empty."""
    monkeypatch.setattr(cache, "cache_root", lambda: tmp_path / "cache")
    monkeypatch.setattr(compiled, "_kernels", [])
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def load(folder="modules", **texts):
        Path(folder).mkdir(exist_ok=True)
        monkeypatch.syspath_prepend(tmp_path / folder)
        interpreter.source_of.cache_clear()
        interpreter._rewritten.cache_clear()
        for name, text in texts.items():
            Path(folder, f"{name}.py").write_text(TOP + text)
            monkeypatch.delitem(sys.modules, name, raising=False)
        return importlib.import_module(name)

    return load
