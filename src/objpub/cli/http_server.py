"""The HTTP server of one process: an event loop that gives threads only to whole requests.

A pass of the loop costs time only for the connections on which something has happened, so idle and
slow clients do not delay the others. The thread that leads the loop also runs the requests, and
`leadership` replaces it when one of them takes long.
"""

import logging
import math
import selectors
import socket
import time
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from objpub.cli import http_limits
from objpub.cli.balance import Share
from objpub.cli.entrance import Entrance
from objpub.cli.held_answers import HeldAnswers
from objpub.cli.leadership import PATIENCE_SECONDS, Leadership
from objpub.cli.waitress_parts.channel import Channel
from objpub.cli.waitress_parts.listeners import Listeners
from objpub.cli.waitress_parts.requests import ArrivingRequest
from objpub.publishing.availability import HEALTH, READY
from objpub.runtime.threads import Unsynced, before_blocking, this_thread

log = logging.getLogger(__name__)

GRACE_SECONDS = 30
_POLL_SECONDS = 0.2
# At the limit, a connection that has been silent for this long makes room for a new one.
_EVICTABLE_SECONDS = 1
# How long a refused client may go on sending. A close with unread data could destroy the answer.
_LINGER_SECONDS = 5
_PROBE_THREADS = 2
_ACCEPTS_PER_PASS = 32
# Behind a slow write, one more starts after this long. It may be a login, which needs no lock.
_WRITE_TURN_SECONDS = 0.1
# While the server defers or stops, it waits for something that is no event.
_SHORT_POLL_SECONDS = 0.001
# A connection counts towards a worker's load until it has been silent for this long.
_IN_USE_SECONDS = 2
_UNUSED_OPTIONS = {"asyncore_loop_timeout", "asyncore_use_poll"}


@dataclass
class _State:
    """What the event loop remembers about one connection."""

    events: int = 0
    is_over_limit: bool = False
    lingers_until: float = 0


@dataclass
class _Lane:
    """The requests that share a number of threads."""

    threads: int
    running: int = 0
    waiting: deque[Channel] = field(default_factory=deque)


