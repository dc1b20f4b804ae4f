"""Build the browser edition: JupyterLite, with this checkout's dtcode and its pages.

Nothing is downloaded. Libraries that Pyodide lacks are packed from this environment.
`lite_pages` rewrites the pages, and the files in ``in_browser/`` adapt the application.
"""

import datetime as dt
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from importlib import metadata
from pathlib import Path
from typing import Any

import lite_pages
import nbformat
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

import dtcode
from dtcode.runner import pages

PYODIDE = "0.27.7"
ADDRESS = f"https://cdn.jsdelivr.net/pyodide/v{PYODIDE}/full/"  # Pyodide's official one
# What that Pyodide has. A local copy is checked against this.
PYTHON = "3.12.7"
PROVIDED = {
    "numpy": "2.0.2",
    "scipy": "1.14.1",
    "pandas": "2.2.3",
    "matplotlib": "3.8.4",
    "packaging": "24.2",
}
_RUNTIME = ["pyodide.js", "pyodide.asm.js", "pyodide.asm.wasm", "python_stdlib.zip"]
_SCIENCE = ["numpy", "scipy", "pandas", "matplotlib"]
_FOR_THE_KERNEL = ["micropip", "ssl", "sqlite3", "ipython", "jedi"]
_PURE_PYTHON = ["comm", "jinja2", "markupsafe", "lazy_loader", "tqdm"]
_PURE_PYTHON += ["beautifulsoup4", "soupsieve", "tzdata"]  # for an analyst's file
_PURE_PYTHON += ["openpyxl", "et_xmlfile"]  # for a workbook
_PURE_PYTHON += ["rdata", "xarray", "typing_extensions"]  # for R's, and so the real data
_EXTENSION = "@jupyterlite/pyodide-kernel-extension"
_APPS = ["lab", "notebooks"]  # the first has a list of files
# These lead to pages that are not built, or promise what cannot be done here.
_DISABLED = [
    "@jupyterlab/apputils-extension:palette",
    "@jupyterlab/apputils-extension:palette-restorer",
    "@jupyterlab/apputils-extension:themes-palette-menu",
    "@jupyterlab/application-extension:property-inspector",
    "@jupyterlab/launcher-extension:plugin",
    "@jupyterlab/running-extension:sidebar",
    "@jupyterlite/application-extension:share-file",
]
# Pyodide takes a wheel's address as relative to the kernel's script, which is in here.
_KERNEL = Path("extensions", _EXTENSION, "static")


def build(target: Path) -> None:
    """Write the edition into a folder of the site."""
    if unmet := unmet_requirements():
        raise ValueError(f"Pyodide {PYODIDE} cannot meet these: {'; '.join(unmet)}.")
    shutil.rmtree(target, ignore_errors=True)
    _jupyterlite(target)
    wheels = [_pack_dtcode(target / _KERNEL)]
    wheels += [_pack_installed(name, target / _KERNEL) for name in _PURE_PYTHON]
    kernel = {
        "disablePyPIFallback": True,
        "pyodideUrl": f"{ADDRESS}pyodide.js",
        "loadPyodideOptions": {"packages": [*_SCIENCE, *(f"./{w}" for w in wheels)]},
    }
    if folder := os.environ.get("DTCODE_PYODIDE"):
        _copy_pyodide(Path(folder), target / "pyodide")
        kernel["pyodideUrl"] = "./pyodide/pyodide.js"
    _write_pages(target)
    _configure(target / "jupyter-lite.json", kernel)
    _adapt(target)


def unmet_requirements() -> list[str]:
    """List what dtcode, or a library that is packed with it, asks for and will not get."""
    there = PROVIDED | {canonicalize_name(k): metadata.version(k) for k in _PURE_PYTHON}
    browser = {"python_version": PYTHON.rpartition(".")[0], "python_full_version": PYTHON}
    browser |= {"sys_platform": "emscripten", "platform_system": "Emscripten", "extra": ""}
    unmet = []
    for name in "dtcode", *_PURE_PYTHON:
        pythons = metadata.metadata(name).get("Requires-Python", "")
        if PYTHON not in SpecifierSet(pythons):
            unmet.append(f"{name} needs Python {pythons}")
        for needed in map(Requirement, metadata.requires(name) or ()):
            if needed.marker and not needed.marker.evaluate(browser):
                continue
            version = there.get(canonicalize_name(needed.name))
            if version is None and name == "dtcode":  # it does without many, and says so
                continue
            if version is None or version not in needed.specifier:
                unmet.append(f"{name} needs {needed}")
    return unmet


def _jupyterlite(target: Path) -> None:
    """Build the bare application, with the kernel and no other installed extension."""
    config = {
        "output_dir": str(target.resolve()),
        "apps": _APPS,
        "ignore_sys_prefix": True,
        "federated_extensions": [f"{sys.prefix}/share/jupyter/labextensions/{_EXTENSION}"],
        "no_sourcemaps": True,
        "no_unused_shared_packages": True,
    }
    with tempfile.TemporaryDirectory() as scratch:
        settings = json.dumps({"LiteBuildConfig": config})
        Path(scratch, "jupyter_lite_config.json").write_text(settings)
        command = [sys.executable, "-m", "jupyterlite_core.app", "build"]
        done = subprocess.run(command, cwd=scratch, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"JupyterLite could not be built:\n{done.stdout}{done.stderr}")


