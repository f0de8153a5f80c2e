"""The functions of the R package ClustBlock 6.1.0: analysis and clustering of blocks."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
