"""Open the built book in headless Chromium. As a script, print it to a PDF.

Usage: python book/_tools/browser.py SINGLE_PAGE_FOLDER OUT.pdf
"""

import contextlib
import functools
import http.server
import os
import shutil
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from playwright.sync_api import Browser, Page, sync_playwright

_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
_PREPARE_FOR_PRINT = """() => {
    document.querySelectorAll("details").forEach((box) => box.open = true);
    document.querySelectorAll("img").forEach((image) => image.loading = "eager");
    for (const link of document.querySelectorAll("a[href]")) {
        if (link.origin !== location.origin) continue;
        const ids = link.href.split("#").slice(1).reverse();
        const target = ids.find((id) => document.getElementById(id));
        target ? link.href = "#" + target : link.removeAttribute("href");
    }
    for (const start of document.querySelectorAll("[id^='document-']")) {
        start.nextElementSibling?.querySelector("h2")?.classList.add("chapter");
    }
}"""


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


def print_pdf(folder: Path, output: Path) -> None:
    """Print the one-page build, with its solutions unfolded."""
    with browse(folder) as (browser, address):
        page = browser.new_page()
        visit(page, f"{address}book/welcome.html")
        page.evaluate(_PREPARE_FOR_PRINT)
        page.wait_for_load_state("networkidle")
        number = '<p style="font-size: 9px; margin: auto" class="pageNumber"></p>'
        page.pdf(
            path=output, format="A4", scale=0.85, outline=True, tagged=True,
            print_background=True, display_header_footer=True,
            header_template="<p></p>", footer_template=number,
            margin=dict.fromkeys(["top", "bottom", "left", "right"], "18mm"),
        )  # fmt: skip


if __name__ == "__main__":
    print_pdf(Path(sys.argv[1]), Path(sys.argv[2]))
