"""objpub as real processes on loopback."""

import re
import time

import requests
from helpers import free_port

from benchmarks.crash.child import modules_to_preload
from benchmarks.servers.forked import FORKS, Forked, run_objpub

ADMIN = ("admin", "production-test")
API = "/Plone/@@API/plone/api/1.0/"
# Each start then costs a fork, and not the imports.
FORKS.set_forkserver_preload([*modules_to_preload(), "pytest", "requests"])


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "It never came true"
        time.sleep(0.02)
    return result


class Command(Forked):
    """`objpub …` in a process group of its own."""

    def __init__(self, folder, *arguments):
        self.scratch = folder / "tmp"
        self.scratch.mkdir(parents=True, exist_ok=True)
        env = {"OBJPUB_ADMIN_PASSWORD": ADMIN[1], "TMPDIR": str(self.scratch)}
        super().__init__(run_objpub, arguments, folder, env)

    def finish(self, status=0):
        self.process.join(120)
        assert self.process.exitcode == status, self.said
        return self.said


class Server:
    def __init__(self, folder, *options, **settings):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.data, self.port = folder, folder / "data", free_port()
        self.origin = f"http://127.0.0.1:{self.port}"
        lines = (
            f"objpub.{k} = {v}\n" for k, v in {"data": "data", "addons": 0, **settings}.items()
        )
        (folder / "site.ini").write_text("[app:main]\n" + "".join(lines))
        self._options, self.running = options, None

    def command(self, *arguments):
        return Command(self.folder, *arguments, "--config", self.folder / "site.ini")

    def start(self):
        self.running = self.command("serve", "--port", self.port, *self._options)

        def is_ready():
            assert self.running.process.is_alive(), self.running.said
            return "Ctrl-C" in self.running.said and self.send("GET", "/@@ready").ok

        eventually(is_ready)
        return self

    def stop(self):
        self.running.process.terminate()
        return self.running.finish()

    def send(self, method, url, body=None, *, auth=None, **options):
        """On a new connection each time, which any worker may take."""
        url = url if "://" in url else self.origin + (url if url[0] == "/" else API + url)
        with requests.Session() as client:
            client.trust_env = False
            return client.request(method, url, json=body, auth=auth, timeout=60, **options)

    def get(self, url, **params):
        return self._json(self.send("GET", url, params=params, auth=ADMIN))

    def post(self, url, body=None, **options):
        return self._json(self.send("POST", url, body, auth=ADMIN, **options))

    def create(self, resource, **record):
        return self.post(f"{resource}/create/0", record)["items"][0]

    def _json(self, response):
        assert response.ok, (response.text, self.running.said)
        return response.json()


def whole_site(server):
    """All objects as JSON, with their files, and without what differs between two servers."""
    flags = dict.fromkeys(("complete", "sharing", "filedata"), "yes")
    items = server.get("search", limit=10_000, **flags)["items"]
    return re.sub(r"127\.0\.0\.1:\d+", "host", repr(items))
