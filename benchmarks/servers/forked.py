"""Python functions in processes of their own, each of which costs a fork and no imports."""

import gc
import multiprocessing
import os
import signal
import tempfile
import uuid
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

FORKS = multiprocessing.get_context("forkserver")


class Forked:
    """A function call in a new process group, with its output in a log in `folder`."""

    def __init__(
        self,
        function: Callable[..., object],
        arguments: Sequence[object],
        folder: Path,
        env: Mapping[str, str],
        name: str = "",
    ) -> None:
        self.log = folder / f"{name or uuid.uuid4().hex}.log"
        self.log.touch()
        self.process = FORKS.Process(target=_run, args=(function, arguments, self.log, env))
        self.process.start()

    @property
    def said(self) -> str:
        """The process's output so far."""
        return self.log.read_text(errors="replace")

    def kill(self) -> None:
        """Send SIGKILL to the process and to all that it has started."""
        if self.process.is_alive():
            try:
                os.killpg(self.process.pid, signal.SIGKILL)
            except ProcessLookupError:
                # It has just ended, or has not made its group yet.
                self.process.kill()
            self.process.join()


def run_objpub(*arguments: object) -> None:
    """Run the `objpub` command in this process."""
    from objpub.cli.main import objpub

    objpub([str(each) for each in arguments], prog_name="objpub")


def _run(
    function: Callable[..., object], arguments: Sequence[object], log: Path, env: Mapping[str, str]
) -> None:
    os.setsid()
    # The collector would walk all the preloaded modules, and so copy their memory.
    gc.freeze()
    os.environ.update(env)
    tempfile.tempdir = None
    with log.open("w") as output:
        for stream in (1, 2):
            os.dup2(output.fileno(), stream)
    function(*arguments)
