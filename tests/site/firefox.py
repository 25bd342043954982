"""A tab of the system's Firefox, with those methods of a Playwright page that lite.py needs.

Playwright drives only its own build of Firefox, so this speaks the standard WebDriver BiDi.
"""

import json
import shutil
import subprocess
import time
from contextlib import closing, contextmanager

from websocket import create_connection

PROGRAM = shutil.which("firefox") or shutil.which("firefox-esr")
NO_OTHER_HOST = 'user_pref("network.dns.disabled", true);'


class Tab:
    def __init__(self, socket):
        self.socket = socket
        self.send("session.new", capabilities={})
        self.id = self.send("browsingContext.create", type="tab")["context"]

    def send(self, method, **params):
        self.socket.send(json.dumps({"id": 1, "method": method, "params": params}))
        answer = json.loads(self.socket.recv())
        assert answer["type"] == "success", answer
        return answer["result"]

    def goto(self, url):
        self.send("browsingContext.navigate", context=self.id, url=url, wait="interactive")

    def reload(self):
        self.send("browsingContext.reload", context=self.id, wait="interactive")

    def evaluate(self, code, argument=None):
        """The value of an expression, or of a function at the argument."""
        expression = f"""(async value => JSON.stringify(
            await (typeof value == "function" ? value({json.dumps(argument)}) : value) ?? null
        ))({code})"""
        target = {"context": self.id}
        done = self.send("script.evaluate", expression=expression, target=target, awaitPromise=True)
        assert done["type"] == "success", done
        return json.loads(done["result"]["value"])

    def wait_for_timeout(self, milliseconds):
        time.sleep(milliseconds / 1000)

    def wait_for_function(self, condition, timeout=180_000):
        deadline = time.monotonic() + timeout / 1000
        while not self.evaluate(f"!!({condition})"):
            assert time.monotonic() < deadline, condition
            self.wait_for_timeout(250)


@contextmanager
def opened(profile):
    (profile / "user.js").write_text(NO_OTHER_HOST)
    command = [PROGRAM, "--headless", "--profile", profile, "--remote-debugging-port", "0"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        try:
            address = next(line for line in process.stderr if b"ws://" in line).split()[-1].decode()
            socket = create_connection(f"{address}/session", timeout=300, suppress_origin=True)
            with closing(socket):
                yield Tab(socket)
        finally:
            process.terminate()
