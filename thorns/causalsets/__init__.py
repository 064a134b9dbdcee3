"""Exact causal sets: spacetimes, sprinkling, the relation and its observables.

The public names stand in __init__.pyi, where editors see them. Each is imported when it is first used, so that the
command line can read the thorns' declarations without importing numba.
"""

import lazy_loader

from blackthorn import InputError, __version__

__getattr__, _, __all__ = lazy_loader.attach_stub(__name__, __file__)
__all__ += ["InputError", "__version__"]


def __dir__() -> list[str]:
    return __all__
