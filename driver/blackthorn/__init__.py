"""The driver: it reads a parameter file and schedules thorns over MPI ranks. It knows no physics."""

from blackthorn.commands.notebook import load_ensemble, run
from blackthorn.errors import InputError
from blackthorn.thorns.parameters import Boolean, InputFile, Integer, Keyword, Real, String
from blackthorn.thorns.run import Run
from blackthorn.thorns.thorn import Thorn
from blackthorn.version import __version__

__all__ = [
    "Boolean",
    "InputError",
    "InputFile",
    "Integer",
    "Keyword",
    "Real",
    "Run",
    "String",
    "Thorn",
    "__version__",
    "load_ensemble",
    "run",
]
