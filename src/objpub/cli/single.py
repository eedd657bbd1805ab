"""Serving from one process."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from pyramid.interfaces import ITweens

from objpub.cli import stopping, tuning
from objpub.cli.http_server import HttpServer
from objpub.errors import SetupError
from objpub.services.site.tasks import Worker


def run(router: Any, options: dict[str, Any], announce: Callable[[list[str]], None]) -> None:
    app = router.registry.objpub
    with explaining(options.get("listen") or options["unix_socket"]):
        server = server_for(router, options)
    must_stop = stopping.watch_signals()
    origins = [origin(*each) for each in server.addresses]
    app.own_url = origins[0]
    tasks = Worker(app)
    announce(origins)
    tuning.calm_collector()
    tuning.keep_heap_trimmed()
    tuning.switch_threads_sooner()
    tasks.start()
    server.run(must_stop)
    tasks.stop()


def server_for(router: Any, options: Mapping[str, Any]) -> HttpServer:
    """Start to listen, and tell the application about the server's threads."""
    app = router.registry.objpub
    server = HttpServer(router, options, app.settings.max_upload_bytes)
    app.write_lock.server_threads = server.options.threads
    app.threads.set_extra = server.set_extra_threads
    server.has_writer = lambda: app.write_lock.queue_length > 0
    server.may_hold_answers = _has_only_own_tweens(router.registry)
    return server


def _has_only_own_tweens(registry: Any) -> bool:
    """Tell whether no add-on's tween can act on a write, and so rely on its being synced."""
    tweens = registry.getUtility(ITweens)
    names = [name for name, _ in tweens.explicit or tweens.implicit()]
    return all(name.startswith(("objpub.", "pyramid.tweens.")) for name in names)


def origin(host: str, port: int) -> str:
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


@contextmanager
def explaining(address: str) -> Iterator[None]:
    """Turn an error in starting to listen on `address` into a SetupError."""
    try:
        yield
    except OSError as error:
        raise SetupError(
            f"Cannot listen on {address}: {error.strerror}. Try another --port."
        ) from None
    except ValueError as error:
        raise SetupError(f"The server's settings are wrong: {error}") from None
