"""``dtcode run`` and ``dtcode reproduce``."""

import contextlib
import platform
import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from .. import _record
from .._platform import versions
from ..runner import pages, parameters
from ..runner.ledger import Ledger
from ..runner.output import WAY_OUT, Output
from .main import complain

_PAPER = {
    "simulation": ["figure1", "table1", "table_s1", "table_s2"],
    "childhood_cancer": ["figure2", "figure3"],
    "parkinson": ["figure4", "figure5"],
}
_LIBRARIES = ("dtcode", "numpy", "scipy", "numba", "pandas", "matplotlib", "papermill")


def command_run(a: Namespace) -> int:
    """Execute one page, and leave a notebook, an HTML page, and its figures and tables."""
    source = pages.find(a.page)
    notebook = pages.read(source)
    given = parameters.parse(a.parameter, parameters.defaults(notebook))
    if reason := pages.missing_data(notebook):
        raise ValueError(f"{source.stem} needs the real data. {reason}")
    output = Output(source, notebook, given, Ledger(a.out))
    output.check([f"{source.stem}.html"])
    with _telling_what_is_left([output]):
        output.run(with_html=True)
        print(f"Wrote to {a.out}: {', '.join(output.written)}")
    return 1 if output.refusals else 0


def command_reproduce(a: Namespace) -> int:
    """Execute the paper's three notebooks, and record what was made, and how."""
    sources = {name: pages.executable_pages()[name] for name in _PAPER}
    notebooks = {name: pages.read(source) for name, source in sources.items()}
    defaults = {name: parameters.defaults(nb) for name, nb in notebooks.items()}
    valid = {k: v for each in defaults.values() for k, v in each.items() if k != "out_dir"}
    given = parameters.parse(a.parameter, valid)

    record: dict[str, Any] = {
        "format_version": 1,
        "versions": {"python": platform.python_version(), **versions(_LIBRARIES)},
        "notebooks": {},
        "not_made": {},
    }
    ledger = Ledger(a.out)
    outputs = {}
    for name, notebook in notebooks.items():
        if reason := pages.missing_data(notebook):
            record["not_made"] |= dict.fromkeys(_PAPER[name], reason)
            continue
        chosen = {key: value for key, value in given.items() if key in defaults[name]}
        outputs[name] = Output(sources[name], notebook, chosen, ledger, is_recorded=True)
        record["not_made"] |= dict.fromkeys(_PAPER[name], "The run ended before it.")
        outputs[name].check([_record.NAME, *_file_names(_PAPER[name])])

    with _telling_what_is_left(outputs.values(), record_in=ledger):
        for name, output in outputs.items():
            print(f"Running {name}", file=sys.stderr)
            output.run(with_html=False)
            made = {Path(file).stem for file in output.made}
            for item in _PAPER[name]:
                if item in made:
                    del record["not_made"][item]
                else:
                    record["not_made"][item] = "The parameters leave it out."
            used = {k: given.get(k, v) for k, v in defaults[name].items() if k in valid}
            record["notebooks"][name] = {"parameters": used, "files": output.written}
            print(f"Wrote to {a.out}: {', '.join(output.written)}")
            _record.write(a.out, record)
    for item, reason in record["not_made"].items():
        message = f"{item} was not made. {reason}"
        if any(a.out.glob(f"{item}.*")):
            message += " The files of that name are from an earlier run, or are your own."
        complain("warning", message)
    return 1 if any(output.refusals for output in outputs.values()) else 0


def _file_names(items: list[str]) -> Iterator[str]:
    for item in items:
        kinds = ("png", "pdf") if item.startswith("figure") else ("csv", "tex")
        yield from (f"{item}.{kind}" for kind in kinds)


@contextlib.contextmanager
def _telling_what_is_left(
    outputs: Iterable[Output], record_in: Ledger | None = None
) -> Iterator[None]:
    """However the runs end, name each file that might be taken for one of their results."""
    stale = []
    try:
        yield
    except BaseException:
        is_rewritten = any(output.made for output in outputs)
        if record_in and record_in.has(_record.NAME) and not is_rewritten:
            stale.append(_record.NAME)
        raise
    finally:
        stale += [name for output in outputs for name in output.stale()]
        if stale:
            complain("warning", f"These are from an earlier run: {', '.join(stale)}.")
        for output in outputs:
            for refusal in output.refusals:
                complain("error", f"{refusal} {WAY_OUT}")
