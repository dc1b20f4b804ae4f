"""Read what the command says."""

import re

from oracles import ROOT

_FILES = (path.read_text("utf-8") for path in (ROOT / "dtcode").rglob("*.py"))
_SOURCE = re.sub(r'"\s*\n\s*f?"', "", " ".join(_FILES))  # with long strings joined


def is_unsaid(phrase, text):
    """Tell that something is not said, in a way that fails when its wording changes."""
    assert phrase in _SOURCE, f"dtcode never says {phrase!r}, so this test cannot fail"
    return phrase.lower() not in " ".join(str(text).lower().split())


def suspect_ends(found):
    """From the command's JSON, give the innermost date of each suspect end."""
    return {
        end["side"]: end["last" if end["side"] == "start" else "first"]
        for end in found["calendar"]["uneven_ends"]
        if end["kind"] == "suspect"
    }
