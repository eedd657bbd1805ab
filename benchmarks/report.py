"""Results as tables on the terminal and as JSON in the work folder."""

import json
import os
import platform
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

from benchmarks.workspace import Workspace

# A fixed width keeps each row on one line when the output goes to a file.
_results = Console(width=130, highlight=False)
_progress = Console(stderr=True, highlight=False, markup=False, soft_wrap=True, style="dim")


@dataclass(frozen=True)
class Figure:
    """A single measurement, with its upper limit or its minimum if it has one."""

    label: str
    value: float
    unit: str
    limit: float | None = None
    minimum: float | None = None

    @property
    def met(self) -> bool | None:
        if self.minimum is not None:
            return self.value >= self.minimum
        return None if self.limit is None else self.value <= self.limit


def announce(message: str) -> None:
    _progress.print(message)


def number(value: float) -> str:
    """Format a number with three significant digits, and no exponent."""
    return f"{value:,.{0 if value >= 100 else 1 if value >= 10 else 2}f}"


def verdict(met: bool | None) -> str:
    return {True: "[green]met[/]", False: "[bold red]MISSED[/]", None: ""}[met]


def print_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    table = Table(title=title, title_justify="left", title_style="bold", box=box.SIMPLE_HEAD)
    for position, heading in enumerate(headings):
        table.add_column(heading, justify="right" if position else "left")
    for row in rows:
        table.add_row(*row)
    _results.print(table)


def print_figures(title: str, figures: Iterable[Figure]) -> None:
    rows = [
        (
            figure.label,
            f"{number(figure.value)} {figure.unit}",
            _target(figure),
            verdict(figure.met),
        )
        for figure in figures
    ]
    print_table(title, ["", "measured", "target", ""], rows)


def _target(figure: Figure) -> str:
    if figure.minimum is not None:
        return f"at least {figure.minimum:g} {figure.unit}"
    return "" if figure.limit is None else f"at most {figure.limit:g} {figure.unit}"


def save(
    workspace: Workspace, name: str, results: Mapping[str, object], *, quietly: bool = False
) -> None:
    conditions = {
        "date": datetime.now(UTC).isoformat(timespec="seconds"),
        "python": platform.python_version(),
        "architecture": platform.machine(),
        "cores": os.cpu_count(),
    }
    path = workspace.folder("results") / f"{name}.json"
    path.write_text(json.dumps({**conditions, **results}, indent=2, default=_as_json) + "\n")
    if not quietly:
        announce(f"Wrote {path}")


def _as_json(result: Any) -> dict[str, object]:
    """Return a dataclass's fields and the values of its properties."""
    derived = [name for name, member in vars(type(result)).items() if isinstance(member, property)]
    return {**asdict(result), **{name: getattr(result, name) for name in derived}}
