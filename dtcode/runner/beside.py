"""An IPython extension that lets a page import the modules that lie beside it."""

import os
import sys
from typing import Any

VARIABLE = "DTCODE_PAGE_FOLDER"


def load_ipython_extension(shell: Any) -> None:
    """Put the page's folder where Jupyter would: after the standard library."""
    place = sys.path.index("") if "" in sys.path else len(sys.path)
    sys.path.insert(place, os.environ.pop(VARIABLE))
