"""Running the periodic tasks that ZCML declares, such as sending mail and emptying the trash.

Every process runs all of them, and the database keeps them apart.
"""

import logging
import threading
import time
from collections.abc import Callable

from objpub.runtime.application import Application, Task
from objpub.runtime.storage.faults import known_fault
from objpub.runtime.storage.watchdog import Watchdog
from objpub.runtime.visit import Visit, system_visit
from objpub.services.messaging import broadcast, mail, outbox, push
from objpub.services.site import packing

log = logging.getLogger(__name__)

_LOOK_EVERY_SECONDS = 5
_SENDERS = {each.KIND: each.deliver for each in (mail, push, broadcast)}


def deliver(visit: Visit) -> None:
    """Send what is due in the outbox."""
    outbox.deliver_due(visit, _SENDERS)


def merge_index_log(visit: Visit) -> None:
    """Store the logged index changes in the indexes, once there are enough of them."""

    def merge() -> None:
        # Another process may have been quicker.
        if visit.catalog.indexes.is_merge_due():
            visit.catalog.indexes.merge()

    if visit.catalog.indexes.is_merge_due():
        visit.transaction.commit(merge)


def pack_by_schedule(visit: Visit) -> None:
    """Pack the database if `pack_hours` is set, and that time has passed."""
    if visit.app.settings.pack_hours:
        packing.pack_when_due(visit)


def pack_by_growth(visit: Visit) -> None:
    """Pack the database if it has no schedule and has grown enough."""
    if not visit.app.settings.pack_hours:
        packing.pack_when_due(visit)


def save_counts(visit: Visit) -> None:
    """Run the `on_stop` tasks now. They save what a process has counted in memory."""
    for task in visit.app.tasks.values():
        if task.on_stop:
            task.handler(visit)


def run(app: Application, handler: Callable[[Visit], object]) -> None:
    """Call a task's handler with a visit of its own."""
    with system_visit(app) as visit:
        handler(visit)


class Worker:
    """The threads that run one process's tasks."""

    def __init__(self, app: Application) -> None:
        self._app = app
        self._stopping = threading.Event()
        self._threads = {
            name: threading.Thread(
                target=self._run_named if name else self._run_shared,
                args=([each for each in app.tasks.values() if each.thread == name],),
                name="objpub-tasks",
                daemon=True,
            )
            for name in {"", *(each.thread for each in app.tasks.values())}
        }

    def start(self) -> None:
        for each in self._threads.values():
            each.start()

    def stop(self) -> None:
        """Wait for the shared thread only. A pack that is cut off leaves the database as it was."""
        self._stopping.set()
        self._app.work_waits.set()
        # Without it, a frozen storage server would keep this process from ever stopping.
        watchdog = Watchdog(lambda: self._app)
        with watchdog.watching():
            self._threads[""].join(_LOOK_EVERY_SECONDS)
            for task in self._app.tasks.values():
                if task.on_stop and watchdog.is_down:
                    log.error("%s is skipped, as the database does not answer", task.name)
                elif task.on_stop:
                    self._try(task)

    def _run_shared(self, tasks: list[Task]) -> None:
        """Run short tasks from the start, and look again whenever a commit has left work."""
        due = dict.fromkeys(tasks, 0.0)
        while not self._stopping.is_set():
            self._app.work_waits.clear()
            self._run_due(due)
            self._app.work_waits.wait(_LOOK_EVERY_SECONDS)

    def _run_named(self, tasks: list[Task]) -> None:
        """Run long tasks, each for the first time after its interval."""
        due = {task: time.monotonic() + task.seconds for task in tasks}
        while not self._stopping.wait(_LOOK_EVERY_SECONDS):
            self._run_due(due)

    def _run_due(self, due: dict[Task, float]) -> None:
        for task, moment in due.items():
            if moment <= time.monotonic():
                due[task] = time.monotonic() + task.seconds
                self._try(task)

    def _try(self, task: Task) -> None:
        try:
            run(self._app, task.handler)
        except Exception as error:
            trace = not known_fault(error)
            log.error("%s failed, and will be run again: %r", task.name, error, exc_info=trace)
