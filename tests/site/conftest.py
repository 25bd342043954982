"""The built site, served under a sub-path on loopback, and a browser to read it with."""

import os
import shutil
import threading
from contextlib import contextmanager
from functools import partial
from http.server import ThreadingHTTPServer

import pytest
from playwright.sync_api import Error, sync_playwright
from serve import SITE, SiteHandler

PREFIX = "/courses/reliability"
NO_OTHER_HOST = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"


def unavailable(reason):
    (pytest.fail if os.environ.get("REQUIRE_BROWSER") else pytest.skip)(reason)


class UnderPrefix(SiteHandler):
    def translate_path(self, path):
        inside = path.startswith(PREFIX + "/")
        return super().translate_path(path.removeprefix(PREFIX) if inside else "/nothing")

    def log_message(self, *arguments):
        pass


@pytest.fixture(scope="module")
def browser():
    if not (SITE / "book" / "index.html").is_file():
        unavailable("The browser tests need the site: run make book first.")
    with sync_playwright() as playwright:
        path = shutil.which("chromium") or shutil.which("chromium-browser")
        try:
            chromium = playwright.chromium.launch(executable_path=path, args=[NO_OTHER_HOST])
        except Error:
            unavailable(
                "The browser tests need Chromium: run .venv/bin/playwright install chromium."
            )
        yield chromium
        chromium.close()


@pytest.fixture(scope="module")
def roots():
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(UnderPrefix, directory=SITE)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield {"served": f"http://127.0.0.1:{server.server_port}{PREFIX}", "disk": SITE.as_uri()}
        server.shutdown()


@pytest.fixture
def visit(browser, roots):
    """Opens a page. Its `problems` are any errors, and any requests that would leave the site."""
    context = browser.new_context(viewport={"width": 1300, "height": 900})

    def opened(name, where="served", scheme="light"):
        page, root = context.new_page(), roots[where]
        page.problems = problems = []

        def refuse(route):
            problems.append(f"outside request: {route.request.url}")
            route.abort()

        page.route(lambda url: not url.startswith((root, "data:", "blob:")), refuse)
        page.on(
            "console", lambda m: m.type == "error" and problems.append(f"{m.text} {m.location}")
        )
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.emulate_media(color_scheme=scheme)
        page.goto(f"{root}/{name}")
        if name == "index.html":  # it only redirects
            page.wait_for_url("**/book/index.html")
        page.evaluate("window.MathJax?.startup?.promise")
        return page

    yield opened
    context.close()


@pytest.fixture(scope="module")
def pyodide():
    if not (SITE / "pyodide").is_dir():
        reason = "Running Python in the browser needs a local Pyodide: make test PYODIDE=folder."
        (pytest.fail if os.environ.get("PYODIDE") else pytest.skip)(reason)


@pytest.fixture(scope="module")
def with_python(pyodide, browser, roots):
    """Opens a page in a new profile. Its `requests` are all that the profile makes."""

    @contextmanager
    def opened(name, width=1300, before=None):
        with browser.new_context(viewport={"width": width, "height": 900}) as context:
            if before:
                before(context)
            page = context.new_page()
            page.set_default_timeout(180_000)
            page.root, page.requests = roots["served"], []
            context.on("request", lambda request: page.requests.append(request))
            page.goto(f"{page.root}/{name}")
            yield page
        own = (page.root.removesuffix(PREFIX), "data:", "blob:")
        assert [request.url for request in page.requests if not request.url.startswith(own)] == []

    return opened
