"""From a file to returns: reading, recognising, preparing and joining tables."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
