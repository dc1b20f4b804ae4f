"""The ``dtcode`` command. It leaves the heavy imports until it has work to do."""

import errno
import io
import os
import platform
import re
import sys
import warnings
from argparse import Namespace
from collections.abc import Iterable, Sequence
from typing import Any

from .._wording import options_as_flags
from .flags import build_parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    arguments = build_parser().parse_args(argv)
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):  # a console may lack a name's letters
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings(), options_as_flags():
            warnings.showwarning = lambda message, *_, **__: complain("warning", message)
            return _run(arguments)
    except KeyboardInterrupt:
        complain("stopped", "interrupted")
        return 130
    except MemoryError:
        complain("error", "There is not enough memory for this.")
    except (ValueError, OSError, ArithmeticError) as error:
        if _is_closed_pipe(error):  # the reader, such as head, has what it wants
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 1
        for warning in explain(error):
            complain("warning", warning)
        if isinstance(error, OSError) and error.filename:
            complain("error", f"{error.filename}: {error.strerror}")
        else:
            complain("error", error)
    return 1


def _run(arguments: Namespace) -> int:
    if arguments.command in ("test", "example"):
        from .data import command_example, command_test

        commands = {"test": command_test, "example": command_example}
    else:
        from .pages import command_reproduce, command_run

        commands = {"run": command_run, "reproduce": command_reproduce}
    return commands[arguments.command](arguments)


def _is_closed_pipe(error: Exception) -> bool:
    if isinstance(error, OSError) and error.errno == errno.EINVAL and not error.filename:
        return platform.system() == "Windows"  # which has no error of its own for it
    return isinstance(error, BrokenPipeError)


def explain(error: Exception, said: Iterable[object] = ()) -> list[str]:
    """List what was noted before an error, less what was ``said`` already."""
    return [text for text in getattr(error, "__notes__", ()) if text not in map(str, said)]


def complain(kind: str, message: Any) -> None:
    """Print a warning or an error."""
    print(f"dtcode: {kind}: {for_terminal(str(message))}", file=sys.stderr)


def for_terminal(text: str) -> str:
    """Keep control characters from acting."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda m: repr(m[0])[1:-1], text)
