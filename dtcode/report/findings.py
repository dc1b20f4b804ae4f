"""All that an analysis found, for `words`, `export`, `tables` and `page` to tell."""

from dataclasses import dataclass
from typing import Any

from .._notes import Note
from .._typing import Floats
from ..estimation.npmle import NPMLE
from ..estimation.sample import Sample
from ..estimation.summaries import Summary
from ..inference.dependence import Dependence
from ..inference.independence import QuasiIndependenceResult
from ..inference.result import IgnorabilityResult
from ..inference.semiparametric import SemiparametricFit
from . import decide
from .ends import Movement
from .family import Family
from .reliability import FewRows


@dataclass(frozen=True, eq=False, repr=False)
class Findings:
    """The fields of `Analysis`, which documents those that are public."""

    sample: Sample
    result: IgnorabilityResult
    fit: NPMLE | SemiparametricFit | None
    error_ratio: tuple[Floats, Floats] | None
    independence: QuasiIndependenceResult | None
    level: float
    seed: int
    options: dict[str, Any]  # all that were given and can change a result, as plain data
    listed: tuple[Note, ...]  # the notes that stand on their own, less those checked
    doubts: dict[str, str]
    checked: dict[str, str]
    tolerance: float | None
    score_test: IgnorabilityResult | None
    loglinear: Family | None
    all_rows: IgnorabilityResult | None
    linked: bool
    dependence: Dependence | None
    few_rows: dict[str, FewRows]  # by the kind of estimate that they carry
    linking_would_help: bool
    movement: Movement | None
    # Whether the intervals are too short, because the mean moves with an end of the period,
    # a slight dependence exceeds their margin, or the period has too few dates to check.
    intervals_fall_short: bool
    gap: decide.Gap | None
    estimates: dict[str, dict[str, Summary]]

    def has_rough_mean(self, kind: str, n: int) -> bool:
        """Tell whether, on ``n`` of the rows, a mean's interval tends to be too short.

        :meta private:
        """
        if kind in self.few_rows:
            return True
        if kind not in ("corrected", "loglinear") or decide.nothing_to_correct(self.result):
            return False
        # On such samples the corrected mean's interval covered too rarely in simulations.
        return n < 200 or self.result.lost_too_many or self.intervals_fall_short
