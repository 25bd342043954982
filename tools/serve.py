"""Serve the built site on this computer, with the right type for each file."""

import argparse
from contextlib import suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

SITE = Path(__file__).resolve().parents[1] / "_build" / "html"


class SiteHandler(SimpleHTTPRequestHandler):
    """Python's handler asks the system for a file's type, and Windows often says text/plain.

    A browser refuses a module, a style sheet or WebAssembly of the wrong type, so these are fixed.
    """

    extensions_map = {
        ".html": "text/html",
        ".css": "text/css",
        ".js": "text/javascript",
        ".mjs": "text/javascript",
        ".json": "application/json",
        ".wasm": "application/wasm",
        ".svg": "image/svg+xml",
    }

    def handle(self) -> None:
        with suppress(ConnectionError):  # a browser may drop a download
            super().handle()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("port", type=int, nargs="?", default=8000)
    port = parser.parse_args().port
    if not (SITE / "index.html").is_file():
        parser.exit(1, f"There is no site in {SITE}. Build the book first.\n")
    try:
        server = ThreadingHTTPServer(("127.0.0.1", port), partial(SiteHandler, directory=SITE))
    except (OSError, OverflowError) as error:
        parser.exit(1, f"Port {port} cannot be used ({error}). Name another.\n")
    print(f"The book is at http://127.0.0.1:{server.server_port}/. Ctrl-C stops it.", flush=True)
    with server, suppress(KeyboardInterrupt):
        server.serve_forever()


if __name__ == "__main__":
    main()
