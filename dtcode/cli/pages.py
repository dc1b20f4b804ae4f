"""``dtcode run`` and ``dtcode reproduce``."""

import json
import os
import platform
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from .. import _files, _handover
from .._platform import versions
from ..runner import collecting, pages, parameters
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
    output = _output(source, a.out)
    if reason := pages.missing_data(notebook):
        raise ValueError(f"{source.stem} needs the real data. {reason}")
    page = output.with_suffix(".html")
    _prepare(a.out, [output, page])
    executed, made = _execute(notebook, given, source, output)
    _files.write(page, pages.to_html(executed, source.stem).encode())
    print(f"Wrote to {a.out}: {', '.join([output.name, page.name, *made])}")
    return 0


def command_reproduce(a: Namespace) -> int:
    """Execute the paper's three notebooks, and record what was made, and how."""
    sources = {name: pages.executable_pages()[name] for name in _PAPER}
    outputs = {name: _output(source, a.out) for name, source in sources.items()}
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
    earlier = [
        path for items in _PAPER.values() for k in items for path in a.out.glob(f"{k}.*")
    ]
    _prepare(a.out, [a.out / "record.json", *outputs.values(), *earlier])
    for name, notebook in notebooks.items():
        if reason := pages.missing_data(notebook):
            record["not_made"] |= dict.fromkeys(_PAPER[name], reason)
            continue
        print(f"Running {name}", file=sys.stderr)
        chosen = {key: value for key, value in given.items() if key in defaults[name]}
        _, made = _execute(notebook, chosen, sources[name], outputs[name])
        lacking = [
            item for item in _PAPER[name] if item not in {Path(k).stem for k in made}
        ]
        record["not_made"] |= dict.fromkeys(lacking, "The parameters leave it out.")
        record["notebooks"][name] = {
            "parameters": {
                k: chosen.get(k, v) for k, v in defaults[name].items() if k in valid
            },
            "files": [outputs[name].name, *made],
        }
        print(f"Wrote to {a.out}: {', '.join(record['notebooks'][name]['files'])}")
        _write(record, a.out)
    _write(record, a.out)
    for item, reason in record["not_made"].items():
        message = f"{item} was not made. {reason}"
        if any(a.out.glob(f"{item}.*")):
            message += " The files of that name are from an earlier run."
        complain("warning", message)
    return 0


def _execute(
    notebook: Any, given: dict[str, Any], source: Path, output: Path
) -> tuple[Any, list[str]]:
    """Run a page, write its files beside ``output``, and return it with their names."""
    folder, page, earlier = output.parent, output.stem, _files_of(output)
    collecting.name_cells(notebook, page)
    notebook.metadata["dtcode_files"] = earlier
    executed = pages.execute(pages.portable(notebook), given, output, source)
    made = collecting.files(executed, page)
    read = {os.path.realpath(text) for text in given.values() if isinstance(text, str)}
    for name in made:
        if os.path.realpath(folder / name) in read:
            raise ValueError(
                f"A result would overwrite {folder / name}. Choose another --out."
            )
    _handover.write(made, folder)
    if stale := [name for name in earlier if name not in made]:
        complain("warning", f"These are from an earlier run: {', '.join(stale)}.")
    saved = json.loads(output.read_bytes())
    saved["metadata"]["dtcode_files"] = [*made, *stale]
    _files.write(output, f"{json.dumps(saved, indent=1)}\n".encode())
    return executed, sorted(made)


def _files_of(output: Path) -> list[str]:
    """List the files that an earlier run of this page left."""
    try:
        names = json.loads(output.read_bytes())["metadata"]["dtcode_files"]
    except (OSError, ValueError, KeyError):
        return []
    return [name for name in names if (output.parent / name).exists()]


def _write(record: dict[str, Any], folder: Path) -> None:
    _files.write(folder / "record.json", f"{json.dumps(record, indent=2)}\n".encode())


def _prepare(folder: Path, outputs: list[Path]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for path in outputs:
        _files.check_writable(path)


def _output(source: Path, folder: Path) -> Path:
    output = folder / f"{source.stem}.ipynb"
    sources = [source, *pages.executable_pages().values()]
    if output.exists() and any(output.samefile(page) for page in sources):
        raise ValueError(f"The result would overwrite {output}. Choose another --out.")
    return output
