"""Compare two distributions: columns, periods, or a column and a fitted law."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
