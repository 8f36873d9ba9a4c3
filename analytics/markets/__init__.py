"""What market prices imply: option densities, correlations, interest rates and weather."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
