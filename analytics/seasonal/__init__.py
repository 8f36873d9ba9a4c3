"""A curve for each period of a series, and tests of whether those curves have changed."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
