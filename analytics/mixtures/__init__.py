"""Distributions whose quantile function is a sum of simpler ones (Peng, Li and Uryasev, 2023)."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
