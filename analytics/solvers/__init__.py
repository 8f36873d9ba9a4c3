"""Numerical solvers. They take clean arrays and know nothing of labels or units."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
