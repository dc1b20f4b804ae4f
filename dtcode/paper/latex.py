"""Write a table that pdfLaTeX can set with no package."""

import re

import pandas as pd

_LATEX = str.maketrans(
    {letter: f"\\{letter}" for letter in "#$%&_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": "$<$", ">": "$>$", "|": "$|$", "±": r"$\pm$", "–": "--", "−": "$-$"}
    | {"[": "{[}", "*": "{*}"}  # after the end of a row, these would be its options
)


def tabular(table: pd.DataFrame) -> str:
    """Write a table's text as text, apart from any mathematics between dollar signs."""

    def escaped(cell: object) -> str:
        parts = re.split(r"(\$[^$]+\$)", str(cell))
        parts[::2] = (text.translate(_LATEX) for text in parts[::2])
        return "".join(parts)

    rows = [table.columns, *table.to_numpy(object)]
    head, *body = (" & ".join(map(escaped, row)) + r" \\" for row in rows)
    begin = rf"\begin{{tabular}}{{l{'r' * (table.shape[1] - 1)}}}"
    lines = [begin, r"\hline", head, r"\hline", *body, r"\hline", r"\end{tabular}"]
    return "\n".join(lines) + "\n"