class HttpServer:
    """An HTTP server with one event loop, which its threads take turns to run."""

    def __init__(self, application: Any, options: Mapping[str, Any], max_upload_bytes: int) -> None:
        """Start to listen. `options` are waitress's."""
        for name in options.keys() & _UNUSED_OPTIONS:
            log.warning("The setting %s has no effect, as waitress's event loop is not used", name)
        defaults = http_limits.default_options(max_upload_bytes)
        self._listeners = Listeners(application, {**defaults, **options})
        self.options = self._listeners.options
        self.addresses = self._listeners.addresses
        self._max_upload_bytes = max_upload_bytes
        self._limit = http_limits.affordable_connections(self.options.connection_limit)
        self._requests = _Lane(self.options.threads)
        # For probes and refusals, which must be answered while all other threads are taken.
        self._probes = _Lane(_PROBE_THREADS)
        self._lanes = [self._probes, self._requests]
        self._leadership = Leadership(
            self._step, self._has_other_work, self.options.threads + _PROBE_THREADS
        )
        self._channels: dict[Channel, _State] = {}
        self._over_limit = 0
        self._woken: deque[Channel] = deque()
        self._served: deque[tuple[Channel, _Lane]] = deque()
        self._held = HeldAnswers()
        # `server_for` sets these two. Middleware may act on a write before its answer is sent.
        self.may_hold_answers = False
        # Whether the application's write lock is taken.
        self.has_writer: Callable[[], bool] = lambda: False
        self._last_write_started = -math.inf
        self._alarm, self._bell = socket.socketpair()
        self._bell.setblocking(False)
        self._selector = selectors.DefaultSelector()
        self._selector.register(self._alarm, selectors.EVENT_READ)
        self._entrance = Entrance(
            self._selector, self._listeners.sockets, self._accept, self.options.backlog
        )
        self._in_use: set[Channel] = set()
        self._next_poll = 0.0
        self._next_sweep = 0.0
        self._is_stopping = False

    def run(self, must_stop: Callable[[], bool], share: Share | None = None) -> None:
        """Serve until `must_stop`, and then let the requests that have begun finish.

        With a `share`, new connections are left to the workers that have fewer.
        """
        self._entrance.open(share)
        self._leadership.start()
        while not must_stop():
            self._leadership.supervise(_POLL_SECONDS)
        self._is_stopping = True
        self._ring()
        deadline = time.monotonic() + GRACE_SECONDS
        while time.monotonic() < deadline and not self._leadership.has_ended:
            self._leadership.supervise(PATIENCE_SECONDS)
        self._leadership.has_ended = True

    def set_extra_threads(self, count: int) -> None:
        """Run this many threads besides the configured ones."""
        self._requests.threads = self.options.threads + count
        self._ring()

    def _has_other_work(self) -> bool:
        has_company = self._requests.running > 1 or self._requests.waiting or self._probes.waiting
        return bool(has_company or self._woken or self._served or self._selector.select(0))

    def _step(self) -> None:
        """Attend to the connections, and run one request if any can start."""
        self._catch_up()
        ready = self._next_to_start()
        if ready is None or time.monotonic() >= self._next_poll:
            self._poll(may_wait=ready is None and not self._held.need_a_sync)
            ready = self._next_to_start()
        if self._held.need_a_sync and (self._held.are_overdue or ready is None):
            if not self._leadership.run(self._held.begin_sync()):
                self._ring()
            return
        if ready is None:
            return
        lane, channel = ready
        if lane is self._lanes[0]:
            # The lanes take turns, so that a flood in one cannot starve the other.
            self._lanes.reverse()
        lane.waiting.remove(channel)
        if channel.may_write:
            self._last_write_started = time.monotonic()
        lane.running += 1
        is_leading = self._leadership.run(partial(self._serve, channel))
        self._served.append((channel, lane))
        if not is_leading:
            self._ring()

    def _serve(self, channel: Channel) -> None:
        this_thread.hold_answer = partial(self._hold_answer, channel)
        channel.service()

    def _hold_answer(self, channel: Channel, unsynced: Unsynced) -> bool:
        """Let a request's answer wait for its sync, if another request can run meanwhile."""
        if not self.may_hold_answers or channel.is_receiving or self._held.are_overdue:
            return False
        if not self._leadership.if_leading(self._has_other_work):
            return False
        channel.unsynced = unsynced
        return True

    def _next_to_start(self) -> tuple[_Lane, Channel] | None:
        for lane in self._lanes:
            if lane.waiting and lane.running < lane.threads:
                skips_writes = lane is self._requests and self._would_write_only_queue()
                for channel in lane.waiting:
                    if not (skips_writes and channel.may_write):
                        return lane, channel
        return None

    def _would_write_only_queue(self) -> bool:
        """Tell whether a write had better wait here, where it takes no thread or connection."""
        is_recent = time.monotonic() < self._last_write_started + _WRITE_TURN_SECONDS
        return is_recent and self.has_writer()

    def _catch_up(self) -> None:
        """Attend to the channels whose request has ended, or needs its answer sent."""
        while self._served:
            channel, lane = self._served.popleft()
            lane.running -= 1
            if channel.unsynced:
                self._held.add(channel)
            else:
                self._finish(channel)
        for channel in self._held.release_settled() if self._held else ():
            self._finish(channel)
        while self._woken:
            self._attend(self._woken.popleft())

    def _finish(self, channel: Channel) -> None:
        channel.is_running = False
        self._attend(channel)

    def _poll(self, *, may_wait: bool) -> None:
        timeout = _POLL_SECONDS if may_wait else 0
        requests = self._requests
        is_write_kept_back = requests.waiting and requests.running < requests.threads
        if is_write_kept_back or not self._entrance.is_open:
            timeout = min(timeout, _SHORT_POLL_SECONDS)
        for key, events in self._selector.select(timeout):
            if key.data is not None:
                self._attend(key.data, has_input=bool(events & selectors.EVENT_READ))
            elif key.fileobj is self._alarm:
                self._alarm.recv(4096)
            else:
                # Passes are few while requests wait, so each then takes many connections.
                self._entrance.admit(key.fileobj, 1 if may_wait else _ACCEPTS_PER_PASS)
        now = time.monotonic()
        # A long queue of requests must not keep probes and transfers waiting.
        self._next_poll = now + PATIENCE_SECONDS
        if now >= self._next_sweep:
            self._next_sweep = now + self.options.cleanup_interval
            self._sweep()
        if self._is_stopping:
            self._entrance.close()
            if all(each.is_idle for each in self._channels):
                self._leadership.has_ended = True
        elif not self._entrance.is_open:
            self._entrance.review_deferral()

    def _wake(self, channel: Channel) -> None:
        """Ask the loop to send a running request's answer, for which that request will wait."""
        self._woken.append(channel)
        before_blocking()
        self._ring()

    def _ring(self) -> None:
        """End the loop's wait for events. A leader in a request is not waiting."""
        if not self._leadership.is_busy:
            with suppress(BlockingIOError):
                self._bell.send(b".")

    def _accept(self, listening: Any) -> bool:
        """Take a new connection, and return whether there was one."""
        try:
            channel = self._listeners.accept(listening, self._wake, self._max_upload_bytes)
        except OSError as error:
            log.error("A connection cannot be accepted: %s", error)
            # The socket stays readable, so the loop would spin.
            time.sleep(_POLL_SECONDS)
            return False
        if channel is None:
            return False
        has_room = len(self._channels) - self._over_limit < self._limit or self._make_room()
        if not has_room and self._over_limit >= http_limits.SPARE_CONNECTIONS:
            self._close(next(c for c, state in self._channels.items() if state.is_over_limit))
        self._channels[channel] = _State(is_over_limit=not has_room)
        self._over_limit += not has_room
        self._watch(channel, selectors.EVENT_READ)
        self._in_use.add(channel)
        self._entrance.report_load(len(self._in_use))
        return True

    def _make_room(self) -> bool:
        """Close the connection that has been idle longest, or else the one that stalled first."""
        cutoff = time.time() - _EVICTABLE_SECONDS
        silent = [
            channel
            for channel, state in self._channels.items()
            if channel.last_activity < cutoff and not (channel.is_running or state.is_over_limit)
        ]
        if silent:
            self._close(min(silent, key=lambda each: (not each.is_idle, each.last_activity)))
        return bool(silent)

    def _attend(self, channel: Channel, *, has_input: bool = False) -> None:
        if (state := self._channels.get(channel)) is None:
            return
        try:
            if not state.lingers_until:
                self._advance(channel, state, has_input=has_input)
            elif has_input and not channel.socket.recv(256 * 1024):
                self._close(channel)
        except OSError:
            self._close(channel)
        except Exception:
            log.exception("A connection failed, and is closed")
            self._close(channel)

    def _advance(self, channel: Channel, state: _State, *, has_input: bool) -> None:
        """Read, send and start whatever the channel is ready for."""
        is_input_early = has_input and not channel.readable()
        if has_input and not is_input_early:
            channel.receive()
        channel.flush()
        if channel.is_broken or (channel.is_finished and not channel.was_refused):
            self._close(channel)
        elif channel.is_finished:
            channel.socket.shutdown(socket.SHUT_WR)
            state.lingers_until = time.time() + _LINGER_SECONDS
            self._watch(channel, selectors.EVENT_READ)
        else:
            if request := channel.next_request:
                self._start(channel, state, request)
            if channel.is_sending:
                self._watch(channel, selectors.EVENT_WRITE)
            else:
                # Unless input comes too early, the socket stays watched, which saves two calls.
                self._watch(channel, 0 if is_input_early else selectors.EVENT_READ)

    def _start(self, channel: Channel, state: _State, request: ArrivingRequest) -> None:
        is_probe = request.path.removeprefix(self.options.url_prefix) in (HEALTH, READY)
        if state.is_over_limit and not is_probe and not request.refusal:
            request.refuse(http_limits.too_many_connections(self._limit))
        # A client that never pauses would keep a stopping server busy until it is cut off.
        if state.is_over_limit or (self._is_stopping and len(channel.requests) == 1):
            request.headers["CONNECTION"] = "close"
        channel.is_running = True
        lane = self._probes if is_probe or request.refusal else self._requests
        lane.waiting.append(channel)

    def _sweep(self) -> None:
        """End the connections whose time is up."""
        now = time.time()
        timeout = self.options.channel_timeout
        for channel, state in list(self._channels.items()):
            if state.lingers_until:
                if now > state.lingers_until:
                    self._close(channel)
            elif now - channel.last_activity > timeout:
                self._time_out(channel)
        cutoff = now - _IN_USE_SECONDS
        self._in_use = {c for c in self._channels if c.is_running or c.last_activity > cutoff}
        self._entrance.report_load(len(self._in_use))

    def _time_out(self, channel: Channel) -> None:
        if channel.is_sending:
            # The system reports room only in large steps, so a slow reader can look stalled.
            before = channel.last_activity
            self._attend(channel)
            if channel.last_activity == before:
                self._close(channel)
        elif channel.is_running:
            return
        elif channel.is_receiving:
            channel.refuse_unfinished(http_limits.too_slow(self.options.channel_timeout))
            self._attend(channel)
        else:
            self._close(channel)

    def _watch(self, channel: Channel, events: int) -> None:
        state = self._channels[channel]
        if events == state.events:
            return
        if not state.events:
            self._selector.register(channel.socket, events, channel)
        elif events:
            self._selector.modify(channel.socket, events, channel)
        else:
            self._selector.unregister(channel.socket)
        state.events = events

    def _close(self, channel: Channel) -> None:
        if channel in self._channels:
            self._watch(channel, 0)
            self._over_limit -= self._channels.pop(channel).is_over_limit
            channel.disconnect()
            self._in_use.discard(channel)
            self._entrance.report_load(len(self._in_use))
