"""Tailsight's statistics: arrays and frames in, frozen results out.

Unusable input raises `InputError`. Caveats travel in each result's `notes`. The public names stand
in `__init__.pyi`. Each loads on first use, since numba and scikit-learn take a second to import.
"""

import lazy_loader

from analytics.core.moved import MOVED, MovedModules

MovedModules(MOVED).install()
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
