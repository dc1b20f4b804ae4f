"""Estimation and tests for doubly truncated data.

A companion to J. de Uña-Álvarez, "Testing for an ignorable sampling bias under random
double truncation". The public names are listed in ``__init__.pyi``, and load on first
use so that the command line starts at once.
"""

import lazy_loader

__version__ = "0.6.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
