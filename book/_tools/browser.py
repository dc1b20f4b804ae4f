"""Open the built book in headless Chromium."""

import contextlib
import functools
import http.server
import os
import shutil
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml
from playwright.sync_api import Browser, Page, sync_playwright

ROOT = Path(__file__).parents[2]
_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
_TOC = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
PAGES = [
    _TOC["root"],
    *(page["file"] for part in _TOC["parts"] for page in part["chapters"]),
]


class _QuietHandler(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *_: Any) -> None:
        pass


@contextlib.contextmanager
def browse(folder: Path) -> Iterator[tuple[Browser, str]]:
    """Serve a folder on loopback; yield a browser, and the folder's address."""
    program = os.environ.get("CHROMIUM") or next(
        filter(None, map(shutil.which, _NAMES)), None
    )
    if not program:
        raise OSError("Install Chromium or Chrome, or set CHROMIUM to its path.")
    handler = functools.partial(_QuietHandler, directory=str(folder))
    with (
        http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server,
        sync_playwright() as playwright,
    ):
        threading.Thread(target=server.serve_forever, daemon=True).start()
        offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        try:
            browser = playwright.chromium.launch(executable_path=program, args=[offline])
            yield browser, f"http://127.0.0.1:{server.server_port}/"
        finally:
            server.shutdown()


def visit(page: Page, address: str) -> None:
    """Open a page, and wait until its maths is set."""
    page.goto(address)
    page.evaluate("async () => { await window.MathJax?.startup?.promise; }")
