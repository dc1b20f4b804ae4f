"""Open the files of Stata, SAS and SPSS."""

import io
from typing import Any

import numpy as np

from .formats import check_size, opening


def readstat_frame(contents: bytes, suffix: str) -> Any:
    """Return the data frame."""
    import pyreadstat

    read = getattr(pyreadstat, f"read_{suffix.replace('xpt', 'xport')}")
    with opening(f"a .{suffix} file"):
        n_rows = read(io.BytesIO(contents), metadataonly=True)[1].number_rows
    check_size(n_rows or 0)
    with opening(f"a .{suffix} file"):
        frame, about = read(io.BytesIO(contents))
    for name, kind in about.readstat_variable_types.items():
        if kind == "float" and frame[name].dtype == float:
            frame[name] = frame[name].astype(np.float32)  # as stored, so 0.3 stays 0.3
    frame.attrs["value_labels"] = about.variable_value_labels
    return frame
