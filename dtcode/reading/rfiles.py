"""Open the data frames of R."""

import functools
from typing import Any

import numpy as np

from .formats import opening


def r_frames(contents: bytes, suffix: str) -> dict[str, Any]:
    """Return the data frames, by name."""
    import pandas as pd
    import rdata

    def dates(numbers: Any, attributes: Any, unit: str) -> Any:
        floats: Any = np.ma.filled(np.ma.asarray(numbers, dtype=float), np.nan)
        # In milliseconds, since nanoseconds end in 2262 and 9999-12-31 is a common date.
        milliseconds = np.floor(floats * {"D": 86_400_000, "s": 1000}[unit])
        times = pd.DatetimeIndex(milliseconds.astype("datetime64[ms]"))
        zone = next(iter(attributes.get("tzone", ())), "") or "UTC"
        return times.tz_localize("UTC").tz_convert(str(zone)).tz_localize(None).array

    classes: Any = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "Date": functools.partial(dates, unit="D"),
        "POSIXct": functools.partial(dates, unit="s"),
    }
    with opening("R data"):
        extension = ".rds" if suffix == "rds" else ".rda"
        parsed = rdata.parser.parse_data(contents, extension=extension)
        found = rdata.conversion.convert(parsed, classes, default_encoding="utf-8")
    objects = {"data": found} if suffix == "rds" else found
    frames = {str(k): item for k, item in objects.items() if isinstance(item, pd.DataFrame)}
    if not frames:
        raise ValueError("The R file holds no data frame. Save as.data.frame(...) of it.")
    return frames
