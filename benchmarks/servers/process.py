"""Child processes: started with a log, watched for memory, and always stopped."""

import os
import socket
import subprocess
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from benchmarks.client import LOOPBACK, Client
from benchmarks.errors import BenchmarkError

REPOSITORY = Path(__file__).resolve().parents[2]
# Long enough that an upgrade which is far too slow still gets a figure.
START_SECONDS = 900
STOP_SECONDS = 60
RUN_SECONDS = 3600
POLL_SECONDS = 0.01

Command = Sequence[str | Path]


class Process:
    """A child process whose output goes to a log."""

    def __init__(self, command: Command, log: Path, env: Mapping[str, str] | None = None) -> None:
        self._log = log
        self._command_line = " ".join(map(str, command))
        with log.open("ab") as output:
            self._child = subprocess.Popen(
                command,
                cwd=REPOSITORY,
                env={**os.environ, **(env or {})},
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
            )

    @property
    def exit_status(self) -> int | None:
        return self._child.poll()

    def megabytes(self, measure: str) -> float:
        return _megabytes(self._child.pid, measure)

    def with_children(self) -> list[int]:
        return [self._child.pid, *children_of(self._child.pid)]

    def failure(self, what: str) -> BenchmarkError:
        tail = "\n".join(self._log.read_text(errors="replace").splitlines()[-25:])
        return BenchmarkError(f"`{self._command_line}` {what}. The end of {self._log}:\n{tail}")

    def stop(self) -> None:
        self._child.terminate()
        try:
            self._child.wait(STOP_SECONDS)
        except subprocess.TimeoutExpired:
            self.kill()

    def kill(self) -> None:
        self._child.kill()
        self._child.wait()


def children_of(pid: int) -> list[int]:
    try:
        return [int(each) for each in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]
    except (FileNotFoundError, ProcessLookupError):
        return []


def has_ended(pid: int) -> bool:
    """Return whether the process is gone, or is a zombie whose threads have all ended."""
    try:
        status = Path(f"/proc/{pid}/status").read_text()
    except (FileNotFoundError, ProcessLookupError):
        return True
    return "State:\tZ" in status and "Threads:\t1\n" in status


def wait_until(condition: Callable[[], bool], complaint: str) -> None:
    deadline = time.monotonic() + STOP_SECONDS
    while not condition():
        if time.monotonic() > deadline:
            raise BenchmarkError(f"{complaint} within {STOP_SECONDS} seconds")
        time.sleep(POLL_SECONDS)


def _megabytes(pid: int, measure: str) -> float:
    """Read a memory figure from Linux's /proc, or return 0 for a process that is ending."""
    for line in Path(f"/proc/{pid}/status").read_text().splitlines():
        if line.startswith(f"{measure}:"):
            return int(line.split()[1]) / 1024
    return 0.0


def run_to_end(command: Command, log: Path, env: Mapping[str, str] | None = None) -> float:
    """Run a command that must succeed, and return its peak resident memory in megabytes."""
    process = Process(command, log, env)
    deadline = time.monotonic() + RUN_SECONDS
    peak = 0.0
    try:
        # getrusage would be simpler, but it counts a child from the size of its parent upwards.
        while process.exit_status is None:
            if time.monotonic() > deadline:
                raise process.failure("did not finish")
            peak = max(peak, process.megabytes("VmHWM"))
            time.sleep(POLL_SECONDS)
    finally:
        process.stop()
    if process.exit_status != 0:
        raise process.failure(f"exited with status {process.exit_status}")
    return peak


class Server:
    """A process that listens on a free loopback port, and the one client that talks to it."""

    def __init__(
        self,
        command_for_port: Callable[[int], Command],
        log: Path,
        env: Mapping[str, str] | None = None,
    ) -> None:
        port = free_port()
        self.client = Client(port)
        self._spawn: Callable[[], Process] = lambda: Process(command_for_port(port), log, env)

    @contextmanager
    def running(self) -> Iterator[None]:
        self._process = self._spawn()
        try:
            self._wait_until_listening()
            yield
        finally:
            self._stop()

    def restart(self) -> float:
        """Restart the server, and return the seconds until the new process accepts a connection."""
        self._stop()
        started = time.perf_counter()
        self._process = self._spawn()
        self._wait_until_listening()
        return time.perf_counter() - started

    @contextmanager
    def stopped(self) -> Iterator[None]:
        """Stop the server for the length of the block, and start it again afterwards."""
        self._stop()
        yield
        self.restart()

    def resident_megabytes(self) -> float:
        return self._process.megabytes("VmRSS")

    def resident_megabytes_with_children(self) -> float:
        return sum(_megabytes(pid, "VmRSS") for pid in self._process.with_children())

    def growth_during(self, work: Callable[[], None]) -> float:
        """Run `work`, and return the most megabytes by which any of the server's processes grew."""
        before = {pid: _megabytes(pid, "VmRSS") for pid in self._process.with_children()}
        for pid in before:
            # Resets the peak.
            Path(f"/proc/{pid}/clear_refs").write_text("5")
        work()
        return max(_megabytes(pid, "VmHWM") - start for pid, start in before.items())

    def peak_during(self, work: Callable[[], None]) -> float:
        """Run `work`, and return the most megabytes that any of the server's processes held."""
        self.growth_during(work)
        return max(_megabytes(pid, "VmHWM") for pid in self._process.with_children())

    def _stop(self) -> None:
        self.client.close()
        self._process.stop()

    def _wait_until_listening(self) -> None:
        deadline = time.monotonic() + START_SECONDS
        while self._process.exit_status is None and time.monotonic() < deadline:
            with socket.socket() as probe:
                if probe.connect_ex((LOOPBACK, self.client.port)) == 0:
                    return
            time.sleep(POLL_SECONDS)
        raise self._process.failure("did not start to listen")


def free_port() -> int:
    with socket.socket() as placeholder:
        placeholder.bind((LOOPBACK, 0))
        return int(placeholder.getsockname()[1])
