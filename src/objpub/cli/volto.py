"""Building Volto, and running it beside the server."""

import os
import re
import shutil
import socket
import subprocess
import time
from pathlib import Path
from urllib.parse import urlsplit

import click

from objpub.cli.templating import frontend_templates, write_templates
from objpub.errors import SetupError
from objpub.runtime.application import Application
from objpub.runtime.visit import system_visit

# The major versions that Volto 18 supports.
_NODE_VERSIONS = (20, 22)
_LOOPBACK = "127.0.0.1"
_PROGRESS_SECONDS = 15
_START_SECONDS = 120
_STOP_SECONDS = 10


class Volto:
    """A Volto project in a folder, and its server on a port of the loopback address."""

    def __init__(self, folder: Path, port: int, public_url: str) -> None:
        self._folder = folder
        self._node = _find_node()
        self._port = _free_port(port)
        self._process: subprocess.Popen[bytes] | None = None
        self._owner = os.getpid()
        self._site_id = ""
        self._languages: list[str] = []
        self.url = public_url or f"http://localhost:{self._port}"

    def build(self) -> None:
        """Write the project if it is not there, and build it unless its build is up to date."""
        if not (self._folder / "package.json").exists():
            write_templates(frontend_templates(self._folder))
        if not (self._folder / "build.js").exists():
            self._require_own_build()
        elif self._is_outdated():
            click.echo(f"Building Volto in {self._folder}. This takes some minutes, once.")
            self._run_build()

    def read_site(self, app: Application) -> None:
        """Note what Volto must be told about the site. Workers close it before `start`."""
        self._site_id = app.settings.site_id
        with system_visit(app) as visit:
            self._languages = visit.preferences.languages

    def start(self, origin: str) -> None:
        """Start Volto for the server at `origin`, and wait until it listens."""
        environment = {
            "NODE_ENV": "production",
            "PORT": str(self._port),
            "RAZZLE_BIND_ADDRESS": _LOOPBACK,
            "RAZZLE_API_PATH": self.url,
            "RAZZLE_DEV_PROXY_API_PATH": f"{origin}/{self._site_id}",
            # Volto does not rewrite the URLs within HTML, so its server must get the public ones.
            "RAZZLE_INTERNAL_API_PATH": f"{origin}{_virtual_root(self.url, self._site_id)}",
            "RAZZLE_SITE_LANGUAGES": ",".join(self._languages),
        }
        self._process = subprocess.Popen(
            [self._node, "build/server.js"],
            cwd=self._folder,
            env=os.environ | environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
        )
        deadline = time.monotonic() + _START_SECONDS
        while not _is_listening(self._port):
            if self._process.poll() is not None or time.monotonic() > deadline:
                raise SetupError("Volto did not start; its own messages are above")
            time.sleep(0.1)

    def stop(self) -> None:
        # A worker is a fork of the process that started Volto, and comes here too when it ends.
        if self._process is None or os.getpid() != self._owner:
            return
        self._process.terminate()
        try:
            self._process.wait(_STOP_SECONDS)
        except subprocess.TimeoutExpired:
            self._process.kill()

    def _require_own_build(self) -> None:
        if not (self._folder / "build/server.js").exists():
            raise SetupError(
                f"{self._folder} has a project that objpub did not write, and no build/server.js. "
                "Build it first, or name an empty folder."
            )

    def _is_outdated(self) -> bool:
        finished = self._folder / "build/finished"
        if not finished.exists():
            return True
        folders = [self._folder / name for name in ("src", "theme", "public")]
        sources = [*self._folder.glob("*.js*"), *self._folder.glob("locales/*/*/*.po")]
        sources += (path for folder in folders for path in folder.rglob("*"))
        return any(path.stat().st_mtime > finished.stat().st_mtime for path in sources)

    def _run_build(self) -> None:
        if shutil.which("npm") is None:
            raise SetupError("Building Volto needs npm, which comes with Node.js, on the PATH")
        started = time.monotonic()
        with subprocess.Popen([self._node, "build.js"], cwd=self._folder) as build:
            while (status := _wait(build, _PROGRESS_SECONDS)) is None:
                click.echo(f"      {time.monotonic() - started:.0f} s so far")
        if status:
            raise SetupError("Volto could not be built; the cause is above")


def _wait(process: subprocess.Popen[bytes], seconds: float) -> int | None:
    try:
        return process.wait(seconds)
    except subprocess.TimeoutExpired:
        return None


def _virtual_root(url: str, site_id: str) -> str:
    """Return the path under which the site takes itself to be at `url`."""
    parts = urlsplit(url)
    prefix = "".join(f"/_vh_{step}" for step in parts.path.split("/") if step)
    return f"/VirtualHostBase/{parts.scheme}/{parts.netloc}/{site_id}/VirtualHostRoot{prefix}"


def _find_node() -> str:
    wanted = f"Volto needs Node.js {' or '.join(map(str, _NODE_VERSIONS))} (https://nodejs.org)"
    if (node := shutil.which("node")) is None:
        raise SetupError(f"{wanted}, and there is no `node` on the PATH. Nothing else needs it.")
    version = subprocess.run(
        [node, "--version"], capture_output=True, text=True, check=False
    ).stdout
    major = int(match[1]) if (match := re.match(r"v(\d+)", version)) else 0
    if major < min(_NODE_VERSIONS):
        raise SetupError(f"{wanted}, and {node} is {version.strip() or 'of no known version'}")
    if major not in _NODE_VERSIONS:
        click.echo(f"{wanted}. Trying with {version.strip()}.", err=True)
    return node


def _free_port(port: int) -> int:
    """Check that a port is free before the long build. For 0, choose one."""
    try:
        with socket.create_server((_LOOPBACK, port)) as probe:
            return int(probe.getsockname()[1])
    except OSError as error:
        raise SetupError(
            f"Volto cannot listen on port {port}: {error.strerror}. Try another --volto-port."
        ) from None


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((_LOOPBACK, port)) == 0
