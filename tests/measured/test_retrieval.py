"""Downloads, from a server of our own that misbehaves as real ones do."""

import gzip
import hashlib
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from kinetic_traffic.measured import retrieval
from kinetic_traffic.measured.field import read_field
from kinetic_traffic.measured.keys import Data, Source
from kinetic_traffic.measured.retrieval import local_file
from kinetic_traffic.tables import file_limits as limits

CONTENT = b"x [m],t [s],speed [km/h]\n0,0,80\n0,60,90\n"
CHECKSUM = hashlib.sha256(CONTENT).hexdigest()
PACKED = gzip.compress(CONTENT, mtime=0)


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        answer = self.server.answers.pop(0)
        if isinstance(answer, int):
            self.send_error(answer)
        elif answer != "hang up":
            with suppress(ConnectionError):
                self.send_file(answer)

    def send_file(self, answer):
        self.send_response(200)
        if answer in ("packed", "gzip", "cut gzip"):
            self.send_header("Content-Encoding", "gzip")
        elif answer != "endless":
            self.send_header("Content-Length", 2**40 if answer == "huge" else len(CONTENT))
        self.end_headers()
        while answer == "endless":
            self.wfile.write(bytes(2**16))
        bodies = {"half": CONTENT[:20], "packed": gzip.compress(bytes(2**22))}
        bodies |= {"gzip": PACKED, "cut gzip": PACKED[:20]}
        self.wfile.write(bodies.get(answer, CONTENT))

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(retrieval, "FIRST_PAUSE", 0)
    monkeypatch.setattr(limits, "DOWNLOAD_BYTES", 2**20)
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.url = f"http://127.0.0.1:{server.server_port}/field.csv"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


@pytest.mark.parametrize("failures", [[], [503], [500, 429, 502], ["hang up"], ["half"]], ids=str)
def test_passing_failures_are_retried_and_the_file_is_kept(server, failures):
    server.answers = [*failures, "whole", "never asked for"]
    source = Source(url=server.url, sha256=CHECKSUM.upper())
    assert local_file(source).read_bytes() == local_file(source).read_bytes() == CONTENT
    assert server.answers == ["never asked for"]


@pytest.mark.parametrize("published", [PACKED, CONTENT], ids=["a .gz file", "packed for the way"])
def test_the_checksum_says_whether_gzip_belongs_to_the_file(server, published):
    server.answers = ["gzip"]
    source = Source(url=server.url, sha256=hashlib.sha256(published).hexdigest())
    assert local_file(source).read_bytes() == published


def test_a_damaged_copy_is_retrieved_again(server):
    server.answers = ["whole", "whole"]
    source = Source(url=server.url, sha256=CHECKSUM)
    local_file(source).write_bytes(b"damaged")
    assert local_file(source).read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("answers", "cause"),
    [
        ([404], "404 Not Found"),
        ([503] * 4, "503 Service Unavailable, in the last of 4 attempts"),
        (["half"] * 4, "broke off"),
        (["huge"], "limit of 1 MB"),
        (["endless"], "limit of 1 MB"),
        (["packed"], "limit of 1 MB"),
        (["cut gzip"], "damaged gzip"),
        (["gzip"], f"{CHECKSUM} unpacked, and neither matches"),
        (["whole"], f"{CHECKSUM}, which does not match"),
    ],
    ids=str,
)
def test_a_failure_names_the_address_and_leaves_no_file(server, tmp_path, answers, cause):
    server.answers = [*answers, "never asked for"]
    with pytest.raises(ValueError, match=f"^{server.url} could not be retrieved: .*{cause}"):
        local_file(Source(url=server.url, sha256="0" * 64))
    assert server.answers == ["never asked for"]
    assert not any(path.is_file() for path in tmp_path.rglob("*"))


def test_a_fault_in_the_content_names_the_address(server):
    server.answers = ["whole"]
    with pytest.raises(ValueError, match=server.url) as error:
        read_field(Data(url=server.url, sha256=CHECKSUM))
    assert CHECKSUM not in str(error.value)
