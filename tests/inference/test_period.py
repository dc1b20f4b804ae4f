"""The check of the period's ends, on whole-number dates."""

import numpy as np
import pytest

import dtcode
from dtcode.inference import movement, period
from dtcode.inference.events import Counts, Events


def faulty_ends(events):
    cycles = period.Cycles({"weekly": events.counts.dates % 7}, day=1)
    return [each for each in period.uneven_ends(events, cycles) if each.kind == "suspect"]


def outbreak(rng, n=400, recorded=lambda day: 1.0, drift=0.0):
    """Draw onsets from day -30, and the reports of days 0 to 59."""
    onset = rng.integers(-30, 60, 6 * n)
    report = onset + rng.poisson(6 * (1 + drift * onset / 60))
    seen = (report >= 0) & (report < 60) & (rng.random(6 * n) < recorded(report))
    return Events.of(onset[seen][:n], report[seen][:n], 0, 59)


@pytest.mark.parametrize("start", [0, -np.inf])
def test_the_expected_counts_are_the_sum_over_the_rows(start):
    events = outbreak(np.random.default_rng(0)).between(start, 59)
    fit, counts, expected = events.fit, events.counts, {}
    rows = zip(events.origin, events.event, events.cases, fit.kept, strict=True)
    for origin, event, cases, is_kept in rows:
        dates, mass = origin + fit.support, fit.solution.mass
        if not is_kept:
            dates, mass = np.array([event]), np.ones(1)
        mass = mass * (start <= dates) * (dates <= 59)
        for date, share in zip(dates, mass / mass.sum(), strict=True):
            expected[date] = expected.get(date, 0) + cases * share
    assert counts.expected == pytest.approx([expected.get(t, 0) for t in counts.dates])
    assert counts.seen.tolist() == [
        events.cases[events.event == t].sum() for t in counts.dates
    ]


def test_the_variance_is_that_of_seen_less_expected():
    rng, differences, variances = np.random.default_rng(0), [], []
    for _ in range(300):
        events = outbreak(rng)
        dates, seen, expected = events.counts
        differences.append(np.sum((seen - expected)[dates > 54]))
        variances.append(period._variance(events, events.between(0, 54)))
    assert np.var(differences) == pytest.approx(np.mean(variances), rel=0.25)
    assert np.mean(variances) < 0.5 * 400 * 5 / 60  # far below a Poisson count's


def test_both_ends_are_found():
    rng = np.random.default_rng(0)
    onset = rng.integers(-40, 60, 3000)
    report = np.maximum(onset + rng.integers(40, size=3000), 0)  # a backlog on day 0
    events = Events.of(onset, report, 0, 59).between(0, 49).between(0, 59)
    found = faulty_ends(events)
    assert [each[:3] for each in found] == [("start", 0, 0), ("end", 50, 59)]


def weekdays(day):
    return day % 7 > 1


@pytest.mark.parametrize(
    ("n", "design"),
    [
        (400, {}),
        (400, {"recorded": weekdays}),
        (20_000, {"recorded": weekdays}),
        (20_000, {"drift": -0.5}),
    ],
)
def test_other_patterns_are_not_blamed_on_an_end(design, n):
    rng = np.random.default_rng(0)
    assert sum(bool(faulty_ends(outbreak(rng, n, **design))) for _ in range(20)) <= 2


@pytest.mark.parametrize(
    ("origin", "event", "end"),
    [([0], [0], 0), ([0], [3], 3_000_000), ([0, 5], [1, 6], 6), ([0, 0, 0], [1, 1, 2], 2)],
)
def test_tiny_samples_pass(origin, event, end):
    assert faulty_ends(Events.of(np.array(origin), np.array(event), 0, end)) == []


def test_a_stretch_is_judged_by_that_variance_and_not_a_poisson_counts():
    events = outbreak(np.random.default_rng(0), recorded=lambda day: 1 - 0.7 * (day > 53))
    z, _, rest = period._oddest(events, "end")
    dates, seen, expected = events.counts
    difference = np.sum((seen - expected)[dates > rest.end])
    assert z == pytest.approx(difference / period._variance(events, rest) ** 0.5, rel=0.2)
    assert z < 1.4 * difference / expected[dates > rest.end].sum() ** 0.5 < 0


def test_a_shift_is_the_difference_of_two_analyses():
    events = outbreak(np.random.default_rng(1), 3000, recorded=weekdays)
    shift = movement.shifts(events)[-1]
    assert (shift.side, shift.date) == ("end", 50)
    origin, event = np.repeat([events.origin, events.event], events.cases, axis=1)
    fits = []
    for end in 59, 50:
        rows = np.array([event - origin, -origin, end - origin])[:, event <= end]
        fits.append(dtcode.npmle(dtcode.Sample(*rows)))
    (mean, variance), (moved, wider) = (
        (fit.mean(), fit.variance_of_means(fit.support[None])[0]) for fit in fits
    )
    assert shift.size == pytest.approx(moved - mean, abs=0.01)
    errors = shift.whole_error, shift.error
    assert errors == pytest.approx(np.sqrt([variance, wider - variance]), rel=0.1)


@pytest.mark.parametrize(("n_years", "kind"), [(1, "unknown"), (3, "yearly")])
def test_a_recess_that_begins_a_few_days_early(n_years, kind):
    dates = np.arange(365 * (n_years - 1) + 212)  # to the end of July
    day, expected = dates % 365, np.ones(len(dates))
    seen = np.select([day < 151, day < 181, day < 273], [1, 4, 0], 1)  # a rush in June
    stretch = period.Stretch("end", dates[-1] - 33, dates[-1], 0, 34)
    cycles = period.Cycles({"yearly": day}, day=1)
    assert period._kind(stretch, Counts(dates, seen, expected), 0, cycles) == kind


@pytest.mark.parametrize(
    ("size", "error", "whole_error", "is_clear"),
    [
        (-3.1, 1, 1, True),
        (-2.9, 1, 1, False),  # beyond the interval's margin, but chance could explain it
        (3.1, 1, 1.6, False),  # beyond chance, but within the margin
    ],
)
def test_a_clear_shift_is_beyond_chance_and_the_margin(size, error, whole_error, is_clear):
    shift = movement.Shift("end", 50, size, error, whole_error, of_cdf=0.1)
    assert shift.is_clear(0.95) == is_clear


@pytest.mark.parametrize("drift", [-0.9, 1.5])
def test_an_odd_end_is_not_blamed_if_the_next_is_as_odd(drift):
    events = outbreak(np.random.default_rng(0), 20_000, drift=drift)
    assert period._matters(events, period._oddest(events, "start"))
    assert faulty_ends(events) == []
