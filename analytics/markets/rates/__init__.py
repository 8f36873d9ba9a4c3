"""A CIR model of a rate, fitted on as much history as still applies."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
