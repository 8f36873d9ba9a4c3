"""How much history still applies: a CIR model on the longest window with no break."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
