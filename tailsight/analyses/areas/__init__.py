"""Forecast counts by area: spatial, count and machine-learning models, backtested."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
