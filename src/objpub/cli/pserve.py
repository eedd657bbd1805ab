"""objpub's HTTP server for `pserve`: `paste.server_runner = objpub.cli.pserve:run`."""

from collections.abc import Mapping
from typing import Any

from objpub.cli import single, stopping, tuning
from objpub.cli.http_server import HttpServer
from objpub.settings import Settings

__all__ = ["run"]


def run(application: Any, global_config: Mapping[str, Any], **options: Any) -> None:
    """Serve until SIGINT or SIGTERM. The options are waitress's."""
    if hasattr(getattr(application, "registry", None), "objpub"):
        server = single.server_for(application, options)
    else:
        # Middleware hides the site's settings, so only the server's own can raise this limit.
        limit = int(options.get("max_request_body_size", Settings().max_upload_bytes))
        server = HttpServer(application, options, limit)
    must_stop = stopping.watch_signals()
    for address in server.addresses:
        print(f"Serving on {single.origin(*address)}", flush=True)
    tuning.switch_threads_sooner()
    server.run(must_stop)
