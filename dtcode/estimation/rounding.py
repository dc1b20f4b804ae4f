"""Data on a grid, such as ages in completed years.

If x, u and v were all rounded in one way, a window's first and last step are only
partly observed. The steps between them are whole, so a row with u < x < v was seen
exactly when its recorded value lay from u + 1 to v - 1 steps: plain double truncation.
"""

import numpy as np
from numpy.typing import NDArray

from .._typing import Floats
from .._wording import RowNames, option
from .windows import rounding_slack


def interior(
    x: Floats, u: Floats, v: Floats, unit: float, where: RowNames
) -> NDArray[np.bool_]:
    """Tell which rows lie strictly inside their windows, or refuse the data."""
    for name, column in ("x", x), ("u", u), ("v", v):
        off = _off_grid(column, x[0], unit)
        if off.any():
            raise ValueError(
                f"{option('rounded', unit)} needs x, u and v to move in steps of {unit:g}, "
                f"but {name} does not in {where(off)}. The first has {name} = "
                f"{column[off][0]:.12g}, against a first x of {x[0]:.12g}. Check the unit, "
                "or round all three in the same way."
            )
    inside = (x - u > unit / 2) & (v - x > unit / 2)
    if not np.any(inside & (v - u > 2.5 * unit)):
        raise ValueError(
            f"The windows are too narrow for {option('rounded', unit)}. Only rows with "
            "u < x < v can be used, and they carry no information unless v - u is three "
            f"steps or more. None of these {len(x):,} rows meets both conditions. Use more "
            "exact data, such as dates."
        )
    return inside


def move_in(limit: Floats, by: float, x: Floats) -> Floats:
    """Move limits by one step, so that each meets the values at its new place exactly."""
    moved, support = limit + by, np.unique(x)
    nearest = support[
        np.searchsorted(support, moved - abs(by) / 2).clip(max=len(support) - 1)
    ]
    return np.where(np.abs(nearest - moved) < abs(by) / 2, nearest, moved)


def grid_step(x: Floats, *limits: Floats) -> float | None:
    """Find the step of a grid on which all values and limits lie, if there is one."""
    points = np.unique(np.concatenate([x, *limits]))
    points = points[np.isfinite(points)]
    gaps = np.diff(points)
    gaps = gaps[gaps > rounding_slack(points[1:], x)]
    if not len(gaps) or np.ptp(points) > 1e6 * gaps.min():  # all floats lie on some grid
        return None
    steps = (points - points[0]) / gaps.min()
    if np.abs(steps - np.rint(steps)).max() > 1e-3:
        return None
    return float(f"{np.ptp(points) / np.rint(steps[-1]):.12g}")


def _off_grid(column: Floats, origin: float, unit: float) -> NDArray[np.bool_]:
    finite = np.where(np.isfinite(column), column, origin)
    nearest = origin + unit * np.rint((finite - origin) / unit)
    return np.asarray(np.abs(finite - nearest) > 1e-6 * unit)
