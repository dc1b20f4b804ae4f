"""The commands and their flags."""

import argparse
from pathlib import Path

from .. import __version__
from ..inference.distances import DISTANCES
from ..inference.options import ALL_METHODS
from ..inference.processes import PROCESSES


def build_parser() -> argparse.ArgumentParser:
    """Describe every command."""
    parser = argparse.ArgumentParser(
        prog="dtcode",
        description="Test whether the sampling bias of doubly truncated data is ignorable.",
    )
    parser.add_argument("--version", action="version", version=f"dtcode {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        return commands.add_parser(
            name, help=summary, description=summary, allow_abbrev=False
        )

    _add_test_options(command("test", "Run the test on your own file."))
    example = command("example", "Copy a synthetic example file to this folder.")
    example.add_argument(
        "name", nargs="?", choices=["registry", "delays"], default="registry"
    )
    run = command("run", "Run a chapter or notebook with new parameters.")
    run.add_argument("page", metavar="NAME_OR_PATH", help="for instance, simulation")
    reproduce = command("reproduce", "Make the paper's figures and tables.")
    for sub in run, reproduce:
        sub.add_argument(
            "-p",
            "--parameter",
            nargs=2,
            action="append",
            default=[],
            metavar=("KEY", "VALUE"),
            help="set a parameter; a list is written '[1, 2]'",
        )
        sub.add_argument(
            "--out",
            type=Path,
            default=Path("results"),
            metavar="DIR",
            help="the output folder (default: results)",
        )
    return parser


def _add_test_options(test: argparse.ArgumentParser) -> None:
    test.add_argument(
        "file",
        type=Path,
        metavar="FILE",
        help="a text table, a workbook, or a file of R, Stata, SAS or SPSS",
    )

    add = test.add_argument_group("columns of numbers").add_argument
    add("--x", metavar="COLUMN", help="the value (default: x, in any letter case)")
    add("--u", metavar="COLUMN", help="the lower limit (default: u)")
    add("--v", metavar="COLUMN", help="the upper limit (default: v)")
    add("--width", type=float, help="v - u, if the file has only one limit")
    add(
        "--truncation",
        choices=["double", "left", "right"],
        default="double",
        help="left: only a lower limit; right: only an upper one",
    )

    add(
        "--rounded",
        type=float,
        metavar="UNIT",
        help="x, u and v were rounded to this step: 1 for ages in completed years",
    )

    add = test.add_argument_group("columns of dates").add_argument
    add("--origin", metavar="COLUMN", help="when the clock starts, such as birth")
    add("--event", metavar="COLUMN", help="when it stops, such as diagnosis")
    add("--start", metavar="DATE_OR_COLUMN", help="the first day of recording")
    add("--end", metavar="DATE_OR_COLUMN", help="the last day of recording")
    add(
        "--unit",
        choices=["hours", "days", "weeks", "months", "years"],
        default="days",
        help="the unit of the results (default: days, or the dates' own unit if they are "
        "weeks or longer periods)",
    )

    add = test.add_argument_group("rows").add_argument
    add("--count", metavar="COLUMN", help="the number of cases that each row stands for")
    add(
        "--omit-outside",
        action="store_true",
        help="leave out the rows that could not have been observed, and name them",
    )
    add(
        "--omit-partial",
        action="store_true",
        help="leave out the rows with a date known only in part, such as its month",
    )

    add(
        "--checked",
        action="append",
        default=[],
        metavar="KEY",
        help="set aside a caution that you have looked into; its text gives the KEY",
    )

    add = test.add_argument_group("a range of x, in the unit of the results").add_argument
    add("--min-x", type=float, metavar="X", help="keep the rows with at least this x")
    add("--max-x", type=float, metavar="X", help="keep the rows with at most this x")
    add(
        "--linked",
        action="store_true",
        help="keep only the range of x that the windows link firmly, so that the sample "
        "and most of its resamples have a unique NPMLE",
    )

    add = test.add_argument_group("only if the file is ambiguous").add_argument
    add(
        "--date-format",
        choices=["dmy", "mdy", "ymd", "excel", "excel1904", "stata", "sas", "r"],
        help="the order of day, month and year, or the program whose day numbers these are",
    )
    add(
        "--timezone",
        metavar="ZONE",
        help="where times were recorded, such as Europe/Madrid",
    )
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", help="such as cp1250")
    add("--sheet", help="a workbook's sheet, or an R file's data frame")

    add = test.add_argument_group("the test (the defaults give the paper's)").add_argument
    add(
        "--by", metavar="COLUMN", action="append", help="test each group of rows on its own"
    )
    add("--n-resamples", type=int, default=9999, metavar="B", help="default: 9999")
    add("--seed", type=int, help="default: a random one, which is printed")
    add("--level", type=float, default=0.05, help="the significance level (default: 0.05)")
    add(
        "--tolerance",
        type=float,
        metavar="GAP",
        help="a bias that would not matter: 0.05 is five percentage points",
    )
    add(
        "--process",
        choices=list(PROCESSES),
        default="cdf",
        help="the curve that is compared with zero (default: cdf); score needs no NPMLE",
    )
    add(
        "--distance",
        choices=list(DISTANCES),
        default="ks",
        help="how the size of that curve is measured (default: ks, Kolmogorov-Smirnov)",
    )
    add(
        "--method",
        choices=ALL_METHODS,
        default="bootstrap",
        help="how the p-value is computed (default: bootstrap); multiplier discards no "
        "resample, but rejects too often if the windows are narrow",
    )
    add("--bandwidth", type=float, help="for --distance kernel")
    add("--null-bias", metavar="COLUMN", help="a known bias a0(x), to test against")
    add(
        "--u-range",
        type=float,
        nargs=2,
        metavar=("LOW", "HIGH"),
        help="the range of u in the population, for --method semiparametric",
    )
    add(
        "--loglinear",
        type=int,
        choices=[1, 2, 3],
        metavar="DEGREE",
        help="add an estimate that assumes log a(x) is a polynomial; it needs no NPMLE",
    )
    add("--workers", type=int, default=-1, help="threads (default: all cores)")

    add = test.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON and nothing else")
    add("--report", type=Path, metavar="OUT.html", help="write a page with the plots")
    add("--export-estimate", type=Path, metavar="OUT.csv", help="write the estimated CDF")
    add("--export-weights", type=Path, metavar="OUT.csv", help="write each row's weight")
    add("--id", metavar="COLUMN", help="an identifier to write beside each weight")
