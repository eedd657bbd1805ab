"""The comparison as a picture: one panel of times and one of rates."""

from collections.abc import Sequence
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, StrMethodFormatter

from benchmarks import targets
from benchmarks.compare import OBJPUB, PLONE, POCKETBASE, Contest
from benchmarks.report import number

COLOURS = {OBJPUB: "#0072b2", POCKETBASE: "#009e73", PLONE: "#e69f00"}
MARKERS = {OBJPUB: "o", POCKETBASE: "D", PLONE: "s"}
LEGEND = {OBJPUB: "objpub", POCKETBASE: "PocketBase", PLONE: "Plone with plone.restapi"}
# Where each column of leads ends, in points to the right of the panels.
LEAD_COLUMNS = {PLONE: 60, POCKETBASE: 135}
PEER_WINS_COLOUR = "#c0392b"


def draw(contests: Sequence[Contest], path: Path) -> None:
    times = [contest for contest in contests if contest.latencies]
    rates = [contest for contest in contests if not contest.latencies]
    figure = Figure(figsize=(9.5, 6.5), layout="constrained")
    upper, lower = figure.subplots(2, height_ratios=[len(times), len(rates)])
    _draw_panel(upper, times, "median milliseconds, log scale (left is better)")
    _draw_panel(lower, rates, "per second, log scale (right is better)")
    upper.set_title(f"{targets.BASE_DOCUMENTS:,} documents", loc="left", weight="bold")
    for peer in LEAD_COLUMNS:
        _write_in_column(upper, peer, -0.9, f"lead over\n{peer}", "black")
    figure.legend(*upper.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    path.parent.mkdir(parents=True, exist_ok=True)
    # With no date and no random ids, the file changes only when the figures do.
    with matplotlib.rc_context({"svg.hashsalt": "objpub"}):
        figure.savefig(path, dpi=130, metadata={"Date": None})


def _draw_panel(axes: Axes, contests: Sequence[Contest], axis_label: str) -> None:
    """Draw one panel of contests.

    Dots, not bars: on a log scale a bar's length means nothing, but a distance is a ratio.
    """
    for position, contest in enumerate(contests):
        values = {name: contest.values[name] for name in COLOURS if name in contest.values}
        axes.hlines(position, min(values.values()), max(values.values()), "#dddddd", zorder=1)
        for name, value in values.items():
            _draw_dot(axes, name, value, position)
        for peer in filter(values.__contains__, LEAD_COLUMNS):
            lead = contest.leads[peer]
            colour = "black" if lead >= 1 else PEER_WINS_COLOUR
            _write_in_column(axes, peer, position, f"{number(lead)}×", colour)
    axes.set_xscale("log")
    axes.margins(x=0.08)
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set_xlabel(axis_label)
    axes.set_yticks(range(len(contests)), [contest.label for contest in contests])
    axes.set_ylim(len(contests) - 0.35, -0.6)
    axes.tick_params(left=False)
    axes.grid(axis="x", color="#eeeeee")
    axes.set_axisbelow(True)
    for side in ("left", "top", "right"):
        axes.spines[side].set_visible(False)


def _draw_dot(axes: Axes, name: str, value: float, position: int) -> None:
    axes.scatter(
        value,
        position,
        s=60 if name == OBJPUB else 35,
        marker=MARKERS[name],
        color=COLOURS[name],
        label=LEGEND[name] if position == 0 else None,
        zorder=2,
    )
    # PocketBase lies close to objpub, so its number goes on the other side of the line.
    axes.annotate(
        number(value),
        (value, position),
        xytext=(0, -12 if name == POCKETBASE else 6),
        textcoords="offset points",
        ha="center",
        fontsize=8,
        color=COLOURS[name],
    )


def _write_in_column(axes: Axes, peer: str, position: float, text: str, colour: str) -> None:
    axes.annotate(
        text,
        (1, position),
        xycoords=axes.get_yaxis_transform(),
        xytext=(LEAD_COLUMNS[peer], 0),
        textcoords="offset points",
        annotation_clip=False,
        color=colour,
        ha="right",
        va="center",
    )
