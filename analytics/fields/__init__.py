"""Principal components of repeated images or other gridded fields, and classes told from them."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
