"""Hedge my core holding: switch into satellites after bad periods, and see what that earned."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
