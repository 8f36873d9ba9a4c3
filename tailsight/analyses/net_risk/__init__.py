"""Risk net of factors: averaged and two-step regression quantiles against the raw ones."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
