"""A run with a console, in a process of its own, and a client of its JSON routes."""

import http.client
import json
import signal
import subprocess
from contextlib import contextmanager
from urllib.parse import urlencode, urlsplit

from command import PATIENCE_S, RAILBED, environment, wait_for


class Client:
    def __init__(self, url):
        self.url = url
        self.port = urlsplit(url).port
        self.token = url.partition("token=")[2]

    def request(self, path, body=None, **headers):
        """The status and the body, with no header but those given."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE_S)
        try:
            connection.request("GET" if body is None else "POST", path, body, headers)
            response = connection.getresponse()
            return response.status, response.read().decode()
        finally:
            connection.close()

    def ask(self, route, order=None):
        body = None if order is None else json.dumps(order)
        return self.request(f"/api/{route}", body, Authorization=f"Bearer {self.token}")

    def get(self, route, **query):
        return _accepted(*self.ask(f"{route}?{urlencode(query)}"))

    def post(self, route, /, **order):
        return _accepted(*self.ask(route, order))

    def refusal(self, route, order=None):
        status, body = self.ask(route, order)
        assert status == 400, body
        return json.loads(body)["error"]

    def step(self, duration_s):
        """On the virtual clock, which is then left paused."""
        self.post("clock", step=duration_s)
        wait_for(lambda: not self.get("state", view="none")["pace"]["stepping"], "the step to end")

    def step_until(self, condition, within_s, **query):
        """The first state, second by second, that the condition accepts."""
        for _ in range(within_s):
            self.step(1)
            if condition(state := self.get("state", **query)):
                return state
        raise AssertionError(f"not within {within_s} s: {state}")


def _accepted(status, body):
    assert status == 200, body
    return json.loads(body)


@contextmanager
def console_process(*arguments, cwd):
    """`railbed run ARGUMENTS --console --out run`. The client's `end` stops it as Ctrl-C would."""
    log = cwd / "console.log"
    command = [*RAILBED, "run", *map(str, arguments), "--console", "--out", "run"]
    with (
        log.open("wb") as output,
        subprocess.Popen(
            command, cwd=cwd, env=environment(), stdin=subprocess.DEVNULL, stdout=output, stderr=output
        ) as process,
    ):

        def url():
            lines = log.read_text(encoding="utf-8").split("\n")[:-1]
            found = [line.removeprefix("Console: ") for line in lines if line.startswith("Console: ")]
            assert found or process.poll() is None, lines
            return found

        def end():
            process.send_signal(signal.SIGINT)
            return process.wait(PATIENCE_S)

        try:
            client = Client(wait_for(url, "the console's URL")[0])
            client.process, client.end, client.folder = process, end, cwd / "run"
            yield client
        finally:
            try:
                end()
            finally:
                process.kill()
    assert "Traceback" not in log.read_text(encoding="utf-8"), log.read_text(encoding="utf-8")
