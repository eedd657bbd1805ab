"""The `objpub init` command."""

from pathlib import Path

import click

from objpub.cli.templating import frontend_templates, write_templates
from objpub.errors import SetupError

_INI = "production.ini"


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
@click.option("--volto", is_flag=True, help="Also write a Volto project, and nginx.conf for both.")
def init(folder: Path, volto: bool) -> None:
    """Write a production INI file and a site configure.zcml into DIR."""
    targets = [(name, folder / name) for name in (_INI, "configure.zcml")]
    command = f"objpub serve --config {folder / _INI}"
    if volto:
        # A site that is there already gains only its front end.
        targets = [] if (folder / _INI).exists() else targets
        targets += [*frontend_templates(folder / "frontend"), ("nginx.conf", folder / "nginx.conf")]
        command += f" --volto {folder / 'frontend'}"
    try:
        write_templates(targets)
    except SetupError as error:
        raise click.ClickException(error.message) from None
    click.echo(f"Start the site with: {command}")
