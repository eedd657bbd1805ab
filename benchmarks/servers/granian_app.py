"""objpub behind granian, only to measure it.

It takes `--data` and `--port`, and has none of the limits and refusals of objpub's own server.
"""

import argparse
from functools import partial
from typing import Any

from granian import Granian
from granian.constants import Interfaces

from benchmarks.client import LOOPBACK
from objpub.app import make_app
from objpub.cli import tuning
from objpub.services.site.tasks import Worker

# As many as objpub's own server has.
THREADS = 4


def open_site(data: str) -> Any:
    """Open the site in granian's worker, with the tuning and the tasks of `objpub serve`."""
    tuning.tune_allocator()
    router = make_app({"objpub.data": data})
    tuning.calm_collector()
    tuning.switch_threads_sooner()
    Worker(router.registry.objpub).start()
    return router


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--data", required=True)
    parser.add_argument("--port", required=True, type=int)
    arguments = parser.parse_args()
    server = Granian(
        "objpub",
        address=LOOPBACK,
        port=arguments.port,
        interface=Interfaces.WSGI,
        blocking_threads=THREADS,
        websockets=False,
    )
    server.serve(target_loader=partial(open_site, arguments.data), wrap_loader=False)


if __name__ == "__main__":
    main()
