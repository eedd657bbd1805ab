"""Writing the files of `templates` into a user's folder."""

from collections.abc import Iterable
from importlib.resources import files
from pathlib import Path

import click

from objpub.errors import SetupError

FRONTEND_FILES = ("package.json", "build.js", "razzle.config.js", "src/config.js")


def write_templates(targets: Iterable[tuple[str, Path]]) -> None:
    """Write each named template to its path, or none of them if one of the paths exists."""
    targets = list(targets)
    for _, path in targets:
        if path.exists():
            raise SetupError(f"{path} exists already; nothing was written")
    for name, path in targets:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes((files("objpub.cli") / "templates" / name).read_bytes())
        except OSError as error:
            raise SetupError(f"Cannot write into {path.parent}: {error.strerror}") from None
        click.echo(f"Wrote {path}")


def frontend_templates(folder: Path) -> list[tuple[str, Path]]:
    """Return the templates of a Volto project, each with its path in `folder`."""
    return [(f"frontend/{name}", folder / name) for name in FRONTEND_FILES]
