"""The outlook for a tail: growth at risk and its kin, after Adrian, Boyarchenko and Giannone."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
