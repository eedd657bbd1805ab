"""What reads work out from the catalog, kept for other reads while the site stays as it is."""

import sys
import time
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import wraps
from typing import TYPE_CHECKING, Any, TypeVar, cast

import orjson

from objpub.runtime.repository import Repository
from objpub.settings.readers import MEBIBYTE

if TYPE_CHECKING:
    from objpub.runtime.visit import Visit

T = TypeVar("T")
Function = TypeVar("Function", bound=Callable[..., Any])

MOST_BYTES = 4 * MEBIBYTE
# For an entry's place in the dict, and for a principal in its key.
_BYTES_PER_ENTRY = 600
_UNKNOWN = object()


class ReadCache(dict[Hashable, Any]):
    """The results that hold for one state of the site. It is emptied when it is full.

    A state ends with the next write of any process, or when an object becomes effective or expires.
    """

    def __init__(self, serial: bytes, period: range) -> None:
        self.serial = serial
        # In microseconds.
        self.period = period
        self.size = 0

    def keep(self, key: Hashable, value: Any) -> None:
        size = _BYTES_PER_ENTRY + _size_of((key, value))
        if size > MOST_BYTES // 4:
            return
        if self.size + size > MOST_BYTES:
            self.clear()
            self.size = 0
        self.size += size
        self[key] = value


class ReadCaches:
    """One process's cache, which is replaced whenever a read finds the site in another state."""

    def __init__(self) -> None:
        self.latest = ReadCache(b"", range(0))

    def of(self, repository: Repository) -> ReadCache:
        # Every write changes this record, so its serial names the snapshot.
        counters = repository.counters
        counters._p_activate()
        now = time.time_ns() // 1000
        cache = self.latest
        if cache.serial != counters._p_serial or now not in cache.period:
            end = repository.catalog.next_scheduled(now) or sys.maxsize
            cache = ReadCache(counters._p_serial, range(now, end))
            self.latest = cache
        return cache


def shared(visit: "Visit", key: Hashable, work: Callable[..., T], *arguments: Any) -> T:
    """Return `work(*arguments)`, which reads share until the site's state changes.

    Whatever else it depends on, such as the principal or the host, must be in `key`. Threads use
    it at once, so it holds no persistent object and is never changed.
    """
    cache = visit.transaction.read_cache
    if cache is None:
        return work(*arguments)
    if (result := cache.get(key, _UNKNOWN)) is _UNKNOWN:
        result = work(*arguments)
        cache.keep(key, result)
    return result


def shared_json(visit: "Visit", key: Hashable, work: Callable[[], T]) -> T:
    """Return a copy of JSON data that `work` makes once for each reader and host."""
    cache = visit.transaction.read_cache
    if cache is None:
        return work()
    key = (key, visit.security.principal, visit.links.application, visit.links.virtual_root)
    if (text := cache.get(key)) is not None:
        return cast(T, orjson.loads(text))
    result = work()
    # A value that JSON would change, such as a date, is made anew each time.
    with suppress(orjson.JSONEncodeError):
        cache.keep(key, orjson.dumps(result, option=orjson.OPT_PASSTHROUGH_DATETIME))
    return result


def shared_by_reads(function: Function) -> Function:
    """Make the results of `function(visit, *arguments)` `shared`, with the arguments as the key."""

    @wraps(function)
    def cached(visit: "Visit", *arguments: Hashable) -> Any:
        return shared(visit, (function, arguments), function, visit, *arguments)

    return cast(Function, cached)


def _size_of(value: Any) -> int:
    size = sys.getsizeof(value)
    return size + sum(map(_size_of, value)) if isinstance(value, tuple) else size
