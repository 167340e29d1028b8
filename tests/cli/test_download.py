"""`nlcorr download` against a server on the loopback interface, with a made-up cohort."""

import hashlib
import os
import socket
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pooch
import pytest

import nlcorr
from nlcorr.cli.main import main
from nlcorr.recordings.cohorts import catalogue

FILES = {"toy/1.0/a.hea": b"first" * 100, "toy/1.0/more/b.hea": b"second" * 30_000}
FIRST, SECOND = FILES


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        name = self.path.lstrip("/")
        self.server.requests.append(name)
        fault = self.server.faults.pop(0) if name == SECOND and self.server.faults else None
        if isinstance(fault, int):
            return self.send_error(fault)
        if fault == "silent":
            return self.server.finished.wait()
        body = FILES[name]
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        half = body[: len(body) // 2]
        self.wfile.write({"cut": half, "stalled": half, "corrupt": body[::-1]}.get(fault, body))
        if fault == "stalled":
            self.server.finished.wait()

    def log_message(self, *args):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    """Serve the only cohort in the catalogue, so that no test can reach a real host."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.faults, server.finished = [], [], threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        toy = catalogue.Cohort(
            "Toy", "toy/1.0", 1, "Its maker", licence="CC0", address=f"{server.url}/toy/1.0/"
        )
        sums = {name: hashlib.sha256(body).hexdigest() for name, body in FILES.items()}
        monkeypatch.setattr(catalogue, "COHORTS", {"toy": toy})
        monkeypatch.setattr(catalogue, "_all_checksums", lambda: sums)
        monkeypatch.setattr(pooch.core, "time", SimpleNamespace(sleep=lambda seconds: None))
        monkeypatch.setenv("NLCORR_DATA", str(tmp_path))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        yield server
        server.finished.set()
        server.shutdown()
        thread.join()


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def test_fetches_each_file_once_and_gives_credit(server, tmp_path, capsys):
    assert main(["download"]) == 0
    shown = capsys.readouterr()
    assert shown.err == ""  # A log gets no progress bar.
    assert "Its maker" in shown.out and "CC0" in shown.out
    assert contents(tmp_path) == FILES
    assert nlcorr.cohort_available("toy")
    assert main(["download", "toy"]) == 0
    assert server.requests == [FIRST, SECOND]


def test_a_terminal_gets_a_progress_bar(server, monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert main(["download"]) == 0
    assert "2/2" in capsys.readouterr().err


@pytest.mark.parametrize(("umask", "mode"), [(0o022, 0o644), (0o002, 0o664), (0o077, 0o600)])
def test_a_class_can_share_the_folder_as_far_as_the_umask_allows(server, tmp_path, umask, mode):
    before = os.umask(umask)
    try:
        main(["download"])
        assert {(tmp_path / name).stat().st_mode & 0o777 for name in FILES} == {mode}
        (tmp_path / FIRST).chmod(0o600)  # As version 0.1 left it.
        main(["download"])
    finally:
        os.umask(before)
    assert (tmp_path / FIRST).stat().st_mode & 0o777 == mode
    assert server.requests == [FIRST, SECOND]


def test_a_failing_cohort_does_not_stop_the_next(server, tmp_path, capsys):
    catalogue.COHORTS["again"] = catalogue.COHORTS["toy"]
    server.faults = [404]
    assert main(["download", "--retries", "0"]) == 1
    shown = capsys.readouterr()
    assert "nlcorr download toy" in shown.err and shown.out.startswith("again: verified")
    assert contents(tmp_path) == FILES


def test_cohorts_can_be_looked_for_without_pooch(server, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "pooch", None)
    monkeypatch.delenv("NLCORR_DATA")
    monkeypatch.setenv("HOME", str(tmp_path))
    assert not nlcorr.cohort_available("toy")


def test_the_default_folder_is_the_users_cache(server, monkeypatch, tmp_path):
    monkeypatch.delenv("NLCORR_DATA")
    monkeypatch.setattr(pooch, "os_cache", lambda name: tmp_path / name)
    nlcorr.download_cohort("toy", mirror=server.url + "/", progress=False)
    assert contents(tmp_path / "nlcorr") == FILES


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("cut", "broke before the file was complete"),
        ("corrupt", "does not match the pinned checksum"),
        (404, "404 Not Found"),
        (403, "403 Forbidden"),
        ("silent", "silent for 1 s"),
        ("stalled", "silent for 1 s"),
    ],
)
def test_a_failure_is_one_line_leaves_no_bad_file_and_can_be_resumed(
    server, tmp_path, capsys, fault, message
):
    server.faults = [fault]
    timeout = "1" if "silent" in message else "30"
    assert main(["download", "--quiet", "--retries", "0", "--timeout", timeout]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line and SECOND in line
    assert contents(tmp_path) == {FIRST: FILES[FIRST]}
    assert not nlcorr.cohort_available("toy")
    assert main(["download"]) == 0
    assert server.requests == [FIRST, SECOND, SECOND]


def test_passing_faults_are_retried_but_not_for_ever(server, tmp_path):
    server.faults = [503, "cut", "corrupt", 503, "cut"]
    assert main(["download"]) == 1
    assert server.requests.count(SECOND) == 3
    assert main(["download"]) == 0
    assert contents(tmp_path) == FILES


def test_a_refused_connection(server, tmp_path, capsys):
    with socket.socket() as deaf:  # Bound, so that the port is ours, but not listening.
        deaf.bind(("127.0.0.1", 0))
        assert main(["download", "--mirror", f"http://127.0.0.1:{deaf.getsockname()[1]}"]) == 1
    assert "refused the connection" in capsys.readouterr().err
    assert not contents(tmp_path) and not server.requests


def test_ctrl_c_leaves_no_partial_file(server, monkeypatch, tmp_path):
    def interrupted(self, url, path, *args):
        with open(path, "wb") as file:
            file.write(b"part")
        raise KeyboardInterrupt

    monkeypatch.setattr(pooch.HTTPDownloader, "__call__", interrupted)
    assert main(["download"]) == 130
    assert not contents(tmp_path)


def test_a_damaged_file_is_replaced(server, tmp_path):
    main(["download"])
    (tmp_path / SECOND).write_bytes(b"damaged")
    assert main(["download"]) == 0
    assert contents(tmp_path) == FILES


def test_a_folder_that_cannot_be_written(server, tmp_path, capsys):
    (tmp_path / "toy").write_text("a file in the way")
    assert main(["download"]) == 1
    assert "cannot be written" in capsys.readouterr().err


def test_listing_fetches_nothing(server, capsys):
    assert main(["download", "--list"]) == 0
    assert "absent" in capsys.readouterr().out
    assert not server.requests


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["toy", "typo"], "must be one of 'toy'"),
        (["--timeout", "0"], "timeout"),
        (["--retries", "-1"], "retries"),
        (["--mirror", "some/folder"], "set NLCORR_DATA"),
    ],
)
def test_bad_options_are_refused_before_anything_is_fetched(server, capsys, arguments, message):
    assert main(["download", *arguments]) == 1
    assert message in capsys.readouterr().err
    assert not server.requests
