"""How bad could it get: the quantiles of the coming rows, given today's conditions."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
