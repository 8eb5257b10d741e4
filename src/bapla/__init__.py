"""Which neurons drive which: networks with tested edges, from spike trains."""

import lazy_loader

from bapla.cache_folder import ensure_cache_folder

__version__ = "0.2.0"

# The names in __init__.pyi are imported on first use, so that `import bapla` is instant.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

ensure_cache_folder()
