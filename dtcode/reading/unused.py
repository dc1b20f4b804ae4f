"""Notice a column that nobody asked for, but that changes what the data mean."""

import re
from collections.abc import Collection

from .columns import Table
from .notices import warn
from .numbers import is_missing

# Names are matched whole, so that "marital status" and "event date" are not suspected.
STATUS = re.compile(
    r"((vital|event|surv(ival)?|os|f|outcome)[ _.]?)?(status|stat)"
    r"|.*censor.*|cens|event|delta|dead|death|died|fail(ed|ure)?"
    r"|(is[ _.]?)?(observed|exact)"
)


def warn_of_censoring(table: Table, used: Collection[str]) -> None:
    """Warn of an unused column that has the name of a status, and only a few values."""
    for name, column in table.columns.items():
        if name in used:
            continue
        values = set(map(str, column.cells))
        if 2 <= sum(not is_missing(text) for text in values) <= 4:
            warn(
                f"Column {name!r} looks like a censoring status. Censoring is not handled: "
                "every x is taken as exact, so if some are censored, all the results are "
                "wrong. Dropping those rows is no cure; use a method for censored data.",
                doubt="censoring",
            )
