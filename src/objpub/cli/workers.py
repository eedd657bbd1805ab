"""Serving from several processes, which gunicorn starts, watches and stops.

Each runs the same HTTP server as a single process, as gunicorn's own workers give a thread to
every slow client. This is the only module that uses gunicorn, and `_Master` relies on its
internals. tests/cli/test_server_libraries.py fails when those change.
"""

import logging
import os
import shutil
import signal
import socket
import tempfile
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from gunicorn.app.base import BaseApplication
from gunicorn.arbiter import Arbiter
from gunicorn.workers.base import Worker as BaseWorker

from objpub.app import make_app
from objpub.cli import single, tuning
from objpub.cli.balance import Loads, Share
from objpub.cli.http_server import GRACE_SECONDS
from objpub.cli.options import Configuration
from objpub.cli.zeo import PrivateZeo
from objpub.errors import SetupError
from objpub.publishing.metrics import SHARED_FOLDER_VARIABLE
from objpub.runtime.storage.faults import known_fault
from objpub.runtime.storage.storages import file_of
from objpub.services.site.tasks import Worker

log = logging.getLogger(__name__)

# For the workers' counts and heartbeats, which must not depend on room on a disk.
_IN_MEMORY = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None
_SETTINGS: dict[str, Any] = {
    "worker_tmp_dir": _IN_MEMORY,
    # A worker also needs time to save its counts and close the database.
    "graceful_timeout": GRACE_SECONDS + 10,
    "timeout": 300,
    "loglevel": "warning",
    "control_socket_disable": True,
}
# The master has opened the sockets.
_ADDRESS_OPTIONS = ("listen", "host", "port", "unix_socket")
_HEARTBEAT_SECONDS = 1


def run(
    configuration: Configuration,
    options: dict[str, Any],
    own_url: str,
    announce: Callable[[], None],
) -> None:
    """Serve with several workers until stopped.

    The site must have been created or upgraded, and closed again. `options` are gunicorn's.
    """
    master = os.getpid()
    database = file_of(*configuration.place)
    zeo = PrivateZeo(database) if database else None
    if zeo:
        configuration.app["objpub.storage"] = zeo.uri
    metrics = tempfile.mkdtemp("", "objpub-", _IN_MEMORY)
    os.environ[SHARED_FOLDER_VARIABLE] = metrics
    # With room for the new workers that start beside the old ones after a SIGHUP.
    loads = Loads(4 * options["workers"])
    ours = {
        "worker_class": _HttpWorker,
        "when_ready": lambda arbiter: announce(),
        "pre_fork": partial(_give_share, loads),
        "child_exit": _withdraw_share,
    }
    try:
        _Master(_Site(configuration, _SETTINGS | ours | options, own_url), zeo).run()
    finally:
        # A worker is a fork, and leaves through here too.
        if os.getpid() == master:
            shutil.rmtree(metrics)
            if zeo:
                zeo.stop()


def _give_share(loads: Loads, arbiter: Any, worker: "_HttpWorker") -> None:
    worker.share = loads.free_share([each.share for each in arbiter.WORKERS.values()])


def _withdraw_share(arbiter: Any, worker: "_HttpWorker") -> None:
    if worker.share:
        worker.share.withdraw()


class _Site(BaseApplication):
    """The gunicorn application, which opens the site in each worker."""

    def __init__(self, configuration: Configuration, options: dict[str, Any], own_url: str) -> None:
        self.configuration = configuration
        self._options = options
        self._own_url = own_url
        super().__init__()

    def load_config(self) -> None:
        for name, value in self._options.items():
            self.cfg.set(name, value)

    def load(self) -> Any:
        try:
            router = make_app(self.configuration.app, self.configuration.here, is_guest=True)
        except Exception as error:
            if not isinstance(error, SetupError) and not known_fault(error):
                raise
            # Any other way out would make gunicorn stop the whole server.
            log.error("A worker cannot start: %s; trying again", error)
            time.sleep(1)
            raise SystemExit(1) from None
        router.registry.objpub.own_url = self._own_url
        return router


class _HttpWorker(BaseWorker):
    """A gunicorn worker that runs objpub's HTTP server."""

    share: Share | None = None
    _next_heartbeat = 0.0

    def run(self) -> None:
        # Ctrl-C reaches every process, and the master passes it on as a gentle stop.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        given = self.app.configuration.server
        options = {name: given[name] for name in given if name not in _ADDRESS_OPTIONS}
        options["sockets"] = [socket.socket(fileno=os.dup(each.fileno())) for each in self.sockets]
        server = single.server_for(self.wsgi, options)
        app = self.wsgi.registry.objpub
        tasks = Worker(app)
        tuning.calm_collector()
        tuning.keep_heap_trimmed()
        tuning.switch_threads_sooner()
        tasks.start()
        try:
            server.run(self._must_stop, self.share)
        finally:
            tasks.stop()
            app.database.close()

    def _must_stop(self) -> bool:
        if (now := time.monotonic()) >= self._next_heartbeat:
            self._next_heartbeat = now + _HEARTBEAT_SECONDS
            self.notify()
        return not self.alive or os.getppid() != self.ppid


class _Master(Arbiter):
    """gunicorn's master, changed to keep ZEO running and to stop gently on Ctrl-C.

    gunicorn has no hook for either.
    """

    def __init__(self, site: _Site, zeo: PrivateZeo | None) -> None:
        self._zeo = zeo
        super().__init__(site)

    def manage_workers(self) -> None:
        try:
            if self._zeo:
                self._zeo.keep_running()
        except SetupError as error:
            log.error("%s; trying again", error)
        super().manage_workers()

    def handle_int(self) -> None:
        """Stop gently on Ctrl-C too. gunicorn would cut running requests off."""
        self.handle_term()
