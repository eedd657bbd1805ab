"""Timing in alternating turns, so that a slow spell of the machine falls on every contender."""

import math
import statistics
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

from benchmarks.checks import Call
from benchmarks.servers.process import Server
from benchmarks.servers.site import Site
from benchmarks.workload import Row

TURN_LENGTH = 10
WARM_UP = 50

# Sends one request, checks the answer, and returns the seconds that it took to arrive.
Probe = Callable[[], float]


@dataclass(frozen=True)
class Caller:
    """A server and an endless supply of calls for it. Usable as a probe."""

    server: Server
    next_call: Callable[[], Call]

    def __call__(self) -> float:
        return self.next_call().time_on(self.server.client)


def callers_for(sites: Mapping[str, Site], row: Row, purpose: str) -> dict[str, Caller]:
    """Return a caller for each site. All make the same random choices."""
    return {name: Caller(site.server, row.calls(site, purpose)) for name, site in sites.items()}


@dataclass(frozen=True)
class Latency:
    """The statistics of one row's timings."""

    requests: int
    median_ms: float
    p99_ms: float
    mean_ms: float

    @classmethod
    def of(cls, seconds: Sequence[float]) -> Self:
        ordered = sorted(1000 * value for value in seconds)
        p99 = ordered[math.ceil(0.99 * len(ordered)) - 1]
        return cls(len(ordered), statistics.median(ordered), p99, statistics.fmean(ordered))


def take_turns(
    probes: Mapping[str, Probe],
    requests: int,
    *,
    warm_up: int = WARM_UP,
    turn_length: int = TURN_LENGTH,
) -> dict[str, Latency]:
    """Time `requests` calls of each probe, after a warm-up that is equal for all."""
    samples: dict[str, list[float]] = {name: [] for name in probes}
    total = warm_up + requests
    for done in range(0, total, turn_length):
        for name, probe in probes.items():
            samples[name] += [probe() for _ in range(min(turn_length, total - done))]
    return {name: Latency.of(seconds[warm_up:]) for name, seconds in samples.items()}
