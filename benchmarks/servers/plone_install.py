"""Plone's virtualenv and databases, which are made once and kept between runs."""

import json
import shutil
import sys
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from benchmarks import corpus
from benchmarks.client import LOOPBACK, Account
from benchmarks.report import announce
from benchmarks.servers.process import Command, run_to_end
from benchmarks.workspace import Workspace

# Left to itself, pip picks an alpha of plone.app.layout with which Plone does not start.
REQUIREMENTS = ["Plone==6.2.2", "plone.app.layout==6.0.2"]
ADMIN = Account("admin", "benchmark-admin")

ZOPE_CONF = """\
instancehome {home}
<zodb_db main>
  cache-size 200000
  mount-point /
  <filestorage>
    path {home}/var/Data.fs
    blob-dir {home}/var/blobs
  </filestorage>
</zodb_db>
"""

# Production settings, less the access log, which objpub does not write either.
WSGI_INI = """\
[app:zope]
use = egg:Zope#main
zope_conf = %(here)s/zope.conf

[pipeline:main]
pipeline = egg:Zope#httpexceptions zope

[server:main]
use = egg:waitress#main
listen = {host}:{port}
"""


@dataclass(frozen=True)
class Fill:
    """What the kept database holds, and how long Plone took to put it there."""

    requirements: list[str]
    content: str
    documents: int
    seconds: float


class PloneInstall:
    """Plone's virtualenv, its filled database and its empty sites, in the work folder."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._venv = workspace.folder("plone") / "venv"
        self._filled = workspace.folder("plone") / "filled"
        self.python = self._venv / "bin" / "python"

    def prepare(self, documents: int) -> Fill:
        """Install and fill Plone, unless an earlier run finished doing so."""
        self._install()
        receipt = self._filled / "fill.json"
        wanted = (REQUIREMENTS, corpus.fingerprint(), documents)
        if receipt.exists():
            kept = Fill(**json.loads(receipt.read_text()))
            if (kept.requirements, kept.content, kept.documents) == wanted:
                return kept
        fill = Fill(*wanted, seconds=self._fill(documents))
        receipt.write_text(json.dumps(asdict(fill), indent=2))
        return fill

    def copy_site_to(self, home: Path) -> None:
        shutil.copytree(self._filled / "var", home / "var")
        self._configure(home)

    def copy_empty_site_to(
        self, home: Path, distribution: str, languages: Sequence[str] = ()
    ) -> Path:
        """Copy a new site, which is made on first use, and return the path of its zope.conf."""
        self._install()
        kept = self._workspace.folder("plone") / "-".join((distribution, *languages))
        receipt = kept / "made-with.txt"
        if not _lists_requirements(receipt):
            announce(f"Creating the Plone site {kept.name}. This is done once.")
            self._run_script("plone_empty", self._new_instance(kept), distribution, *languages)
            receipt.write_text("\n".join(REQUIREMENTS))
        shutil.copytree(kept / "var", home / "var")
        return self._configure(home)

    def serve_command(self, home: Path, port: int) -> Command:
        ini = home / "etc" / "zope.ini"
        ini.write_text(WSGI_INI.format(host=LOOPBACK, port=port))
        return [self._venv / "bin" / "runwsgi", ini]

    def _install(self) -> None:
        receipt = self._venv / "installed.txt"
        if _lists_requirements(receipt):
            return
        announce("Installing Plone. This is done once.")
        log = self._workspace.new_log("plone-install")
        run_to_end([sys.executable, "-m", "venv", self._venv], log)
        run_to_end([self.python, "-m", "pip", "install", *REQUIREMENTS], log)
        receipt.write_text("\n".join(REQUIREMENTS))

    def _fill(self, documents: int) -> float:
        announce("Filling Plone. This is done once, and takes some minutes.")
        zope_conf = self._new_instance(self._filled)
        seconds_file = self._filled / "seconds.txt"
        self._run_script("plone_fill", zope_conf, str(documents), seconds_file)
        return float(seconds_file.read_text())

    def _new_instance(self, home: Path) -> Path:
        """Make an empty Zope instance, and return the path of its zope.conf."""
        shutil.rmtree(home, ignore_errors=True)
        (home / "var").mkdir(parents=True)
        # Zope makes its first user from this file.
        (home / "inituser").write_text(f"{ADMIN.name}:{ADMIN.password}\n")
        return self._configure(home)

    def _run_script(self, name: str, *arguments: str | Path) -> None:
        script = (self.python, "-m", f"benchmarks.servers.{name}")
        run_to_end([*script, *arguments], self._workspace.new_log(name.replace("_", "-")))

    @staticmethod
    def _configure(home: Path) -> Path:
        zope_conf = home / "etc" / "zope.conf"
        zope_conf.parent.mkdir()
        zope_conf.write_text(ZOPE_CONF.format(home=home))
        return zope_conf


def _lists_requirements(receipt: Path) -> bool:
    return receipt.exists() and receipt.read_text().split() == REQUIREMENTS
