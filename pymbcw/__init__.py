"""Clusterwise methods for multiblock and three-way data.

Two faces share one numerical core: the functions of the R packages mbclusterwise, ClustBlock and
ClustVarLV, and scikit-learn estimators. Names load on first use, from the list in __init__.pyi.
"""

from importlib.util import find_spec as _find_spec

import lazy_loader as _lazy_loader

from . import _legacy

if _find_spec("pymbcw._kernels.rstream") is None:
    raise ImportError(
        f"pymbcw's kernels are not built in {__path__[0]}. In this checkout, run "
        "`pip install -e .` or `make install`; if pymbcw is installed elsewhere, start Python "
        "in another folder."
    )

_legacy.install()

__version__ = "0.2.0"
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
# `from pymbcw import *` must not need the optional extras.
__all__ = [name for name in __all__ if name not in ("spark", "r_compat")]
