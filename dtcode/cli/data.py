"""``dtcode test``, from a file to a summary, a report and tables; and its example."""

import functools
import json
import secrets
from argparse import Namespace
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path

from .. import _arguments, _files
from .._notes import unchecked
from ..estimation.sample import Sample
from ..inference.options import Options
from ..reading.cautions import require_keys
from ..reading.datasets import example_file
from ..reading.options import FileOptions
from ..reading.records import Records
from ..reading.rows import read_rows
from ..reading.samples import sample_of
from ..report import export, groups, tables, words
from ..report.analysis import analyse
from ..report.comparison import Comparison, compare
from ..report.findings import Findings
from .main import complain, explain, for_terminal

_TEST_OPTIONS = ("process", "distance", "method", "bandwidth", "u_range")
_MORE_OPTIONS = (
    "level",
    "tolerance",
    "loglinear",
    "linked",
    "checked",
    "n_resamples",
    "workers",
)


def command_test(a: Namespace) -> int:
    """Analyse the file, or each group in it. The status is 1 if any group failed."""
    _check_before_reading(a)
    a.by = a.by[0] if a.by else None
    reading = FileOptions(
        **{field.name: getattr(a, field.name) for field in fields(FileOptions)}
    )
    records = read_rows(reading, a.file)
    options = {name: getattr(a, name) for name in (*_TEST_OPTIONS, *_MORE_OPTIONS)}
    seed = secrets.randbelow(10**9) if a.seed is None else a.seed

    def run(rows: Records, sample: Sample) -> Findings:
        sample = sample.within(a.min_x, a.max_x)
        bias = rows.null_bias()
        return analyse(sample, seed=seed, progress=True, null_bias=bias, **options)

    if records.unit:
        _show(a, f"{_meaning(a, records)}\n")
    results: groups.Results
    if a.by is None:
        only = run(records, sample_of(reading, records))
        results = {"": only}
        comparison = None
        _show(a, words.as_text(only))
    else:
        results, comparison = _test_groups(a, reading, records, run)
    if a.json:
        _print_json(a, results, comparison)
    _write(a, results, comparison, records)
    return int(any(isinstance(item, str) for item in results.values()))


def _test_groups(
    a: Namespace,
    reading: FileOptions,
    records: Records,
    run: Callable[[Records, Sample], Findings],
) -> tuple[groups.Results, Comparison | None]:
    """Show the groups in their natural order, and return them in the file's."""
    parts = records.groups(a.by)
    results: dict[str, Findings | str] = {}
    for name in records.in_order(a.by, parts):
        try:
            results[name] = run(parts[name], sample_of(reading, parts[name]))
        except (ValueError, ArithmeticError) as error:
            results[name] = "\n".join([*explain(error, records.notes), str(error)])
            complain("error", f"group {name!r} could not be tested.")
    stated = _arguments.span(("--min-x", "--max-x"), a.min_x, a.max_x)
    comparison = compare(results, stated)

    first = list(map(words.label, unchecked(records.notes, a.checked)))
    for text in first + (comparison.warnings() if comparison else []):
        _show(a, f"{words.fill(text)}\n")
    for name, item in results.items():
        text = item if isinstance(item, str) else words.as_text(item, said=records.notes)
        _show(a, f"== {a.by}: {name!r} ==\n{text}\n")
    if comparison and comparison.exists:
        heading = words.fill(comparison.heading())
        table = words.columns(comparison.table())
        _show(a, f"== The groups side by side ==\n{heading}\n\n{table}\n")
    if notes := groups.notes(results):
        _show(a, words.fill(" ".join(notes)))
    return {name: results[name] for name in parts}, comparison


def _meaning(a: Namespace, records: Records) -> str:
    """Say what x is."""
    if records.unit:
        return f"x is the time from {a.origin} to {a.event}, in {records.unit}."
    if a.x:
        return f"x is the column {a.x!r}."
    return ""


def _show(a: Namespace, text: str) -> None:
    if not a.json:
        print(for_terminal(text), flush=True)


def command_example(a: Namespace) -> int:
    """Copy the example file to the current folder, unless another has its name."""
    source = example_file(a.name)
    target = Path(source.name)
    if target.exists() and target.read_bytes() != source.read_bytes():
        raise ValueError(f"{target} exists already, and will not be overwritten.")
    _files.write(target, source.read_bytes())
    print(f"Wrote {target}")
    return 0


def _check_before_reading(a: Namespace) -> None:
    Options(**{name: getattr(a, name) for name in _TEST_OPTIONS})
    _arguments.count("--n-resamples", a.n_resamples, 1, _arguments.MAX_RESAMPLES)
    _arguments.positive("--level", a.level, 0.5)
    _arguments.count("--seed", a.seed or 0, 0)
    _arguments.workers(a.workers)
    _arguments.span(("--min-x", "--max-x"), a.min_x, a.max_x)
    require_keys(a.checked)
    if a.tolerance is not None:
        _arguments.positive("--tolerance", a.tolerance, 1)
    if a.by and len(a.by) > 1:
        raise ValueError(
            "--by takes one column. To group by two, add a column that combines them."
        )
    if a.id is not None and not a.export_weights:
        raise ValueError("--id names the rows of --export-weights, so give that too.")
    outputs = [path for path in (a.report, a.export_estimate, a.export_weights) if path]
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise ValueError("Two outputs have the same name.")
    for path in outputs:
        if path.exists() and a.file.exists() and path.samefile(a.file):
            raise ValueError(f"{path} is the input file, and will not be overwritten.")
        if path.suffix.lower() != (suffix := ".html" if path == a.report else ".csv"):
            raise ValueError(f"{path} must end in {suffix}, which is what is written.")
        _files.check_writable(path)


def _print_json(
    a: Namespace, results: groups.Results, comparison: Comparison | None
) -> None:
    analyses = [item for item in results.values() if not isinstance(item, str)]
    # A program reads the object, and a person may see only the warnings.
    heard = (note for each in analyses for note in each.sample.notes)
    for each in unchecked(dict.fromkeys(heard), a.checked):
        complain("warning", each)
    if a.by is None:
        data = export.as_dict(analyses[0])
    else:
        data = groups.as_dict(a.by, results, comparison)
    print(json.dumps(data, indent=2, allow_nan=False))


def _write(
    a: Namespace, results: groups.Results, comparison: Comparison | None, records: Records
) -> None:
    if a.report:
        import matplotlib

        matplotlib.use("agg")
        from ..report.page import report

        unit = records.unit
        xlabel = f"{unit.capitalize()} from {a.origin} to {a.event}" if unit else a.x or "x"
        order = records.in_order(a.by, results) if a.by else results
        page = report(
            {name: results[name] for name in order},
            a.file.name,
            xlabel,
            a.by,
            comparison,
            meaning=_meaning(a, records),
            unit=unit,
        )
        _files.write(a.report, page.encode(errors="replace"))
    ids = None if a.id is None else records.identifiers(a.id)
    weights = functools.partial(tables.weight_table, counted=a.count is not None, ids=ids)
    for path, table in (
        (a.export_estimate, tables.estimate_table),
        (a.export_weights, weights),
    ):
        if path and not tables.write_table(path, table, results):
            complain("warning", f"{path} leaves out the groups that have no estimate.")
