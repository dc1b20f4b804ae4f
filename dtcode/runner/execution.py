"""Execute a page through papermill."""

import contextlib
import json
import os
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import nbformat
import papermill
from papermill.execute import remove_error_markers

from .._notes import warn
from .._progress import is_watched
from . import beside
from .injection import inject
from .pages import KERNEL
from .parameters import advice, defaults

START_SECONDS = 60  # the wait for a kernel
_EXITS = ("SystemExit", ""), ("SystemExit", "0")
# A value nearer a parameter's default would not mend these.
_MISTAKES = {"ImportError", "ModuleNotFoundError", "NameError", "AttributeError"}
_MISTAKES |= {"SyntaxError", "IndentationError", "UsageError"}
_MISTAKES |= {"FileNotFoundError", "PermissionError"}


@contextlib.contextmanager
def own_kernel(*arguments: str, modules: Path | None = None) -> Iterator[None]:
    """Make the kernel "python3" mean this interpreter, whatever else is installed.

    It can import from the folder ``modules`` too.
    """
    before = os.environ.get("JUPYTER_PATH", "")
    with tempfile.TemporaryDirectory() as folder:
        launch = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        spec = Path(folder, "kernels", "python3", "kernel.json")
        spec.parent.mkdir(parents=True)
        quiet = "--IPKernelApp.log_level=CRITICAL"
        # The kernel's standard error becomes ours, which may be a log.
        env = {} if is_watched() else {"TQDM_DISABLE": "1"}
        env["MPLBACKEND"] = "module://matplotlib_inline.backend_inline"  # or none is shown
        command = [*launch, quiet, *arguments]
        if modules:
            command.append(f"--ext={beside.__name__}")
            env[beside.VARIABLE] = str(modules).replace("$", "$$")  # it is a template
        # A signal would make a kernel that is still starting print a traceback.
        how = {"argv": command, "env": env, "interrupt_mode": "message"}
        spec.write_text(json.dumps(KERNEL | how))
        os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, [folder, before]))
        try:
            yield
        finally:
            os.environ["JUPYTER_PATH"] = before


def execute(
    notebook: Any,
    parameters: Mapping[str, Any],
    source: Path | None = None,
    keep: Callable[[Any, bool], Path] | None = None,
) -> Any:
    """Run a notebook through papermill, in the caller's folder, and return the result.

    Given the path of its ``source``, it runs as for ``dtcode run``: it can import the
    modules beside that, and its outputs carry its files. However a run ends, ``keep`` is
    given the notebook and whether it finished, and says where it has put it.
    """
    run = _Run()
    pointer = ""
    try:
        run.execute(inject(notebook, parameters), source)
    finally:
        if keep and run.has_started():
            pointer = f"See {keep(run.notebook, run.has_finished)}."
    if run.has_finished:
        return run.notebook

    if not run.has_started():
        raise ValueError(
            f"Python could not be started for the page ({run.crash}). The machine may be "
            "busy, or something may stall Python's start-up. Nothing was run."
        )
    if run.crash:
        raise ValueError(
            "The page's Python process died, perhaps for lack of memory. Try smaller "
            f"parameters.\n{pointer}"
        )
    kind, text = run.error
    if kind == "KeyboardInterrupt":
        raise KeyboardInterrupt
    if kind == "AssertionError" and text:  # the page's own sentence
        raise ValueError(f"The page stopped. {text}\n{pointer}")
    hint = "" if kind in _MISTAKES else advice(defaults(notebook), parameters)
    raise ValueError(f"The page stopped with {kind}: {text}\n{hint}{pointer}")


class _Run:
    """What became of one call of papermill."""

    def __init__(self) -> None:
        self.notebook: Any = None  # as far as it got
        self.has_finished = False
        self.error = "", ""  # the kind and the text of the last one in a cell
        self.crash = ""  # what happened to the kernel

    def has_started(self) -> bool:
        cells = self.notebook.cells if self.notebook else ()
        return any(cell.metadata.get("papermill", {}).get("start_time") for cell in cells)

    def execute(self, notebook: Any, source: Path | None) -> None:
        with tempfile.TemporaryDirectory() as folder:
            scratch = Path(folder, "page.ipynb")
            try:
                self._call_papermill(notebook, scratch, source)
            finally:
                if scratch.exists():
                    self.notebook = nbformat.read(scratch, as_version=4)
                    # As its input path, papermill records the whole of the notebook.
                    self.notebook.metadata.papermill.update(input_path=None)
        if self.crash:
            return
        # papermill's banner is for the first error, even if that one was expected.
        remove_error_markers(self.notebook)
        has_stopped = any(
            c.metadata.papermill.get("exception") for c in self.notebook.cells
        )
        has_exited = has_stopped and self.error in _EXITS
        if has_exited:
            warn(UserWarning("The page called sys.exit, so no later cell was run."))
        self.has_finished = has_exited or not has_stopped

    def _call_papermill(self, notebook: Any, scratch: Path, source: Path | None) -> None:
        extensions = ["--ext=dtcode._handover"] if source else []
        modules = source.absolute().parent if source else None
        with own_kernel(*extensions, modules=modules), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # papermill's, about its own use of nbformat
            try:
                papermill.execute_notebook(
                    notebook,
                    str(scratch).replace("{", "{{").replace("}", "}}"),  # it is a template
                    kernel_name="python3",
                    progress_bar=False,
                    stderr_file=sys.stderr,
                    start_timeout=START_SECONDS,
                    on_cell_error=self._note_error,
                )
            except papermill.PapermillExecutionError:
                pass  # it is raised for an expected error too, so the cells must tell
            except RuntimeError as error:  # the kernel did not start, or died
                self.crash = str(error)

    def _note_error(self, execute_reply: dict[str, Any], **_: Any) -> None:
        # A magic's error leaves no error among the cell's outputs.
        self.error = execute_reply["content"]["ename"], execute_reply["content"]["evalue"]
