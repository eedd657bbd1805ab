"""Keeping work whose cost the sender controls outside the write lock.

Field managers and services call costly functions in the middle of a write. Before such a call, the
write gives up the lock, and it queues again when it is ready to commit. If it then has to be run a
second time, the calls return what they returned the first time.
"""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")

# The estimated work that one write may do inside the lock. For less, queueing twice would not pay.
_ALLOWANCE_SECONDS = 0.01


class CostlyCalls:
    """The costly calls of one write, and their results."""

    def __init__(self, release_lock: Callable[[], None]) -> None:
        self._release_lock = release_lock
        self._seconds = 0.0
        self._results: dict[Hashable, Any] = {}
        self._repeats: dict[Hashable, int] = {}

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """Take charge of the costly calls that one run of the write makes."""
        self._repeats.clear()
        token = _current.set(self)
        try:
            yield
        finally:
            _current.reset(token)

    def forget(self) -> None:
        """Drop the results. An upload's temporary file is removed as soon as nothing holds it."""
        self._results.clear()

    def charge(self, seconds: float) -> None:
        self._seconds += seconds
        if self._seconds > _ALLOWANCE_SECONDS:
            self._release_lock()

    def result(
        self, call: Hashable, run: Callable[[], T], seconds: float, is_reusable: Callable[[T], bool]
    ) -> T:
        # Equal calls are numbered, so that two users with one password get a salt each.
        repeat = self._repeats.get(call, 0)
        self._repeats[call] = repeat + 1
        key = call, repeat
        if key not in self._results or not is_reusable(self._results[key]):
            self.charge(seconds)
            self._results[key] = run()
        return self._results[key]


_current: ContextVar[CostlyCalls | None] = ContextVar("costly_calls", default=None)


def charge(seconds: float) -> None:
    """Count one step of work whose whole cost is not known beforehand."""
    if calls := _current.get():
        calls.charge(seconds)


def remembered(
    key: Hashable, run: Callable[[], T], is_reusable: Callable[[T], bool] = lambda result: True
) -> T:
    """Call `run`, or return what it gave in the write's first run. It should `charge` its steps.

    It may read the database, if `is_reusable` refuses a result that no longer holds.
    """
    calls = _current.get()
    return run() if calls is None else calls.result(key, run, 0, is_reusable)


def costly(
    seconds: Callable[..., float], is_reusable: Callable[[Any], bool] = lambda result: True
) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Mark a function to be run outside the write lock. `seconds` estimates a call's cost.

    The function must not read the database, and its arguments must be hashable.
    """

    def decorate(function: Callable[P, T]) -> Callable[P, T]:
        @wraps(function)
        def marked(*args: P.args, **kwargs: P.kwargs) -> T:
            calls = _current.get()
            if calls is None:
                return function(*args, **kwargs)
            call = function, args, tuple(kwargs.items())
            estimate = seconds(*args, **kwargs)
            return calls.result(call, lambda: function(*args, **kwargs), estimate, is_reusable)

        return marked

    return decorate
