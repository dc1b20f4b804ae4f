"""Check the options with which a table is read, and name the columns that they ask for."""

import re
from dataclasses import dataclass
from typing import Any

from .. import _arguments
from .._wording import option, options
from .formats.table import Wanted
from .suspects import is_suspect
from .time.spellings import read_period

DATES = ("origin", "event", "start", "end")


@dataclass(frozen=True)
class FileOptions:
    """Those of `read_sample`, and three more columns that the command can name."""

    x: str | None = None
    u: str | None = None
    v: str | None = None
    width: float | None = None
    truncation: str = "double"
    origin: str | None = None
    event: str | None = None
    start: Any = None
    end: Any = None
    unit: str = "days"
    date_format: str | None = None
    timezone: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    rounded: float | None = None
    count: str | None = None
    omit_outside: bool = False
    omit_partial: bool = False
    by: str | None = None
    null_bias: str | None = None
    id: str | None = None

    def __post_init__(self) -> None:
        _arguments.choice("truncation", self.truncation, ("double", "left", "right"))
        _arguments.choice("decimal", self.decimal, (None, ".", ","))
        given = {name for name, value in vars(self).items() if value is not None}
        for name in given & {"x", "u", "v", "origin", "event", "count"}:
            if not isinstance(getattr(self, name), str | int):
                raise ValueError(f"{name} must be a column's name. For values, use Sample.")
            object.__setattr__(self, name, str(getattr(self, name)))  # or 0 would be false
        unused = {
            "double": set(),
            "left": {"v", "end", "width"},
            "right": {"u", "start", "width"},
        }[self.truncation]
        dates = set(DATES)
        if clash := given & unused:
            truncation = option("truncation", self.truncation)
            unwanted = options(*sorted(clash))
            raise ValueError(f"{truncation} has no use for {unwanted}. Remove {unwanted}.")
        if given & dates:
            if clash := given & {"x", "u", "v", "width"}:
                message = f"Give either dates or {option(min(clash))}, not both."
                if "x" in clash and "origin" not in given:
                    message += (
                        " If you have only an age and the year of the event, add the "
                        "columns u = age - (year - start) and v = age + (end - year), "
                        f"and leave out {options(*sorted(given & dates))}. If you have a "
                        "date and a delay, subtract the delay from the date, and give that "
                        f"as {option('origin')} in place of {option('x')}."
                    )
                raise ValueError(message)
            if lacking := dates - unused - given:
                raise ValueError(
                    f"Dates also need {options(*sorted(lacking))}. For a period open on "
                    f"one side, add {option('truncation', 'left')} (no end) or "
                    f"{option('truncation', 'right')} (no start)."
                )
        elif self.unit != "days" or self.date_format or self.timezone or self.omit_partial:
            raise ValueError(
                f"{options('unit', 'date_format', 'timezone', 'omit_partial')} are for "
                f"dates, given as {options('origin', 'event')}."
            )
        if self.rounded is not None:
            _arguments.positive(option("rounded"), self.rounded)
        if self.width is not None:
            _arguments.positive("width", self.width)
            if {"u", "v"} <= given:
                raise ValueError(f"Give only two of {options('u', 'v', 'width')}.")

    def wanted(self) -> Wanted:
        """Name the columns that must be read, and those that may be."""
        if self.event is None:
            required = list(self.number_columns().values())
            if len(set(map(str.casefold, required))) < len(required):
                raise ValueError("x, u and v must be different columns.")
            optional = [] if len(required) > 1 else ["u", "v"]
        else:
            optional = [s for s in (self.start, self.end) if isinstance(s, str)]
            required = [str(self.origin), self.event]
            required += [s for s in optional if not _looks_like_a_date(s)]
        if self.count and str(self.count).casefold() in map(str.casefold, required):
            raise ValueError(f"{option('count')} needs a column of its own.")
        more = self.by, self.null_bias, self.id, self.count
        required += [str(name) for name in more if name is not None]
        # In a table of counts, any column may be what tells two rows apart.
        return Wanted(required, optional, is_suspect if self.count is None else bool)

    def number_columns(self) -> dict[str, str]:
        """Name the column for x, and for each limit that is read."""
        sides = {"double": "uv", "left": "u", "right": "v"}[self.truncation]
        if self.width is not None:
            sides = "".join(side for side in "uv" if getattr(self, side))
        return {role: str(getattr(self, role) or role) for role in "x" + sides}


def _looks_like_a_date(text: str) -> bool:
    """Tell a typed limit, even a mistyped one, from the name of a column."""
    if not re.search(r"[^\W\d]", text) or len(re.findall(r"\d", text)) > 4:
        return True
    try:
        read_period(text, "dmy", None)  # such as "May 2020"
    except ValueError:
        return False
    return True
