"""The server's threads, which take turns to lead its event loop (the leader/followers pattern).

The leader runs each request itself, because handing one to another thread and back costs more
than a quick request does. It is relieved only when a request runs long or is about to wait.
"""

import logging
import threading
import time
from collections.abc import Callable
from functools import partial

from objpub.runtime.threads import this_thread

log = logging.getLogger(__name__)

# How long one job may keep the loop waiting.
PATIENCE_SECONDS = 0.005
# After this long without a job, the supervisor sleeps until the next one starts.
_QUIET_SECONDS = 1


class _Member:
    """A thread that sleeps until it is called to lead."""

    def __init__(self, work: Callable[["_Member"], None]) -> None:
        self.call = threading.Lock()
        self.call.acquire()
        self.thread = threading.Thread(target=work, args=[self], name="objpub-http", daemon=True)
        self.thread.start()


class Leadership:
    """The right to run the event loop, which one thread has at a time."""

    def __init__(
        self, step: Callable[[], None], has_other_work: Callable[[], bool], most_followers: int
    ) -> None:
        """`step` is one pass of the loop. Only the leader calls it, so its state needs no lock."""
        self._step = step
        self._has_other_work = has_other_work
        self._most_followers = most_followers
        self._lock = threading.Lock()
        self._leader: _Member | None = None
        # The last to arrive is called first, as its memory is still in the processor's cache.
        self._followers: list[_Member] = []
        # Whether the leader is in a job, and so may be relieved.
        self.is_busy = False
        self._job_started = 0.0
        self._is_supervisor_asleep = False
        self._supervisor_alarm = threading.Event()
        # Once this is set, no thread begins another step.
        self.has_ended = False
        self._failure: BaseException | None = None

    def start(self) -> None:
        """Start the first leader."""
        self._leader = _Member(self._work)
        self._leader.call.release()

    def run(self, job: Callable[[], None]) -> bool:
        """Run a job on the leader's thread, and return whether that thread still leads.

        If it does not, it must leave the step without touching the loop's state.
        """
        member = self._leader
        started = self._job_started = time.monotonic()
        self.is_busy = True
        if self._is_supervisor_asleep:
            self._is_supervisor_asleep = False
            self._supervisor_alarm.set()
        job()
        with self._lock:
            # Slow jobs tend to come together, and the next need not wait for the supervisor.
            if self._leader is member or (self.is_busy and _is_overdue(started)):
                self._leader = member
                self.is_busy = False
                return True
        return False

    def if_leading(self, question: Callable[[], bool]) -> bool:
        """Ask about the loop's state from within a job. A thread that was relieved gets False."""
        with self._lock:
            leader = self._leader
            return leader is not None and leader.thread is threading.current_thread() and question()

    def supervise(self, seconds: float) -> None:
        """Watch for this long, and relieve any leader whose job outlasts the patience.

        An error that has ended the loop is raised here.
        """
        deadline = time.monotonic() + seconds
        while (now := time.monotonic()) < deadline:
            if self._failure:
                raise self._failure
            due = self._job_started + PATIENCE_SECONDS
            if self.is_busy and now < due:
                time.sleep(min(due, deadline) - now)
            elif self.is_busy or now < due + _QUIET_SECONDS:
                self._relieve_if_overdue()
                time.sleep(PATIENCE_SECONDS)
            else:
                self._sleep_until_a_job(deadline - now)

    def _relieve_if_needed(self, member: _Member) -> None:
        """Let a follower lead while this member's job waits, unless it would have nothing to do."""
        with self._lock:
            if self._leader is member and self.is_busy and self._has_other_work():
                self._relieve()

    def _relieve_if_overdue(self) -> None:
        if self.is_busy:
            with self._lock:
                if self.is_busy and _is_overdue(self._job_started):
                    self._relieve()

    def _sleep_until_a_job(self, seconds: float) -> None:
        self._supervisor_alarm.clear()
        self._is_supervisor_asleep = True
        if not self.is_busy:
            self._supervisor_alarm.wait(seconds)

    def _relieve(self) -> None:
        try:
            self._leader = self._followers.pop() if self._followers else _Member(self._work)
        except RuntimeError as error:
            log.error("Other requests must wait for a slow one: %s", error)
            # The supervisor tries again a second later.
            self._job_started = time.monotonic() + 1
            return
        self.is_busy = False
        self._leader.call.release()

    def _work(self, member: _Member) -> None:
        this_thread.on_blocking = partial(self._relieve_if_needed, member)
        try:
            while member.call.acquire():
                while self._leader is member and not self.has_ended:
                    self._step()
                with self._lock:
                    if self.has_ended or len(self._followers) >= self._most_followers:
                        return
                    self._followers.append(member)
        except BaseException as error:
            self._failure = error


def _is_overdue(started: float) -> bool:
    return time.monotonic() - started >= PATIENCE_SECONDS
