"""The options that several benchmark commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from benchmarks import (
    corpus,
)
from benchmarks.servers.process import REPOSITORY

_POSITIVE = click.IntRange(min=1)


def _whole_folders(_context: click.Context, _option: click.Parameter, documents: int) -> int:
    if documents % corpus.FOLDER_SIZE:
        raise click.BadParameter(f"must be a multiple of {corpus.FOLDER_SIZE}")
    return documents


def size_option(
    *names: str, default: int, help: str, allowed: click.IntRange = _POSITIVE
) -> Callable[[Any], Any]:
    """Make an option for a number of objects, which must fill whole folders."""
    return click.option(*names, type=allowed, default=default, callback=_whole_folders, help=help)


def _chart_format(
    _context: click.Context, _option: click.Parameter, path: Path | None
) -> Path | None:
    if path and path.suffix not in (".svg", ".png"):
        raise click.BadParameter("must end in .svg or .png")
    return path


work_option = click.option(
    "--work",
    type=click.Path(file_okay=False, resolve_path=True, path_type=Path),
    default=REPOSITORY / "var" / "bench",
    show_default="var/bench",
    help="The folder for Plone, scratch databases, logs and results.",
)
requests_option = click.option(
    "--requests",
    type=click.IntRange(1, 100_000),
    default=300,
    help="Timed requests for each row and server.",
)
without_plone_option = click.option(
    "--without-plone", is_flag=True, help="Leave out Plone, which takes most of the time."
)
chart_option = click.option(
    "--chart",
    "chart_path",
    type=click.Path(dir_okay=False, path_type=Path),
    callback=_chart_format,
    show_default="compare.svg among the results",
    help="Where to draw the comparison, as .svg or .png.",
)
