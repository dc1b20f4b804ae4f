"""A claim of the paper, as a check that either can fail or says that it cannot be made."""

from dataclasses import dataclass

Z_LIMIT = 3.5  # a hundred honest comparisons all stay within it 95 times in 100
SAMPLING = f"sampling: ±{Z_LIMIT} s.e."
KINDS = TABLE, RESULT, WORDS, FORMULA = (
    "Table 1",
    "Results on the real data",
    "Statements in words",
    "Formulas and descriptions",
)


@dataclass(frozen=True)
class Claim:
    """A row of the reproduction report.

    ``holds`` is None if it cannot be checked, and ``kind`` is the report's heading for it.
    """

    subject: str
    published: str
    recomputed: str
    tolerance: str
    holds: bool | None
    kind: str = WORDS

    @property
    def verdict(self) -> str:
        """One of "agrees", "differs" and "not checkable"."""
        if self.holds is None:
            return "not checkable"
        return "agrees" if self.holds else "differs"


def rounds_to(ours: float, printed: float, digits: int) -> tuple[str, bool]:
    """Judge a number that is not random: it must round to the printed one."""
    half = 0.5 / 10**digits
    return f"rounding: ±{half:.{digits + 1}f}", bool(abs(ours - printed) <= half)
