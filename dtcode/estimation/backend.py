"""The one place that chooses between plain NumPy and its twins in ``compiled/``.

The twins are used whenever an earlier run has left them compiled on disk. Otherwise
NumPy does the work, until one job, or many together, are worth the wait for the compiler.
The environment variable ``DTCODE_BACKEND``, "numpy" or "numba", overrides this.
"""

import functools
import importlib
import importlib.util
import os
import sys
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

from .. import _arguments

Function = TypeVar("Function", bound=Callable[..., Any])

LARGE = 4_000_000  # rows times fits: some seconds of NumPy
MANY = 10 * LARGE  # small jobs that add up to this have taken as long as the compiler


def accelerated(plain: Function) -> Function:
    """Let the function of the same name in `compiled.twins` stand in for this one."""

    @functools.wraps(plain)
    def chosen(*arguments: Any) -> Any:
        if twins := choose():
            return getattr(twins, plain.__name__)(*arguments)
        return plain(*arguments)

    return cast(Function, chosen)


def choose(work: float = 0) -> Any:
    """Return `compiled.twins`, or None for NumPy. A job calls this first, with its size."""
    setting = os.environ.get("DTCODE_BACKEND", "")
    if setting == "numpy":
        return None
    if not setting:
        _loader.total_work += work
        is_worth_it = work >= LARGE or (work > 0 and _loader.total_work >= MANY)
        return _loader.load(may_compile=is_worth_it)
    _arguments.choice("DTCODE_BACKEND", setting, ("numpy", "numba"))
    if twins := _loader.load(may_compile=True, forced=True):
        return twins
    raise ValueError(f"DTCODE_BACKEND is 'numba', but {_loader.failure}.")


def prepare(work: float) -> None:
    """Compile ahead of many jobs, if they are large together. Each counts itself later."""
    choose(work if work >= LARGE else 0)


class _Loader:
    """Tries the disk once in a process, and the compiler once."""

    def __init__(self) -> None:
        self.twins: Any = None
        self.failure = ""
        self.total_work = 0.0
        self._tried_disk = self._tried_compiler = False
        self._lock = threading.Lock()

    def load(self, may_compile: bool, forced: bool = False) -> Any:
        if self.twins or self._tried_compiler or (self._tried_disk and not may_compile):
            with self._lock:  # another thread may still be at it
                return self.twins
        if importlib.util.find_spec("numba") is None:
            self.failure, self._tried_compiler = "numba is not installed", True
            return None
        if os.environ.get("NUMBA_DISABLE_JIT", "0") != "0" and not forced:
            return None  # as Python loops, the twins are far slower than NumPy
        with self._lock:
            if not self._tried_disk:
                self._tried_disk = True
                self._attempt(may_compile=False)
            if may_compile and not (self.twins or self._tried_compiler):
                self._tried_compiler = True
                if not self.failure:
                    _say("compiling the fast loops. This takes 10 to 30 seconds, once.")
                    self._attempt(may_compile=True)
                if self.failure and not forced:
                    _say(f"{self.failure}. NumPy gives the same result, more slowly.")
        return self.twins

    def _attempt(self, may_compile: bool) -> None:
        try:
            twins = importlib.import_module("..compiled.twins", __package__)
            if twins.load(may_compile):
                self.twins = twins
        except Exception as error:  # a broken numba or LLVM can raise anything
            reason = str(error).strip().partition("\n")[0]
            self.failure = f"numba failed ({type(error).__name__}: {reason})"


def _say(message: str) -> None:
    print(f"dtcode: {message}", file=sys.stderr, flush=True)


_loader = _Loader()
