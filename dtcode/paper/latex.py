"""Write a table that pdfLaTeX can set with no package."""

import re
import string
import unicodedata
from collections.abc import Sequence

import pandas as pd

# Each of these is a command of LaTeX's mathematics.
SYMBOLS = dict(
    zip(
        "αβγδεϵζηθϑικλμµνξπϖρϱςστυφϕχψωΓΔΘΛΞΠΣΥΦΨΩ≤≥≠≈∼±×·∞→←∈∑ℓ",
        """alpha beta gamma delta varepsilon epsilon zeta eta theta vartheta iota kappa
        lambda mu mu nu xi pi varpi rho varrho varsigma sigma tau upsilon varphi phi chi psi
        omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega le ge ne approx sim
        pm times cdot infty to gets in sum ell""".split(),  # noqa: SIM905
        strict=True,
    )
)
_ANYWHERE = str.maketrans(
    {sign: rf"\ensuremath{{\{name}}}" for sign, name in SYMBOLS.items()}
    | {sign: rf"\ensuremath{{^{k}}}" for k, sign in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
    | {sign: rf"\ensuremath{{_{k}}}" for k, sign in enumerate("₀₁₂₃₄₅₆₇₈₉")}
    | dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))  # these look Latin
    | {"−": r"\ensuremath{-}", "°": r"\ensuremath{^\circ}", "√": r"\ensuremath{\surd}"}
)
_IN_TEXT = str.maketrans(
    {sign: f"\\{sign}" for sign in "#$%&_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": "$<$", ">": "$>$", "|": "$|$", "–": "--", "—": "---"}
    | {"[": "{[}", "*": "{*}"}  # After the end of a row, these would be its options.
)
# LaTeX sets these as they are, with its default fonts.
_KNOWN = set(string.printable) | set(
    "‘’“”…¡¿ßÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝàáâãäåæçèéêëìíîïñòóôõöøùúûüýÿ"
    "ĀāĂăĆćČčĎďĒēĖėĚěĞğĪīİıĽľŁłŃńŇňŌōŐőŒœŘřŚśŞşŠšŢţŤťŪūŮůŰűŹźŻżŽž"
)
# Pandoc's rule, by which "$5 to $10" is no formula. One with & or % would end the cell.
_FORMULA = re.compile(r"(\$(?!\s)(?:[^$&%#\\]|\\.)+(?<!\s)\$(?!\d))")


def tabular(table: pd.DataFrame, notes: Sequence[str] = ()) -> str:
    """Write a table of text without its index, and each note as a line below it."""
    width = table.shape[1]
    rows = [table.columns, *table.to_numpy(object)]
    head, *body = (" & ".join(map(_escaped, row)) + r" \\" for row in rows)
    foot = [rf"\multicolumn{{{width}}}{{l}}{{{_escaped(note)}}} \\" for note in notes]
    begin = rf"\begin{{tabular}}{{l{'r' * (width - 1)}}}"
    lines = [begin, r"\hline", head, r"\hline", *body, r"\hline", *foot, r"\end{tabular}"]
    return "\n".join(lines) + "\n"


def _escaped(cell: object) -> str:
    """Keep text as text, apart from any mathematics between dollar signs."""
    text = unicodedata.normalize("NFC", " ".join(str(cell).split()))
    parts = _FORMULA.split(text)
    parts[::2] = (part.translate(_IN_TEXT) for part in parts[::2])
    return "".join(map(_letter, "".join(parts).translate(_ANYWHERE)))


def _letter(letter: str) -> str:
    if letter in _KNOWN:
        return letter
    number = f"[U+{ord(letter):04X}]"
    if not letter.isprintable():
        return rf"\mbox{{{number}}}"
    # XeLaTeX and LuaLaTeX take any letter. pdfLaTeX would stop, so it gets the number.
    return rf"\mbox{{\ifdefined\Umathchar {letter}\else {number}\fi}}"
