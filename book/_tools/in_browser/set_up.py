"""What the browser's Python does beside a page's own code. kernel.js sends it there."""

import ast
import importlib
import importlib.metadata
import logging
import sys
import traceback
from pathlib import Path
from typing import Any

import IPython

SHELL = IPython.get_ipython()


class IncompleteError(OSError):
    """A download was lost while Python loaded. status.js knows this by its name."""


class ParameterError(ValueError):
    """A parameter is not a plain value."""


def start_afresh() -> None:
    """Forget every variable, and any module that the reader dropped in."""
    SHELL.reset(new_session=False)
    for name, module in list(sys.modules.items()):
        file = getattr(module, "__dict__", {}).get("__file__")
        if file and Path(file).is_relative_to(Path.cwd()):
            del sys.modules[name]
    importlib.invalidate_caches()
    sys.dont_write_bytecode = True  # or a corrected module could pass for the old one


def run_parameters(source: str, packages: list[str]) -> None:
    """Run a page's first cell, once it and the installation have been checked."""
    SHELL.set_custom_exc(
        (ValueError, OSError, ArithmeticError, AssertionError), _show_error
    )
    logging.getLogger("matplotlib.font_manager").setLevel("ERROR")
    if line := _first_slip(source):
        raise ParameterError(
            f"The line `{line}` does not give a parameter a plain value: text and dates "
            'need quotes, as in "2011-12-31", and decimals a point, as in 0.05.'
        )
    if not _is_complete(packages):
        raise IncompleteError(
            "Part of Python did not load, probably because the connection failed. Reload "
            "the tab. To keep your changes, first choose File > Download Notebook."
        )
    SHELL.extension_manager.load_extension("dtcode._handover")
    exec(source, SHELL.user_ns)


def _first_slip(source: str) -> str | None:
    lines = source.splitlines()
    try:
        statements = ast.parse(source).body
    except SyntaxError as error:
        return lines[min(error.lineno or 1, len(lines)) - 1].strip()
    for statement in statements:
        if not _is_plain(statement, source):
            return lines[statement.lineno - 1].strip()
    return None


def _is_plain(statement: ast.stmt, source: str) -> bool:
    if not isinstance(statement, ast.Assign):
        return False
    try:
        value = ast.literal_eval(statement.value)
    except (ValueError, TypeError):
        return False
    if isinstance(value, tuple) and isinstance(statement.targets[0], ast.Name):
        # To Python, 0,5 is a pair.
        return (ast.get_source_segment(source, statement.value) or "").startswith("(")
    return True


def _is_complete(packages: list[str]) -> bool:
    try:
        for name in "scipy.linalg", "pandas", "matplotlib.pyplot":  # these need others
            importlib.import_module(name)
        for name in packages:
            importlib.metadata.distribution(name)
    except ImportError:
        return False
    return True


def _show_error(shell: Any, kind: type, error: Exception, trace: Any, **_: Any) -> None:
    """Show a refusal as its message alone. A mistake in code keeps its traceback."""
    if isinstance(error, IncompleteError):
        return shell._showtraceback(kind, error, [str(error)])
    if isinstance(error, FileNotFoundError):
        names = [p.name for p in Path().iterdir() if p.suffix != ".ipynb"]
        has = ", ".join(sorted(names)) or "only notebooks"
        message = (
            f"There is no file named {str(error.filename)!r}. Drag it into the list on the "
            f"left, and give its name exactly. The list has {has}."
        )
    elif "/dtcode/" in traceback.extract_tb(trace)[-1].filename:
        message = "\n".join([*getattr(error, "__notes__", ()), str(error)])
    elif isinstance(error, AssertionError | ParameterError) and error.args:
        message = str(error)
    else:
        return shell.showtraceback()
    shell._showtraceback(
        kind, error, [message, "Mend that, and choose Run > Run All Cells again."]
    )
