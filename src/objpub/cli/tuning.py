"""Settings of the whole process, which suit a server that keeps many objects for long."""

import ctypes
import gc
import linecache
import platform
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from objpub.settings import MEBIBYTE

# From glibc's malloc.h.
_M_TRIM_THRESHOLD = -1
_M_MMAP_THRESHOLD = -3
_M_ARENA_MAX = -8


def tune_allocator() -> None:
    """Make glibc's allocator share one heap, and give large blocks back.

    Left alone, glibc gives each thread a heap that keeps the 19 MB of a password hash.
    """
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_ARENA_MAX, 1)
        mallopt(_M_MMAP_THRESHOLD, 2 * MEBIBYTE)
        mallopt(_M_TRIM_THRESHOLD, 4 * MEBIBYTE)


def switch_threads_sooner() -> None:
    """Make a busy thread give up the GIL after 1 ms, not 5.

    Beside a slow request, a quick one waits that long after each of its system calls.
    """
    sys.setswitchinterval(0.001)


def calm_collector() -> None:
    """Freeze the objects that exist, and make the garbage collector run less often.

    Most of the heap is code and cached objects, which it would walk again and again in vain.
    """
    # Configuring has read source files into this, to say where each thing was declared.
    linecache.clearcache()
    gc.collect()
    gc.freeze()
    gc.set_threshold(10_000, 10, 10)


@contextmanager
def calmer_collector() -> Iterator[None]:
    """Do as `calm_collector` for the length of one command."""
    before = gc.get_threshold()
    gc.freeze()
    gc.set_threshold(10_000, 5, 2)
    try:
        yield
    finally:
        gc.set_threshold(*before)
        gc.unfreeze()
