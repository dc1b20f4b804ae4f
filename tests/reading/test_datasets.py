import functools
import hashlib
import http.server
import tarfile
import threading

import pandas as pd
import pooch
import pytest
import rdata

import dtcode
from dtcode.reading import datasets


def test_sizes(real):
    assert [len(s) for s in real.values()] == [406, 97, 100, 210, 295, 258, 939, 917, 174]
    assert real["parkinson_early"].n_omitted == 2


def test_unknown_name():
    with pytest.raises(ValueError, match="'childhood_cancer'"):
        dtcode.load_dataset("cancer")


@pytest.fixture
def site(tmp_path, monkeypatch):
    """Serve a folder on loopback as the only source of an invented "equipment" file."""
    (served := tmp_path / "served").mkdir()
    original = tmp_path / "Mock.rda"
    rdata.write_rda(original, {"Mock": pd.DataFrame({"X": [1.0, 2], "U": 0.0, "V": 3.0})})
    entry = datasets._File("Mock.rda", hashlib.sha256(original.read_bytes()).hexdigest())

    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=served)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        base = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setattr(datasets, "_SOURCES", (base + "/{name}", base + "/DTDA.tar.gz"))
        monkeypatch.setitem(datasets._FILES, "equipment", entry)
        monkeypatch.setattr(pooch, "os_cache", lambda _: tmp_path / "cache")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("DTCODE_DATA")
        yield served, original
        server.shutdown()


def test_downloads_once_and_mends_a_bad_cache(site, tmp_path):
    served, original = site
    (tmp_path / "cache").mkdir()
    (tmp_path / "cache" / original.name).write_text("half a file")
    original.rename(served / original.name)
    assert dtcode.load_dataset("equipment").x.tolist() == [1, 2]
    (served / original.name).unlink()
    assert len(dtcode.load_dataset("equipment")) == 2


def test_falls_back_on_the_archive(site):
    served, original = site
    (served / original.name).write_text("something else")
    with pytest.raises(dtcode.DataUnavailableError, match=r"(?s)wrong SHA-256.*HTTPError"):
        dtcode.load_dataset("equipment")
    with tarfile.open(served / "DTDA.tar.gz", "w:gz") as archive:
        archive.add(original, f"DTDA/data/{original.name}")
    assert len(dtcode.load_dataset("equipment")) == 2


def test_a_named_folder_is_the_only_source(site, monkeypatch, tmp_path):
    served, original = site
    original.rename(served / original.name)
    dtcode.load_dataset("equipment")
    monkeypatch.setenv("DTCODE_DATA", str(tmp_path))
    with pytest.raises(dtcode.DataUnavailableError, match="is not in the folder"):
        dtcode.load_dataset("equipment")
    original.write_text("something else")
    with pytest.raises(dtcode.DataUnavailableError, match="wrong SHA-256"):
        dtcode.load_dataset("equipment")
