"""The `objpub serve` command."""

import socket
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click

from objpub.cli import single, tuning
from objpub.cli.options import Configuration, site_options
from objpub.cli.sample import add_sample
from objpub.cli.volto import Volto
from objpub.cli.waitress_parts.listeners import checked_options
from objpub.errors import SetupError
from objpub.runtime.application import Application
from objpub.runtime.links import PLONE_FAMILY, RESTAPI_FAMILY, Links
from objpub.runtime.storage.storages import named_safely
from objpub.settings import Settings

_LOOPBACK = "127.0.0.1"
_PORT = 8080
_VOLTO_PORT = 3000
_FRONTEND_URL = "objpub.accounts.frontend_url"


@click.command()
@click.option("--host", help=f"The address to listen on.  [default: {_LOOPBACK}]")
@click.option(
    "--port", type=click.IntRange(0, 65535), help=f"0 picks a free one.  [default: {_PORT}]"
)
@click.option("--workers", type=click.IntRange(1), help="Run this many processes with gunicorn.")
@click.option("--sample", is_flag=True, help="Fill a new site with sample content.")
@click.option(
    "--volto",
    "volto_folder",
    metavar="DIR",
    type=click.Path(file_okay=False, path_type=Path),
    help="Also run Volto, from this folder. It is installed and built there if need be.",
)
@click.option(
    "--volto-port", type=click.IntRange(0, 65535), help=f"Volto's port.  [default: {_VOLTO_PORT}]"
)
@site_options
def serve(
    configuration: Configuration,
    host: str | None,
    port: int | None,
    workers: int | None,
    sample: bool,
    volto_folder: Path | None,
    volto_port: int | None,
) -> None:
    """Serve the site, and create it if it is not there."""
    tuning.tune_allocator()
    options = _with_address(dict(configuration.server), host, port)
    if volto_folder is None and volto_port is not None:
        raise SetupError("--volto-port needs --volto")
    volto = _built_volto(configuration, options, volto_folder, volto_port) if volto_folder else None
    try:
        _run(configuration, options, workers, sample, volto)
    finally:
        if volto:
            volto.stop()


def _built_volto(
    configuration: Configuration, options: dict[str, Any], folder: Path, port: int | None
) -> Volto:
    """Check that Volto can use this server, build it, and make links in mail lead to it."""
    settings = Settings.read(configuration.app, configuration.here)
    if RESTAPI_FAMILY in settings.disabled_families:
        raise SetupError(f"Volto needs the family {RESTAPI_FAMILY}, which is switched off")
    if "listen" not in options:
        raise SetupError("Volto cannot reach a Unix socket; give the server a --port")
    public_url = settings.accounts.frontend_url or settings.public_url
    volto = Volto(folder, _VOLTO_PORT if port is None else port, public_url)
    volto.build()
    configuration.app[_FRONTEND_URL] = volto.url
    return volto


def _run(
    configuration: Configuration,
    options: dict[str, Any],
    workers: int | None,
    sample: bool,
    volto: Volto | None,
) -> None:
    run_workers = _workers_runner() if workers else None
    with configuration.opened(is_server=True) as router:
        app = router.registry.objpub
        if sample:
            add_sample(app)
        if volto:
            volto.read_site(app)
        if run_workers is None:
            single.run(router, options, partial(_announce, app, volto))
            return
    with single.explaining(options.get("listen") or options["unix_socket"]):
        # Here, as a worker that failed on them would be started again and again.
        checked_options(options)
    listeners = [_listening(address) for address in options.get("listen", "").split()]
    origins = [single.origin(*each.getsockname()[:2]) for each in listeners]
    bind = [f"fd://{each.detach()}" for each in listeners or [_listening_on_file(options)]]
    chosen = {"bind": bind, "workers": workers}
    own_url = next(iter(origins), app.own_url)
    run_workers(configuration, chosen, own_url, partial(_announce, app, volto, origins))


def _workers_runner() -> Callable[..., None]:
    try:
        from objpub.cli.workers import run
    except ModuleNotFoundError:
        raise SetupError("--workers needs a Unix, and: pip install 'objpub[workers]'") from None
    return run


def _with_address(options: dict[str, Any], host: str | None, port: int | None) -> dict[str, Any]:
    """Return the options with the address to listen on.

    The command line's host and port win over the INI file's.
    """
    if host is None and port is None and options.keys() & {"listen", "unix_socket"}:
        return options
    ini_host, _, ini_port = next(iter(options.pop("listen", "").split()), "").rpartition(":")
    options.pop("unix_socket", None)
    ini_host = options.pop("host", ini_host)
    ini_port = options.pop("port", ini_port)
    address = host or ini_host or _LOOPBACK
    address = f"[{address}]" if ":" in address and "[" not in address else address
    return options | {"listen": f"{address}:{ini_port or _PORT if port is None else port}"}


def _listening(address: str) -> socket.socket:
    host, _, port = address.rpartition(":")
    family = socket.AF_INET6 if "[" in host else socket.AF_INET
    with single.explaining(address):
        return socket.create_server((host.strip("[]*"), int(port)), family=family)


def _listening_on_file(options: dict[str, Any]) -> socket.socket:
    """Bind a Unix socket, with waitress's permissions. gunicorn would open it to every user."""
    path = Path(options["unix_socket"])
    listener = socket.socket(socket.AF_UNIX)
    with single.explaining(str(path)):
        mode = int(options.get("unix_socket_perms", "600"), 8)
        if path.is_socket():
            path.unlink()
        listener.bind(str(path))
        path.chmod(mode)
    return listener


def _announce(app: Application, volto: Volto | None, origins: list[str]) -> None:
    """Start Volto if it is wanted, now that the server's port is known, and print the URLs."""
    if volto:
        volto.start(origins[0])
        click.echo(f"Volto: {volto.url}")
    for origin in origins:
        links = Links(origin, app.settings.site_id, app.family_prefixes)
        api = links.plone_api if links.serves(PLONE_FAMILY) else f"{links.site}/@@API"
        click.echo(f"Open:  {links.site}/@@explorer\nSite:  {links.site}\nAPI:   {api}")
    place = named_safely(app.settings.storage, app.settings.data)
    click.echo(f"Data:  {place}\nStop with Ctrl-C.")