def _configure(path: Path, kernel: dict[str, Any]) -> None:
    config = json.loads(path.read_text(encoding="utf-8"))
    data = config["jupyter-config-data"]
    plugins = data.setdefault("litePluginSettings", {})
    plugins.setdefault(f"{_EXTENSION}:kernel", {}).update(kernel)
    for kind in "csv", "plain":  # or an upload is decoded as UTF-8, whatever it was
        data["fileTypes"][kind]["fileFormat"] = "base64"
    buttons = [{"name": k, "disabled": True} for k in ("save", "interrupt", "kernelName")]
    buttons.append({"name": "restart-and-run", "command": "book:run-all"})
    data.update(
        appName="dtcode",
        disabledExtensions=_DISABLED,
        exposeAppInBrowser=True,
        contentsAllJsonFile="all.json",
        # In memory only: an analyst's file is not left behind, and no saved copy of a
        # page hides its next release.
        enableMemoryStorage=True,
        contentsStorageDrivers=["memoryStorageDriver"],
        settingsStorageDrivers=["memoryStorageDriver"],
        workspacesStorageDrivers=["memoryStorageDriver"],
        settingsOverrides={
            # A figure's script runs, and an output is downloaded, only if it is drawn.
            "@jupyterlab/notebook-extension:tracker": {
                "windowingMode": "none",
                "maxNumberOutputs": 100_000,
            },
            "@jupyterlab/notebook-extension:panel": {"toolbar": buttons},
            # Though hidden, this menu is drawn, and can ask for the theme too early.
            "@jupyterlab/mainmenu-extension:plugin": {
                "menus": [{"id": "jp-mainmenu-settings", "disabled": True}]
            },
            # An edit could not be saved, and would not be the file that a page reads.
            "@jupyterlab/fileeditor-extension:plugin": {"editorConfig": {"readOnly": True}},
            "@jupyterlab/statusbar-extension:plugin": {"visible": False},
            "@jupyter-notebook/application-extension:top": {"visible": "no"},
        },
    )
    path.write_text(json.dumps(config, indent=2), encoding="utf-8")


def _adapt(target: Path) -> None:
    """Add our scripts and style to each application's page."""
    source = Path(__file__).with_name("in_browser")
    shutil.copytree(source, target / "book", ignore=shutil.ignore_patterns("__pycache__"))
    tags = (
        '<link rel="stylesheet" href="../book/style.css">'
        '<script type="module" src="../book/app.js"></script>'
    )
    for page in (target / app / "index.html" for app in _APPS):
        text = page.read_text(encoding="utf-8").replace("</head>", f"{tags}</head>")
        page.write_text(text, encoding="utf-8")


def _write_pages(target: Path) -> None:
    """Write the notebooks, and the index of them that would take all of jupyter-server."""
    (target / "files").mkdir(exist_ok=True)
    now = dict.fromkeys(["created", "last_modified"], dt.datetime.now(dt.UTC).isoformat())
    common = {**now, "content": None, "format": None, "mimetype": None, "writable": True}
    listing = []
    for name, source in pages.executable_pages().items():
        if lite_pages.address(name):
            path = target / "files" / f"{name}.ipynb"
            nbformat.write(lite_pages.edition(source), path)
            listing.append(
                {**common, "name": path.name, "path": path.name, "type": "notebook"}
            )
    index = {**common, "name": "", "path": "", "type": "directory", "content": listing}
    (target / "api" / "contents").mkdir(parents=True, exist_ok=True)
    (target / "api" / "contents" / "all.json").write_text(json.dumps(index))


def _pack(name: str, version: str, files: dict[str, bytes], folder: Path) -> str:
    """Write a wheel, without compiled files, and return its name."""
    wheel = f"{name}-{version}-py3-none-any.whl"
    with zipfile.ZipFile(folder / wheel, "w", zipfile.ZIP_DEFLATED) as archive:
        for path, contents in sorted(files.items()):
            if not re.search(r"^\.\.|__pycache__|/tests/|\.(so|pyd)$|direct_url", path):
                archive.writestr(path, contents)
    return wheel


def _pack_installed(name: str, folder: Path) -> str:
    files = {
        f.as_posix(): f.read_binary()
        for f in metadata.files(name) or ()
        if f.suffix != ".pyc"
    }
    return _pack(name, metadata.version(name), files, folder)


def _pack_dtcode(folder: Path) -> str:
    package, version = Path(dtcode.__file__).parent, dtcode.__version__
    paths = (path for path in package.rglob("*") if path.is_file())
    files = {p.relative_to(package.parent).as_posix(): p.read_bytes() for p in paths}
    about = f"Metadata-Version: 2.1\nName: dtcode\nVersion: {version}\n"
    files[f"dtcode-{version}.dist-info/METADATA"] = about.encode()
    return _pack("dtcode", version, files, folder)


def _copy_pyodide(source: Path, target: Path) -> None:
    """Copy the runtime, and only the packages that the pages need."""
    try:
        lock = json.loads((source / "pyodide-lock.json").read_text(encoding="utf-8"))
    except OSError:
        raise ValueError(
            "DTCODE_PYODIDE must name a folder with pyodide-lock.json."
        ) from None
    if (found := lock["info"]["version"]) != PYODIDE:
        raise ValueError(
            f"DTCODE_PYODIDE has Pyodide {found}, and the book needs {PYODIDE}."
        )
    if {name: lock["packages"][name]["version"] for name in PROVIDED} != PROVIDED:
        raise ValueError("DTCODE_PYODIDE has other versions than PROVIDED in lite.py.")
    needed, waiting = {}, [*_SCIENCE, *_FOR_THE_KERNEL]
    while waiting:
        name = waiting.pop().lower().replace("_", "-")
        if name not in needed:
            needed[name] = lock["packages"][name]
            waiting += needed[name]["depends"]
    target.mkdir()
    for file in [*_RUNTIME, *(package["file_name"] for package in needed.values())]:
        shutil.copyfile(source / file, target / file)
    (target / "pyodide-lock.json").write_text(json.dumps(lock | {"packages": needed}))
