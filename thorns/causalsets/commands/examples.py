"""Where the examples are: inside an installed package, or at the top of a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_HOME = _PACKAGE if (_PACKAGE / "parfiles").is_dir() else _PACKAGE.parent.parent
FOLDER, JOB_SCRIPTS, NOTEBOOKS = _HOME / "parfiles", _HOME / "jobscripts", _HOME / "notebooks"
