"""Tail drivers of one series: a sparse index, a curve, and rolling CoVaR."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
