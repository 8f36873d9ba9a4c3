"""Is downside risk persistent and shared: long memory, and a long-run tie to a benchmark."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
