"""What the period of recording does to the answer, in words and as data."""

from typing import Any, NamedTuple

from .._wording import number
from ..estimation.npmle import NPMLE
from ..estimation.sample import Sample
from ..reading.time.calendars import Calendar

_LIKE_DATES = {
    "daily": "hours of other days",
    "weekly": "weekdays in other weeks",
    "monthly": "days of other months",
    "yearly": "dates in other years",
}


class Movement(NamedTuple):
    """How far the corrected mean moves with the ends of the period."""

    mean: float
    span: tuple[float, float]  # the least and the greatest: no confidence interval
    farthest: dict[str, tuple[str, float]]  # for each end that matters, a date and a mean
    of_cdf: float  # the most that a clear shift moves the CDF

    def describe(self, sample: Sample) -> str:
        """Say on which end the answer rests."""
        t, sentences = sample.windows.support, []
        for side, (date, moved) in self.farthest.items():
            other = "a later start" if side == "start" else "an earlier end"
            sentences.append(
                f"The answer rests on the {side} of the period: {other} ({date}) moves the "
                f"corrected mean from {number(self.mean, t)} to {number(moved, t)} "
                f"{sample.unit}."
            )
        return (
            f"{' '.join(sentences)} That does not show which mean is right. It does show "
            "that the estimate can be biased by more than its intervals allow for, since "
            "they measure noise alone. A shift is measured on the range of x that both "
            "periods have, so a new run may give another figure."
        )


def movement(fit: NPMLE, level: float) -> Movement | None:
    """Gather the shifts of the mean, if any is clear."""
    if not (calendar := fit.sample.calendar):
        return None
    if not (clear := [each for each in calendar.shifts if each.is_clear(1 - level)]):
        return None
    mean, farthest = fit.mean(), {}
    for shift in sorted(clear, key=lambda each: (each.side == "end", abs(each.size))):
        moved = mean + calendar.length * shift.size
        farthest[shift.side] = calendar.write(shift.side, shift.date), moved
    means = [mean, *(mean + calendar.length * each.size for each in calendar.shifts)]
    of_cdf = max(each.of_cdf for each in clear)
    return Movement(mean, (min(means), max(means)), farthest, of_cdf)


def remarks(sample: Sample, moved: Movement | None) -> list[str]:
    """Word what the calendar shows, apart from any caution."""
    if sample.calendar is None:
        return []
    found = []
    if sample.calendar.has_too_few_dates:
        found.append(
            f"The period has only two dates, in {sample.calendar.grain.plural}. Two dates "
            "are too few to check it: the fit matches their counts however they were "
            "recorded."
        )
    for each in sample.calendar.stretches:
        if each.comes_round:
            found.append(
                f"{sample.calendar.describe(each)} Such a "
                f"{'lull' if each.is_lull else 'rush'} comes round on the same "
                f"{_LIKE_DATES[each.kind]}. The correction does not allow for a "
                "rhythm, which can bias the estimate."
            )
    return [*found, moved.describe(sample)] if moved else found


def as_dict(whole: Calendar, used: Calendar, moved: Movement | None) -> dict[str, Any]:
    """Give the JSON's ``calendar``: the dates of all rows, and the checks of those used."""
    ends = [
        {
            "side": each.side,
            "first": used.write("start", each.first),
            "last": used.write("end", each.last),
            "events": each.seen,
            "expected": each.expected,
            "kind": each.kind,
        }
        for each in used.stretches
    ]
    return whole.as_dict() | {
        "mean_range": list(moved.span) if moved else None,
        "rests_on": list(moved.farthest) if moved else [],
        "uneven_ends": ends,
    }
