"""Execute a page through papermill."""

import contextlib
import json
import os
import sys
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from .. import _files
from .._progress import is_watched
from . import beside, collecting
from .pages import KERNEL
from .parameters import advice, defaults, inject

# A value nearer a parameter's default would not mend these.
_MISTAKES = {"ImportError", "ModuleNotFoundError", "NameError", "AttributeError"}
_MISTAKES |= {"SyntaxError", "IndentationError", "FileNotFoundError", "PermissionError"}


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
        spec.write_text(json.dumps({**KERNEL, "argv": command, "env": env}))
        os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, [folder, before]))
        try:
            yield
        finally:
            os.environ["JUPYTER_PATH"] = before


def execute(
    notebook: Any, parameters: Mapping[str, Any], output: Path, source: Path | None = None
) -> Any:
    """Run a notebook through papermill, in the caller's folder.

    Given the path of its ``source``, it runs as for ``dtcode run``: it can import the
    modules beside that, and the notebook that is returned carries its files.
    """
    import papermill
    from nbclient.exceptions import DeadKernelError

    output.parent.mkdir(parents=True, exist_ok=True)
    extensions = ["--ext=dtcode._handover"] if source else []
    modules = source.absolute().parent if source else None
    try:
        with (
            own_kernel(*extensions, modules=modules),
            _keeping(output) as scratch,
            warnings.catch_warnings(),
        ):
            warnings.simplefilter("ignore")  # papermill's, about its own use of nbformat
            return papermill.execute_notebook(
                inject(notebook, parameters),
                str(scratch).replace("{", "{{").replace("}", "}}"),  # it is a template
                kernel_name="python3",
                progress_bar=False,
                stderr_file=sys.stderr,
            )
    except DeadKernelError:
        raise ValueError(
            "The page's Python process died, perhaps for lack of memory. Try smaller "
            f"parameters.\nSee {output} for how far it got."
        ) from None
    except papermill.PapermillExecutionError as error:
        if error.ename == "KeyboardInterrupt":
            raise KeyboardInterrupt from None
        if error.ename == "AssertionError" and error.evalue:  # the page's own sentence
            raise ValueError(f"The page stopped. {error.evalue}\nSee {output}.") from None
        hint = "" if error.ename in _MISTAKES else advice(defaults(notebook), parameters)
        raise ValueError(
            f"The page stopped with {error.ename}: {error.evalue}\n{hint}See {output}."
        ) from None


@contextlib.contextmanager
def _keeping(output: Path) -> Iterator[Path]:
    """Give papermill a file to write, and keep what it wrote even if it fails."""
    import nbformat

    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder, "page.ipynb")
        try:
            yield scratch
        finally:
            if scratch.exists():
                written = nbformat.read(scratch, as_version=4)
                collecting.strip(written)
                # As its input path, papermill records the whole of the notebook.
                written.metadata.papermill.update(input_path=None, output_path=str(output))
                _files.write(output, f"{nbformat.writes(written)}\n".encode())
