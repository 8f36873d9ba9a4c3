"""How sure are the tail's drivers: Bayesian quantile regression with selection."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
