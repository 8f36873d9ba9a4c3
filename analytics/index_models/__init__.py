"""The penalised single-index model: a response that follows one mix of a few drivers."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
