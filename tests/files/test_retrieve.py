import csv
import hashlib
import threading
from dataclasses import replace
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from leeward.errors import InputError
from leeward.files.retrieve import Version, retrieve, versions

BODY = b"region,value\nnorth,1\n"


@pytest.fixture
def served(tmp_path, monkeypatch):
    """One file on a loopback server."""
    (tmp_path / "site").mkdir()
    (tmp_path / "site/table.csv").write_bytes(BODY)
    monkeypatch.delenv("LEEWARD_DATA", raising=False)
    monkeypatch.setenv("LEEWARD_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path / "site")) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/table.csv"
        yield Version("test/table.csv", "A bureau", "none stated", hashlib.sha256(BODY).hexdigest(), url)
        server.shutdown()


def test_a_download_is_cached(served, tmp_path):
    retrieve(served, tmp_path / "first.csv")
    (tmp_path / "site/table.csv").unlink()
    retrieve(served, tmp_path / "second.csv")
    assert (tmp_path / "first.csv").read_bytes() == (tmp_path / "second.csv").read_bytes() == BODY


@pytest.mark.parametrize(("field", "message"), [("sha256", "wrong checksum"), ("url", "cannot be downloaded.*404")])
def test_a_failed_download_leaves_nothing(served, tmp_path, field, message):
    with pytest.raises(InputError, match=f"test/table.csv: {message}"):
        retrieve(replace(served, **{field: getattr(served, field)[:-4] + "0000"}), tmp_path / "out/table.csv")
    assert not [*tmp_path.glob("out/*"), *tmp_path.glob("cache/*")]


def test_a_local_folder_is_checked_and_nothing_is_downloaded(served, tmp_path, monkeypatch):
    monkeypatch.setenv("LEEWARD_DATA", str(tmp_path))
    with pytest.raises(InputError, match="no such file in LEEWARD_DATA"):
        retrieve(served, tmp_path / "out.csv")
    (tmp_path / "test").mkdir()
    (tmp_path / "test/table.csv").write_bytes(BODY + b"south,2\n")
    with pytest.raises(InputError, match="wrong checksum"):
        retrieve(served, tmp_path / "out.csv")
    assert not (tmp_path / "cache").exists()


def test_pinned_versions_are_the_published_ones(data):
    with (data / "manifest.csv").open(encoding="utf-8") as lines:
        published = {row["file"]: (row["url"], row["sha256"]) for row in csv.DictReader(lines)}
    pinned = {name: (version.url, version.sha256) for name, version in versions().items()}
    assert pinned == {name: published.get(name) for name in pinned}
