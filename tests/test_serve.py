"""The server of `make serve`."""

import mimetypes
import socket
import threading
from functools import partial
from http.client import HTTPConnection
from http.server import ThreadingHTTPServer

import pytest
import serve


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("page.js", "text/javascript"),
        ("pyodide.mjs", "text/javascript"),
        ("pyodide.asm.wasm", "application/wasm"),
        ("book.css", "text/css"),
    ],
)
def test_a_files_type_does_not_come_from_the_system(name, expected, tmp_path, monkeypatch):
    monkeypatch.setattr(mimetypes, "guess_type", lambda *_: ("text/plain", None))  # as on Windows
    (tmp_path / name).touch()
    handler = partial(serve.SiteHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.handle_request).start()
        connection = HTTPConnection("127.0.0.1", server.server_port)
        connection.request("GET", f"/{name}")
        assert connection.getresponse().getheader("Content-Type") == expected
        connection.close()


def test_a_missing_site_or_a_taken_port_is_named(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(serve, "SITE", tmp_path)
    monkeypatch.setattr(ThreadingHTTPServer, "allow_reuse_address", False)  # or Windows shares it
    with socket.create_server(("127.0.0.1", 0)) as taken:
        monkeypatch.setattr("sys.argv", ["serve.py", str(taken.getsockname()[1])])
        for message in ("Build the book first", "cannot be used"):
            with pytest.raises(SystemExit, match="1"):
                serve.main()
            assert message in capsys.readouterr().err
            (tmp_path / "index.html").touch()
