"""The download, against a server on this machine."""

import gzip
import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from benchmarks import download, public
from benchmarks.__main__ import main
from tests import public as test_data

TEXT = b"NAME\nROWS\n N cost\n G least\nCOLUMNS\n x cost 2 least 1\nRHS\n rhs least 3\nENDATA\n"
ENTRIES = [download.Entry(name, 6.0, hashlib.sha256(TEXT).hexdigest()) for name in ("afiro", "pilot-ja")]
PACKED = "/coin-or-tools/Data-Netlib/HEAD/afiro.mps.gz"
PLAIN = "/ozy4dm/lp-data-netlib/HEAD/mps_files/pilot.ja.mps"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        self.send_response(200 if self.path in self.server.files else 404)
        self.end_headers()
        self.wfile.write(self.server.files.get(self.path, b""))

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("KARMARKAR_LP_DATA", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(download, "netlib", lambda: ENTRIES)
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.requests = {PACKED: gzip.compress(TEXT), PLAIN: TEXT}, []
        server.command = ["download", "--host", f"http://127.0.0.1:{server.server_port}"]
        server.cache = tmp_path / "karmarkar-sparse" / "netlib"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def test_the_benchmarks_find_what_was_fetched(server):
    assert main(server.command) == 0
    assert public.optima("netlib") == {"afiro": 6.0, "pilot-ja": 6.0}
    assert public.load("pilot-ja").row_lower.tolist() == [3]


def test_only_missing_or_damaged_files_are_fetched_again(server):
    main(server.command)
    main(server.command)
    assert server.requests == [PACKED, PLAIN]
    (server.cache / "afiro.mps.gz").write_bytes(gzip.compress(TEXT)[:-9])
    assert main(server.command) == 0
    assert server.requests == [PACKED, PLAIN, PACKED]
    assert gzip.decompress((server.cache / "afiro.mps.gz").read_bytes()) == TEXT


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (gzip.compress(TEXT.replace(b"3", b"4")), "checksum"),
        (gzip.compress(TEXT)[:-9], "cannot fetch"),
        (b"<html>", "cannot fetch"),
        (None, "404"),
    ],
    ids=["altered", "truncated", "not packed", "absent"],
)
def test_a_bad_file_is_named_and_not_kept(server, capsys, body, cause):
    server.files = {} if body is None else {PACKED: body}
    assert main(server.command) == 2
    message = capsys.readouterr().err
    assert cause in message and PACKED in message
    assert not list(server.cache.iterdir())


def test_the_table_describes_netlib():
    entries = download.netlib()
    assert len({entry.name for entry in entries}) == 94
    for entry in entries:
        assert entry.matches(gzip.decompress(test_data.path("netlib", entry.name).read_bytes()))
        assert entry.optimum == float(test_data.references("netlib")[entry.name]["objective"])
