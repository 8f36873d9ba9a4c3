"""Monthly downside risk: its memory, and its long-run tie to a benchmark's (FCVAR)."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
