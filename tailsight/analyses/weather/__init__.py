"""Seasonal risk and weather contracts: a model of daily temperatures, and prices from it."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
