"""What Python lacks when it runs in a browser: threads, processes and some libraries."""

import sys

IN_BROWSER = sys.platform == "emscripten"


def refuse_in_browser(what: str, way_out: str, error: type[Exception] = ValueError) -> None:
    """Say why something cannot work there, in place of a failed import."""
    if IN_BROWSER:
        raise error(
            f"{what} needs a library that does not run in a browser. {way_out}, or install "
            "dtcode on your computer."
        )
