"""Helper modules as researchers write them. Each is a ``lab.py`` with ``measure(rng)``.

A line "#> ..." is a step that the reader takes after the import, and "#: PATH" begins
another file. A style that workers cannot run comes with the words that its warning holds.
"""

ON_WORKERS = {
    "a dataclass": """
from __future__ import annotations
import abc, dataclasses, functools, typing
T = typing.TypeVar("T")
class Base(abc.ABC, typing.Generic[T]):
    @abc.abstractmethod
    def half(self): ...
@dataclasses.dataclass(frozen=True)
class Model(Base[float]):
    scale: float = 2.0
    @functools.cached_property
    def half(self): return self.scale / 2
def measure(rng): return dataclasses.replace(Model(), scale=3).half * rng.random()
""",
    "a package": """
from parts import outer
def measure(rng): return outer.twice(rng.random())
#: parts/__init__.py
#: parts/outer.py
from .inner import FACTOR
def twice(x): return FACTOR * x
#: parts/inner.py
FACTOR = 2
""",
    "with open": """
import json, pathlib
with open(pathlib.Path(__file__).with_name("settings.json")) as file:
    SETTINGS = json.load(file)
def measure(rng): return rng.random() < SETTINGS["level"]
#: settings.json
{"level": 0.4}
""",
    "settings that are changed": """
class Options(dict):
    __getattr__ = dict.get
OPTIONS = Options(level=0.05, statistic=lambda x: x)
def shift(): return 0
def measure(rng): return OPTIONS.statistic(rng.random()) + shift() < OPTIONS.level
#> lab.OPTIONS["level"] = 0.6
#> lab.shift = lambda: 0.1
""",
    "a law of its own": """
from scipy import stats
class Triangle(stats.rv_continuous):
    def _ppf(self, q): return q ** 0.5
LAW = Triangle(a=0, b=1, name="triangle")
def measure(rng): return LAW.rvs(random_state=rng)
""",
    "a patch that was undone": """
class Base:
    def scale(self): return 1.0
class Model(Base):
    pass
def measure(rng): return Model().scale() * rng.random()
#> with mock.patch.object(lab.Model, "scale", lambda self: 2.0): study()
""",
    "a counter": """
n_calls = 0
def measure(rng):
    global n_calls
    n_calls += 1
    return rng.random()
""",
}

HERE_ALONE = {
    "a log": (
        "^lab.handler cannot be sent.*usual causes are a handler of logging",
        """
import logging
handler = logging.StreamHandler()
def measure(rng): return rng.random()
""",
    ),
    "a database": (
        "^lab.connection cannot be sent.*make that object inside the trial",
        """
import sqlite3
def query(): return connection.execute("select 2").fetchone()[0]
class Model:
    def scale(self): return query()
MODEL, connection = Model(), sqlite3.connect(":memory:")
def measure(rng): return MODEL.scale() * rng.random()
#> measure = lab.measure
""",
    ),
    "an archive of arrays": (
        "^lab.ARRAYS cannot be sent",
        """
import numpy as np
np.savez(__file__, a=np.arange(9.0))
ARRAYS = np.load(__file__ + ".npz")
def measure(rng): return ARRAYS["a"][rng.integers(9)]
""",
    ),
    "singledispatch": (
        "^lab.size cannot be sent",
        """
import functools
@functools.singledispatch
def size(x): return 0.0
@size.register
def _(x: float): return 2 * x
def measure(rng): return size(rng.random())
""",
    ),
    "NewType": (
        "^lab.Years cannot be sent",
        """
from typing import NewType
Years = NewType("Years", float)
def measure(rng): return Years(rng.random())
#> measure = lab.measure
""",
    ),
    "an Enum with values": (
        "of the design 'a' runs here, but not on a worker.*width",
        """
import enum
class Design(enum.Enum):
    NARROW = 1, 0.5
    def __init__(self, model, width): self.model, self.width = model, width
def measure(rng): return Design.NARROW.width * rng.random()
""",
    ),
    "is np.nan": (
        "^For 'y', .* gave False on a worker, but True here",
        """
import numpy as np
NO_ANSWER = np.nan
def estimate(x): return x if x < 0.4 else NO_ANSWER
def measure(rng): return estimate(rng.random()) is np.nan
""",
    ),
    "a view of an array": (
        "gave 0.0 on a worker.*inside the trial",
        """
import numpy as np
BUFFER = np.zeros(6)
FIRST = BUFFER[:3]
def measure(rng):
    BUFFER[:] = rng.random(6)
    return FIRST.sum()
""",
    ),
    "np.errstate": (
        "gave nan on a worker, but -9.0 here",
        """
import warnings, numpy as np
def measure(rng):
    try:
        return np.log(rng.random() - 0.3)
    except FloatingPointError:
        return -9.0
#> meanwhile(lab.np.errstate(all="raise"))
#> meanwhile(lab.warnings.catch_warnings(action="ignore", category=RuntimeWarning))
""",
    ),
    "a library that is patched": (
        "^For 'y'",
        """
import statistics
def measure(rng): return statistics.median(rng.random(5))
#> meanwhile(mock.patch("statistics.median", max))
""",
    ),
}
