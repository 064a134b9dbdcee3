"""Where the example parameter files are: inside an installed package, or at the top of a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
FOLDER = _PACKAGE / "parfiles" if (_PACKAGE / "parfiles").is_dir() else _PACKAGE.parent.parent / "parfiles"
