"""The driver: it reads a parameter file and schedules thorns over MPI ranks. It knows no physics.

The public names stand in __init__.pyi, where editors see them, and are imported when they are first used.
"""

import sys

import lazy_loader

if sys.platform == "win32":
    sys.exit("On Windows, install and run Blackthorn inside WSL, the Windows Subsystem for Linux (`wsl --install`).")

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
