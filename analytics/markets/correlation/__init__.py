"""Realised and implied correlation of a basket, and trades on their difference."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
